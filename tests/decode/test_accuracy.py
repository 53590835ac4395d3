"""What the default beams and decoders achieve, judged by the independent model."""

from functools import cache

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import decode_exact, found_bins, sparse_channels
from support.running import designed, edited, hand_plan

SCENARIOS = ["CityBlock", "ConferenceRoom", "HotelLobby", "L-Room", "ParkingLot"]


@cache
def traces(n):
    steps = [q for name in SCENARIOS for link in model.traced(name, n).values() for q in link]
    return np.array([model.at_snr(q, 0) for q in steps])


def losses_db(plan, q, snr_db):
    """Of each frame alone, on channels whose best beam pair has unit power."""
    y = model.measure(plan, q * 10 ** (snr_db / 20), np.random.default_rng(0))
    results = beamdisc.decode(plan, y, recall_frames=0)
    assert len(results) == len(q) >= 500
    return np.array([model.loss_db(*pair, best=1) for pair in zip(q, results, strict=True)])


def with_random_phases(plan):
    n = plan.rx.elements
    phases = np.random.default_rng(1).random((2, plan.rx.beams, n))
    random = hand_plan(*np.exp(2j * np.pi * phases) / n**0.5)
    return edited(random, lambda document: document.update(paths=plan.paths))


@pytest.mark.parametrize(
    "n, paths, slots, snr_db, share",
    [(16, 2, 64, 20, 0.93), (32, 3, 225, 20, 0.84), (64, 2, 144, 30, 0.95)],
)
def test_share_of_ray_traced_links_within_3_db(tmp_path, n, paths, slots, snr_db, share):
    plan, q = designed(n, n, paths), np.tile(traces(n), (4, 1, 1))
    losses = losses_db(plan, q, snr_db)
    assert plan.frame_slots == slots
    assert np.mean(losses <= 3) >= share
    assert n < 64 or np.mean(losses <= 1) >= 0.9

    assert np.mean(losses_db(with_random_phases(plan), q, snr_db) <= 3) < np.mean(losses <= 3)

    array = tmp_path / "a.yaml"
    array.write_text("phase_bits: 6\ngain_step_db: 0.5\ngain_range_db: 31")
    quantised = beamdisc.design_plan(n, n, paths, rx_array=array, tx_array=array)
    assert np.mean(losses_db(quantised, q, snr_db) <= 3) >= np.mean(losses <= 3) - 0.02


# Each share is about three standard errors below what these seeds give.
@pytest.mark.parametrize(
    "draw, n, paths, snr_db, share",
    [
        (model.lone_path, 32, 3, 20, 0.85),
        (model.clustered, 16, 2, 20, 0.92),
        (model.clustered, 32, 3, 20, 0.83),
        (model.clustered, 64, 2, 30, 0.83),
        (model.room, 16, 2, 20, 0.92),
        (model.room, 32, 3, 20, 0.84),
        (model.room, 64, 2, 30, 0.97),
    ],
)
def test_share_of_generated_links_within_3_db(draw, n, paths, snr_db, share):
    plan, rng = designed(n, n, paths), np.random.default_rng(11)
    q = np.array([model.at_snr(model.matrix(n, n, draw(rng)), 0) for _ in range(1000)])
    ours, random = (np.mean(losses_db(p, q, snr_db) <= 3) for p in (plan, with_random_phases(plan)))
    assert ours >= share
    assert ours > random


@pytest.mark.parametrize("method, share", [("continuous", 0.99), ("joint", 1)])
@pytest.mark.parametrize(
    "rx, tx, paths",
    [
        (8, 1, 2),
        (64, 1, 3),
        (15, 15, 1),
        (16, 16, 2),
        (32, 32, 3),
        (64, 64, 2),
        (21, 2, 3),
        (13, 19, 4),
    ],
)
def test_on_grid_channels_without_noise(rx, tx, paths, method, share):
    channels = list(sparse_channels(np.random.default_rng(2), rx, tx, paths, 400))
    assert np.mean(decode_exact(designed(rx, tx, paths), channels, method=method)) >= share


def test_joint_needs_4_db_less_than_paper():
    plan, rng = designed(32, 32, 3, beams="paper", code="rm:32,16"), np.random.default_rng(3)
    cells = [
        list(zip(rng.permutation(32)[:3], rng.permutation(32), strict=False)) for _ in range(600)
    ]
    q = np.array(
        [model.on_grid(32, 32, [(*c, np.exp(7j * rng.random())) for c in cs]) for cs in cells]
    )

    def snr_for_10_percent(method):
        for snr_db in np.arange(20, 50, 0.5):
            y = model.measure(plan, q * 10 ** (snr_db / 20), np.random.default_rng(4))
            results = beamdisc.decode(plan, y, method=method)
            if (
                np.mean([set(found_bins(r)) != set(c) for r, c in zip(results, cells, strict=True)])
                <= 0.1
            ):
                return snr_db

    assert snr_for_10_percent("joint") <= snr_for_10_percent("paper") - 4


def test_joint_is_as_good_as_exhaustive_search():
    plan, rng = designed(7, 9, 2, beams="paper"), np.random.default_rng(5)
    scale = np.linalg.norm(model.weights(plan)[0], axis=1)[:, None]
    cells = [(i, j) for i in range(7) for j in range(9)]
    atoms = np.array(
        [(model.measure(plan, model.on_grid(7, 9, [(*c, 1)])) / scale).ravel() for c in cells]
    )
    pairs = np.transpose(np.triu_indices(63, 1))
    bases = np.linalg.qr(atoms[pairs].swapaxes(1, 2))[0]
    agree = []
    for _ in range(100):
        truth = [(*cells[k], 12 * np.exp(7j * rng.random())) for k in rng.permutation(63)[:2]]
        y = model.measure(plan, model.on_grid(7, 9, truth), rng)
        best = pairs[
            np.linalg.norm(
                np.einsum("smk,m->sk", bases.conj(), (y / scale).ravel()), axis=1
            ).argmax()
        ]
        [result] = beamdisc.decode(plan, y, method="joint", false_alarm=1)
        agree.append(set(found_bins(result)) == {cells[k] for k in best})
    assert np.mean(agree) >= 0.98


def test_errors_meet_the_cramer_rao_bound_and_the_stated_uncertainty():
    plan, rng = designed(32, 32, 3), np.random.default_rng(7)
    truth = np.array([[-21.3, 40.2, 60, 0], [12.7, 36.1, 20, 40], [15.9, -8.4, -30, 10]])

    def clean(x):
        return model.measure(plan, model.matrix(32, 32, [(a, b, c + 1j * d) for a, b, c, d in x]))

    slopes = np.array(
        [(clean(truth + 1e-6 * e.reshape(3, 4)) - clean(truth)).ravel() * 1e6 for e in np.eye(12)]
    )
    bound = np.sqrt(np.diag(np.linalg.inv(2 * (slopes.conj() @ slopes.T).real))).reshape(3, 4)[
        :, :2
    ]
    y = clean(truth) + model.measure(plan, np.zeros((600, 32, 32)), rng)
    keys = ["aoa_deg", "aod_deg", "aoa_std_deg", "aod_std_deg"]
    found = np.array(
        [sorted([p[k] for k in keys] for p in r["paths"][:3]) for r in beamdisc.decode(plan, y)]
    )
    assert len(found) == 600
    np.testing.assert_allclose(
        np.sqrt(np.mean((found[..., :2] - truth[:, :2]) ** 2, 0)), bound, rtol=0.12
    )
    np.testing.assert_allclose(found[..., 2:].mean(axis=0), bound, rtol=0.1)


def test_steer_counts_a_cluster_that_outweighs_the_strongest_path():
    plan = designed(32, 32, 3)
    turn = np.exp(-31j * np.pi / 2 * np.sin(np.radians(1.6)))  # in phase at the array's centre
    q = model.matrix(32, 32, [(40, -30, 3000), (0, 10, 2400), (1.6, 10, 2400 * turn)])
    [result] = beamdisc.decode(plan, model.measure(plan, q, np.random.default_rng(8)))
    assert result["paths"][0]["aoa_deg"] == pytest.approx(40, abs=0.1)
    assert result["steer"] == pytest.approx({"aoa_deg": 0.8, "aod_deg": 10}, abs=0.1)


def test_rich_scattering_is_flagged_and_sparse_channels_are_not():
    plan, rng = designed(16, 16, 2), np.random.default_rng(9)
    for count, flagged in ((2, False), (80, True)):
        q = model.matrix(
            16,
            16,
            [(*rng.uniform(-80, 80, 2), 99 * np.exp(7j * rng.random())) for _ in range(count)],
        )
        results = beamdisc.decode(plan, model.measure(plan, np.array([q] * 30), rng))
        assert [r["poor_fit"] for r in results] == [flagged] * 30


def test_wide_spacing_lists_aliases_and_prefers_the_sector():
    # One wavelength apart, sines that differ by 1 look alike: sin 40 - 1 = sin(-20.93).
    y = model.response(4, [40], spacing=1)[None]
    for sector, angle, alias in (([-90, 90], -20.93, 40), ([10, 60], 40, -20.93)):
        plan = hand_plan(np.eye(4), [[1]], {"spacing_wavelengths": 1, "sector_deg": sector})
        [path] = beamdisc.decode(plan, y, 1e-6)[0]["paths"]
        assert [path["aoa_deg"], *path["aoa_aliases_deg"]] == pytest.approx(
            [angle, alias], abs=0.01
        )


def errors_on_an_uneven_array(tmp_path, seed):
    rng = np.random.default_rng(seed)
    gains = 10 ** (-rng.permutation([0, 17, *rng.uniform(0, 17, 6)]) / 20) * np.exp(
        7j * rng.random(8)
    )
    gains /= np.sqrt(np.mean(abs(gains) ** 2))
    (tmp_path / "a.yaml").write_text(f"element_gain: {[[z.real, z.imag] for z in gains.tolist()]}")
    plan = beamdisc.design_plan(8, paths=2, rx_array=tmp_path / "a.yaml")
    angles = rng.uniform(-45, 45, 1000)
    # A fifth of each element's power does not follow the model, differently at each angle.
    stray = rng.normal(size=(8, 1000, 2)) @ [1, 1j] * 0.1**0.5
    q = (gains[:, None] * model.response(8, angles) * (0.8**0.5 + stray)).T[..., None] * 10**1.5
    results = beamdisc.decode(plan, model.measure(plan, q, rng))
    found = np.array([r["paths"][0]["aoa_deg"] if r["paths"] else np.inf for r in results])
    errors = abs(found - angles)
    assert np.isinf(errors).sum() <= 10
    assert plan.frame_slots == 6
    return errors


def test_uneven_8_element_arrays_with_a_wrong_pattern(tmp_path):
    errors = [errors_on_an_uneven_array(tmp_path, seed) for seed in range(8)]
    assert np.median(errors) <= 1
    assert np.median(errors, axis=1).max() <= 1.1
