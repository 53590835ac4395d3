"""Plans that use no phase."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import TWO_PATHS, right
from support.running import designed, discover


@pytest.mark.parametrize("rx, tx, slots", [(32, 1, 10), (32, 32, 100)])
def test_power_only_needs_no_phase(rx, tx, slots):
    plan, rng = designed(rx, tx, 1, beams="power"), np.random.default_rng(1)
    q = [
        model.matrix(rx, tx, [(*rng.uniform(-70, 70, 2), g) for g in (60, 20j)]) for _ in range(200)
    ]
    y = model.measure(plan, np.array(q), rng)
    results = beamdisc.decode(plan, y * np.exp(7j * rng.random(y.shape)))
    assert plan.frame_slots == slots
    assert np.mean([model.loss_db(*pair) < 3 for pair in zip(q, results, strict=True)]) > 0.95
    results = beamdisc.decode(plan, model.measure(plan, np.zeros((2000, rx, tx)), rng))
    assert len(results) == 2000 and sum(bool(r["paths"]) for r in results) <= 6


def test_power_only_free_running():
    plan = designed(16, 16, 1, beams="power", free_running=True)
    options = {
        "snr_db": 40,
        "random_phase": True,
        "linewidth_hz": 3000,
        "cfo_hz": 5e4,
        "clock_ppm": 10,
    }
    results = discover(plan, TWO_PATHS, frames=30, **options)
    assert [right(r, within_deg=4) for r in results[3:]] == [True] * 27
