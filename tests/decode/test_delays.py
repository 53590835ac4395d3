"""Paths that arrive late."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support.links import free
from support.running import designed, discover, simulate


@pytest.mark.parametrize("free_running", [False, True])
@pytest.mark.parametrize("delays_ns", [(0, 260), (415, 0), (30, 830)], ids=str)
def test_late_paths_are_found_with_their_delays(free_running, delays_ns):
    plan = free() if free_running else designed(32, 32, 3)
    channel = beamdisc.path_channel([(-20, 10, 0, delays_ns[0]), (35, -40, -5, delays_ns[1])])
    results = discover(plan, channel, frames=12, snr_db=32)[free_running:]
    assert len(results) == 12 - free_running
    for result in results:
        found = [[p["aoa_deg"], p["aod_deg"], p["delay_ns"] / 12] for p in result["paths"]]
        late = (np.array(delays_ns) - min(delays_ns)) / 12
        np.testing.assert_allclose(found, [[-20, 10, late[0]], [35, -40, late[1]]], atol=1)


def test_one_direction_with_two_delays_is_two_paths():
    channel = beamdisc.path_channel([(-20, 10, 0, 0), (-20, 10, -3, 175)])
    results = discover(designed(16, 16, 2), channel, frames=5, snr_db=50)
    assert len(results) == 5
    for result in results:
        first, second = result["paths"]
        assert (first["delay_ns"], second["delay_ns"]) == pytest.approx((0, 175), abs=5)
        assert first["snr_db"] - second["snr_db"] == pytest.approx(3, abs=0.5)


def test_simulated_delay_is_a_delay():
    plan = designed(1)
    early, late = (
        simulate(plan, beamdisc.path_channel([(0, 0, 0, ns)]), frames=2, snr_db=150)[0]
        for ns in (0, 125)
    )
    ratio = np.fft.fft(late[300:332])[[1, 13, -13]] / np.fft.fft(early[300:332])[[1, 13, -13]]
    np.testing.assert_allclose(
        ratio, np.exp(-2j * np.pi * np.array([1, 13, -13]) * 2.5 / 32), atol=2e-3
    )
