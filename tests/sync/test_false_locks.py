"""Noise must not pass for a transmitter."""

import pytest
from gnuradio import beamdisc

from support.links import free
from support.running import designed, discover


def test_noise_alone_never_locks():
    results = discover(free(16, 16, 2), beamdisc.path_channel([]), frames=300)
    assert len(results) >= 299 and not any(r["paths"] for r in results)


@pytest.mark.parametrize("mode", ["track_carrier", "free_running"])
def test_false_locks_keep_to_the_false_alarm_rate(mode):
    plan = beamdisc.retimed(designed(16, 16, 2), **{mode: True})
    results = discover(plan, beamdisc.path_channel([]), frames=2500, seed=1)
    assert len(results) > 2480 and sum(bool(r["paths"]) for r in results) <= 5
