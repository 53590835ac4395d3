"""Thresholds, recall and combining."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import right
from support.running import designed, discover


def test_stream_of_noise_keeps_the_false_alarm_rate():
    results = discover(designed(8, 8, 2), beamdisc.path_channel([]), frames=6000, seed=1)
    assert len(results) == 6000 and sum(bool(r["paths"]) for r in results) <= 12


def test_combining_in_the_stream():
    options = {"frames": 40, "snr_db": 14, "decoder": {"combine": 16}}
    results = discover(designed(32, 32, 3), beamdisc.path_channel([(-20, 10, 0)]), **options)
    assert [right(r) for r in results[16:]] == [True] * 24


@pytest.mark.parametrize(
    "options",
    [{"method": "joint"}, {"method": "paper"}, {"combine": 8}, {"method": "joint", "combine": 8}],
)
def test_noise_alone_is_empty_for_other_decoders_too(options):
    plan = designed(16, 16, 2)
    y = model.measure(plan, np.zeros((10_000, 16, 16)), np.random.default_rng(6))
    results = beamdisc.decode(plan, y, **options)
    assert len(results) == 10_000 and sum(bool(r["paths"]) for r in results) <= 20


def test_combining_frames_needs_no_common_phase():
    plan, rng = designed(32, 32, 3), np.random.default_rng(10)
    q = model.matrix(32, 32, [(-33, 17, 10 ** (13 / 20))])
    y = model.measure(plan, q * np.exp(7j * rng.random((100, 1, 1))), rng)
    alone, together = (beamdisc.decode(plan, y, combine=n)[15:] for n in (1, 16))
    assert len(alone) == len(together) == 85
    assert np.mean([model.loss_db(q, r, 20) < 1 for r in alone]) < 0.2
    assert np.mean([model.loss_db(q, r, 20) < 1 for r in together]) > 0.95


def test_recall_vouches_only_for_the_same_place_and_not_for_long():
    plan = designed(32, 32, 3)
    # An energy of 14.3 noise variances lies between the two thresholds.
    strong, faint, elsewhere, nothing = (
        model.measure(plan, model.matrix(32, 32, [path]))
        for path in [(9, 9, 30), (10, 9, 8.07), (-30, 9, 8.07), (0, 0, 0)]
    )
    y = [faint, strong, faint, elsewhere, faint, *[nothing] * 4, faint]
    assert [k for k, r in enumerate(beamdisc.decode(plan, y)) if r["paths"]] == [1, 2, 4]
    assert [k for k, r in enumerate(beamdisc.decode(plan, y, recall_frames=0)) if r["paths"]] == [1]


@pytest.mark.parametrize("energy", [22, 300], ids=["weak", "strong"])
def test_false_alarms_keep_their_rate_in_every_frame_after_a_link_vanishes(energy):
    plan, rng, runs = designed(16, 16, 2), np.random.default_rng(12), 6000
    link = model.measure(plan, model.matrix(16, 16, [(-20, 10, (4 * energy) ** 0.5)]))
    y = rng.normal(size=(runs, 11, 8, 8, 2)) @ [1, 1j] / 2**0.5
    y *= np.linalg.norm(model.weights(plan)[0], axis=1)[:, None]
    y[:, :6] += link
    results = beamdisc.decode(plan, y.reshape(-1, 8, 8), false_alarm=0.01)
    found = np.array([bool(r["paths"]) for r in results]).reshape(runs, 11)
    assert found[:, 5].mean() > 0.9
    # 60 are allowed in each of the five frames, and 84 is three standard deviations more.
    assert found[:, 6:].sum(axis=0).min() > 20 and found[:, 6:].sum(axis=0).max() < 84
    assert found[:, 6:].mean() < 0.0115
