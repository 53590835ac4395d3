import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.running import designed, edited, hand_plan


def test_hand_computed_signs_bins_and_gain():
    # Single elements as beams. Arrival at +30 degrees turns each element by +90 degrees.
    plan = hand_plan(np.eye(4), np.eye(4))
    y = 8j * np.outer([1, 1j, -1, -1j], [1, -1j, -1, 1j]) / 4
    [result] = beamdisc.decode(plan, y[None], noise_var=0.01)
    [path] = result["paths"]
    assert (path["aoa_deg"], path["aod_deg"]) == pytest.approx((30, -30), abs=1e-3)
    assert (path["rx_bin"], path["tx_bin"]) == (3, 3)
    assert path["gain"] == pytest.approx([0, 8], abs=1e-3)
    assert path["snr_db"] == pytest.approx(38.06, abs=0.01)
    assert result["steer"] == pytest.approx({"aoa_deg": 30, "aod_deg": -30}, abs=1e-3)


@pytest.mark.parametrize("rx, tx", [(32, 32), (21, 13), (64, 17)])
def test_off_grid_paths_come_back_strongest_first(rx, tx):
    plan, rng = designed(rx, tx, 3), np.random.default_rng(1)
    for _ in range(20):
        angles = [rng.permutation([-40, 0, 40]) + rng.uniform(-8, 8, 3) for _ in range(2)]
        gains = np.array([3000, 2000, 1000]) * np.exp(2j * np.pi * rng.random(3))
        q = model.matrix(rx, tx, zip(*angles, gains, strict=True))
        [result] = beamdisc.decode(plan, model.measure(plan, q, rng))
        paths = result["paths"]
        np.testing.assert_allclose(
            [[p["aoa_deg"], p["aod_deg"]] for p in paths], np.transpose(angles), atol=0.05
        )
        np.testing.assert_allclose([complex(*p["gain"]) for p in paths], gains, rtol=0.02)


@pytest.mark.parametrize("rx, tx, paths", [(32, 32, 3), (15, 15, 1), (8, 1, 2), (64, 1, 2)])
def test_noise_alone_is_empty(rx, tx, paths):
    plan = designed(rx, tx, paths)
    y = model.measure(plan, np.zeros((10_000, rx, tx)), np.random.default_rng(2))
    results = beamdisc.decode(plan, y)
    empty = [r for r in results if r["status"] == "empty"]
    assert len(results) == 10_000
    assert 2 <= len(results) - len(empty) <= 20
    assert all(r["steer"] is None and r["paths"] == [] for r in empty)


@pytest.mark.parametrize("scale", [1e-15, 1e15])
def test_units_do_not_matter(scale):
    plan = designed(16, 16, 2)
    y = model.measure(plan, model.matrix(16, 16, [(12, -50, 99)]), np.random.default_rng(3))
    [plain], [scaled] = beamdisc.decode(plan, y), beamdisc.decode(plan, y * scale, scale**2)
    assert scaled["steer"] == pytest.approx(plain["steer"], abs=1e-3)
    assert scaled["paths"][0]["snr_db"] == pytest.approx(plain["paths"][0]["snr_db"], abs=1e-3)


def test_weights_may_have_any_scale():
    def rescale(document):
        weights = np.array(document["rx"]["weights"])
        document["rx"]["weights"] = (
            weights * np.logspace(-1, 2, len(weights))[:, None, None]
        ).tolist()

    plan = edited(designed(16, 16, 2), rescale)
    y = model.measure(plan, model.matrix(16, 16, [(12, -50, 200)]), np.random.default_rng(4))
    [path] = beamdisc.decode(plan, y)[0]["paths"]
    assert (path["aoa_deg"], path["aod_deg"], path["snr_db"]) == pytest.approx(
        (12, -50, 46), abs=0.4
    )


def test_silence_and_nan():
    plan = designed(8, 8, 2)
    y = np.zeros((2, plan.rx.beams, plan.tx.beams), complex)
    y[1, 2, 3] = np.nan
    silent, broken = beamdisc.decode(plan, y, noise_var=0)
    assert silent["status"] == "empty"
    assert (broken["status"], broken["reason"], broken["steer"]) == ("dropped", "not_finite", None)


@pytest.mark.parametrize(
    "options", [{}, {"combine": 3}, {"method": "joint"}, {"method": "paper"}], ids=str
)
def test_threads_do_not_change_the_results(options):
    plan = designed(16, 16, 2)
    q = np.array([model.matrix(16, 16, [(10, -30, 8)])] * 700)
    y = model.measure(plan, q, np.random.default_rng(5))
    y[[63, 127, 128]] = np.nan
    alone = beamdisc.decode(plan, y, **options)
    assert len(alone) == 700 and len({r["status"] for r in alone}) > 1
    assert beamdisc.decode(plan, y, threads=3, **options) == alone


def test_large_arrays_lose_little_to_their_pruned_scan():
    # At 24 noise variances, an exhaustive search would find a path in 7 frames of 10.
    plan, rng = designed(256, 256, 3), np.random.default_rng(6)
    angles = np.degrees(np.arcsin(rng.uniform(-1, 1, (300, 2))))
    y = np.array(
        [
            model.measure(plan, model.matrix(256, 256, [(*a, (24 * 65536 / 576) ** 0.5)]), rng)
            for a in angles
        ]
    )
    results = beamdisc.decode(plan, y, recall_frames=0)
    assert len(results) == 300 and np.mean([r["status"] == "ok" for r in results]) > 0.66
