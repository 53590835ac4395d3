"""Losing the transmitter, and finding it again."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support.links import TWO_PATHS, free, right
from support.running import designed, discover, replay, simulate


def test_lock_returns_after_an_outage_and_a_restart():
    plan = free(16, 16, 2)
    before, _ = simulate(plan, TWO_PATHS, frames=5, seed=1, cfo_hz=10e3)
    silence, _ = simulate(plan, beamdisc.path_channel([]), frames=5, seed=2)
    after, _ = simulate(plan, TWO_PATHS, frames=8, seed=3, cfo_hz=-70e3)
    cycle = plan.rx.beams * plan.slot_samps  # the receiver's own schedule never breaks
    parts = [part[: len(part) // cycle * cycle] for part in (before, silence, after)]
    results = replay(plan, np.concatenate(parts))
    assert len(results) >= 17
    assert [r["frame"] for r in results] == list(range(len(results)))
    assert all(right(r, within_deg=3) for r in [*results[2:5], *results[-6:]])
    assert [r["reason"] for r in results[7:10]] == ["no_lock"] * 3
    assert results[-1]["cfo_hz"] == pytest.approx(-70e3, abs=100)


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_a_weak_lock_gives_way_to_a_loud_restart(seed):
    plan = free()
    weak, _ = simulate(plan, TWO_PATHS, frames=12, seed=1, snr_db=25)
    loud, _ = simulate(plan, TWO_PATHS, frames=12, seed=seed, snr_db=38)
    cycle = plan.rx.beams * plan.slot_samps
    results = replay(plan, np.concatenate([weak[: len(weak) // cycle * cycle], loud]))
    assert len(results) >= 23
    assert right(results[10], within_deg=3)
    assert all(right(r) for r in results[-8:])


@pytest.mark.parametrize("snr_db", [30, 36])
def test_random_restarts_give_almost_no_wrong_beam(snr_db):
    results = discover(free(), TWO_PATHS, frames=900, seed=3, snr_db=snr_db, restart_rate=0.1)
    assert len(results) >= 890
    assert 45 < sum(r["status"] == "dropped" for r in results) < 210
    wrong = [r for r in results if r["status"] == "ok" and not right(r, within_deg=3)]
    assert len(wrong) <= 3 and all(r["poor_fit"] for r in wrong)


def test_a_moderate_signal_is_soon_found_again_after_a_restart():
    plan = free()
    cycle = plan.rx.beams * plan.slot_samps
    before, after = (simulate(plan, TWO_PATHS, frames=12, seed=k, snr_db=26)[0] for k in (1, 2))
    results = replay(plan, np.concatenate([before[: len(before) // cycle * cycle], after]))
    assert len(results) > 22
    assert all(right(r, within_deg=3) for r in [*results[8:12], *results[18:]])
    assert all(right(r, within_deg=3) for r in results[12:18] if r["status"] == "ok")


def test_outages_give_a_receive_only_link_almost_no_wrong_beam():
    channel = beamdisc.path_channel([(-20, 0, 0)])
    results = discover(free(17, 1, 2), channel, frames=5000, snr_db=45, restart_rate=0.02)
    assert len(results) >= 4990
    assert 10 < sum(r.get("reason") == "interrupted" for r in results) < 150
    assert sum(r["status"] == "ok" and not right(r, 0, 3) for r in results) <= 4


@pytest.mark.parametrize("rx, tx", [(17, 1), (16, 16)])
def test_a_changing_channel_is_no_interruption(rx, tx):
    for channel in beamdisc.room_channel(), beamdisc.random_channel(2, 1000, seed=1):
        results = discover(designed(rx, tx, 2), channel, frames=1000, snr_db=30)
        assert len(results) == 1000
        assert sum(r["status"] == "dropped" for r in results) <= (2 if tx > 1 else 0)
        results = discover(free(rx, tx, 2), channel, frames=1000, snr_db=30)
        assert len(results) == 1000
        assert sum(r.get("reason") == "interrupted" for r in results) <= 5
