import numpy as np
import pytest
from gnuradio import beamdisc

import model
from helpers import designed, discover, receive, replay, saved, simulate

TWO_PATHS = beamdisc.path_channel([(-20, 10, 0), (35, -40, -6)])


def free(rx=32, tx=32, paths=3, **timing):
    return beamdisc.retimed(designed(rx, tx, paths), free_running=True, **timing)


def right(result, aod_deg=10, within_deg=1.5):
    steer = result["steer"]
    return bool(steer) and abs(steer["aoa_deg"] + 20) + abs(steer["aod_deg"] - aod_deg) < within_deg


def test_l_room_free_running(tmp_path):
    trace, [steps] = (
        model.data("nist-qd-json/L-Room/qdOutput.json"),
        model.traced("L-Room", 32).values(),
    )
    options = "--free-running --cfo-hz 56k --sample-rate 20M --snr-db 30 --seed 1"
    results = receive(
        "--plan", saved(designed(32, 32, 3), tmp_path), "--channel", trace, *options.split()
    )
    assert [r["frame"] for r in results] == list(range(200))
    assert results[0]["reason"] == "no_lock" and results[2]["status"] == "ok"
    assert (
        np.mean([model.loss_db(q, r) <= 3 for q, r in zip(steps[2:], results[2:], strict=True)])
        >= 0.95
    )
    assert results[-1]["cfo_hz"] == pytest.approx(56e3, abs=30)


def test_a_transmitter_written_from_the_air_format():
    plan, rng = free(16, 16, 2), np.random.default_rng(0)
    w, f = model.weights(plan)
    assert plan.frame_slots == (len(w) + 1) * len(f)
    n = np.arange(6 * plan.frame_samps)
    tones, samples = np.r_[-13:0, 1:14], 0
    for aoa_deg, aod_deg, gain, delay in [(-20, 10, 100, 0), (35, -40, 50, 3.4)]:
        t = n * (1 + 12e-6) + 7777.3 - delay  # the transmitter's own time
        beam = (t // (256 * (len(w) + 1)) % len(f)).astype(int)
        phase = np.outer(t, tones) / 32 + np.outer(beam + 1, tones * (tones + 1)) / 58
        y = model.measure(plan, model.matrix(16, 16, [(aoa_deg, aod_deg, gain)]))
        samples += y[n // 256 % len(w), beam] * np.exp(2j * np.pi * phase).sum(axis=1) / 26**0.5
    samples = samples * np.exp(-2j * np.pi * 123e3 / 20e6 * n) + (40 - 25j)
    results = replay(plan, samples + rng.normal(size=(len(n), 2)) @ [1, 1j] * 112**0.5)
    assert [r["status"] for r in results] == ["dropped"] + ["ok"] * 5
    for result in results[1:]:
        found = [
            [p["aoa_deg"], p["aod_deg"], p["snr_db"], p["delay_ns"] / 50] for p in result["paths"]
        ]
        np.testing.assert_allclose(found, [[-20, 10, 40, 0], [35, -40, 34, 3.4]], atol=0.6)
        assert result["cfo_hz"] == pytest.approx(-123e3, abs=60)


@pytest.mark.parametrize(
    "impairments",
    [
        {"cfo_hz": 200e3, "clock_ppm": 20},
        {"cfo_hz": -200e3, "clock_ppm": -20, "dc_offset": 100},
        {"linewidth_hz": 300},
        {"doppler_hz": 300},
    ],
    ids=str,
)
def test_impairments_within_the_stated_limits(impairments):
    results = discover(free(), TWO_PATHS, frames=60, seed=2, **impairments)
    assert np.mean([right(r) for r in results[2:]]) >= 0.98


@pytest.mark.parametrize(
    "plan",
    [(8, 8, 2), (15, 15, 1), (16, 4, 2), (16, 1, 2), (16, 16, 2, 96), (16, 16, 2, 2048)],
    ids=str,
)
def test_other_sizes_and_slot_lengths_lock(plan):
    plan = free(*plan[:3], slot_samps=(*plan, 256)[3])
    channel = beamdisc.path_channel([(-20, 10, 0)])
    for seed in range(3):
        results = discover(plan, channel, frames=8, seed=seed, snr_db=40, cfo_hz=-31e3, clock_ppm=9)
        assert all(right(r, 10 if plan.tx.elements > 1 else 0) for r in results[2:])


def test_free_running_costs_under_2_db():
    def share(plan, snr_db, **options):
        runs = [
            discover(plan, TWO_PATHS, frames=200, seed=k, snr_db=snr_db, **options)
            for k in range(2)
        ]
        return np.mean([right(r, within_deg=2.5) for run in runs for r in run])

    assert share(free(), 21, cfo_hz=56e3, clock_ppm=2) >= share(designed(32, 32, 3), 19) > 0.5


def test_lock_returns_after_an_outage_and_a_restart():
    plan = free(16, 16, 2)
    before, _ = simulate(plan, TWO_PATHS, frames=5, seed=1, cfo_hz=10e3)
    silence, _ = simulate(plan, beamdisc.path_channel([]), frames=5, seed=2)
    after, _ = simulate(plan, TWO_PATHS, frames=8, seed=3, cfo_hz=-70e3)
    cycle = plan.rx.beams * plan.slot_samps  # the receiver's own schedule never breaks
    parts = [part[: len(part) // cycle * cycle] for part in (before, silence, after)]
    results = replay(plan, np.concatenate(parts))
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
    assert right(results[10], within_deg=3)
    assert all(right(r) for r in results[-8:])


@pytest.mark.parametrize("snr_db", [30, 36])
def test_random_restarts_give_almost_no_wrong_beam(snr_db):
    results = discover(free(), TWO_PATHS, frames=900, seed=3, snr_db=snr_db, restart_rate=0.1)
    assert 45 < sum(r["status"] == "dropped" for r in results) < 210
    assert sum(r["status"] == "ok" and not right(r, within_deg=3) for r in results) <= 1


def test_a_moderate_signal_is_soon_found_again_after_a_restart():
    plan = free()
    cycle = plan.rx.beams * plan.slot_samps
    before, after = (simulate(plan, TWO_PATHS, frames=12, seed=k, snr_db=26)[0] for k in (1, 2))
    results = replay(plan, np.concatenate([before[: len(before) // cycle * cycle], after]))
    assert all(right(r, within_deg=3) for r in [*results[8:12], *results[18:]])
    assert len(results) > 22 and any(r["status"] != "ok" for r in results[12:18])


def test_noise_alone_never_locks():
    results = discover(free(16, 16, 2), beamdisc.path_channel([]), frames=300)
    assert len(results) == 300 and not any(r["paths"] for r in results)


@pytest.mark.parametrize("mode", ["track_carrier", "free_running"])
def test_false_locks_keep_to_the_false_alarm_rate(mode):
    plan = beamdisc.retimed(designed(16, 16, 2), **{mode: True})
    results = discover(plan, beamdisc.path_channel([]), frames=2500, seed=1)
    assert len(results) > 2480 and sum(bool(r["paths"]) for r in results) <= 5


def test_a_long_frame_does_not_lock_on_an_alias_of_the_carrier():
    channel = beamdisc.path_channel([(20, -10, 0)])
    results = discover(free(256, 256, 4), channel, frames=7, snr_db=40, cfo_hz=56e3, clock_ppm=20)
    assert [r["cfo_hz"] for r in results[4:]] == pytest.approx([56e3] * 3, abs=20)
    assert [r["steer"]["aoa_deg"] for r in results[4:]] == pytest.approx([20] * 3, abs=0.2)


def test_the_carriers_error_does_not_split_a_path():
    channel = beamdisc.path_channel([(20, -10, 0)])
    results = discover(free(100, 5, 3), channel, frames=12, snr_db=40, cfo_hz=56e3)
    assert [len(r["paths"]) for r in results[2:]] == [1] * 10


def test_outages_give_a_receive_only_link_almost_no_wrong_beam():
    channel = beamdisc.path_channel([(-20, 0, 0)])
    results = discover(free(17, 1, 2), channel, frames=5000, snr_db=45, restart_rate=0.02)
    assert 10 < sum(r.get("reason") == "interrupted" for r in results) < 150
    assert sum(r["status"] == "ok" and not right(r, 0, 3) for r in results) <= 4


@pytest.mark.parametrize("rx, tx", [(17, 1), (16, 16)])
def test_a_changing_channel_is_no_interruption(rx, tx):
    for channel in beamdisc.room_channel(), beamdisc.random_channel(2, 1000, seed=1):
        results = discover(designed(rx, tx, 2), channel, frames=1000, snr_db=30)
        assert sum(r["status"] == "dropped" for r in results) <= (2 if tx > 1 else 0)
        results = discover(free(rx, tx, 2), channel, frames=1000, snr_db=30)
        assert sum(r.get("reason") == "interrupted" for r in results) <= 5


def test_results_do_not_depend_on_buffer_sizes():
    options = {
        "frames": 6,
        "seed": 5,
        "cfo_hz": 9e4,
        "clock_ppm": 11,
        "overflow_rate": 0.2,
        "linewidth_hz": 99,
    }
    runs = [discover(free(8, 8, 2), TWO_PATHS, chunk, **options) for chunk in (100_000, 7, 1023)]
    assert {r["status"] for r in runs[0]} == {"ok", "dropped"}
    assert runs[0] == runs[1] == runs[2]


def test_shared_time_with_separate_carriers(tmp_path):
    plan = saved(designed(32, 32, 3), tmp_path)
    results = receive("--plan", plan, "--path", "-20,10,0", "--cfo-hz", "-150k", "--frames", 5)
    assert [right(r) for r in results] == [True] * 5


def test_signal_generators_tone(tmp_path):
    plan = beamdisc.retimed(designed(16, 1, 2), tone_source=True)
    y = model.measure(plan, model.matrix(16, 1, [(-20, 0, 60)]))[:, 0]
    n = np.arange(20 * plan.frame_samps)
    noise = np.random.default_rng(0).normal(size=(len(n), 2)) @ [1, 1j] * 112**0.5
    results = replay(plan, y[n // 256 % 8] * np.exp(2j * np.pi * (1 / 8 + 0.004) * n) + noise + 30)
    assert [right(r, 0, 1) for r in results] == [True] * 20
    options = "--tone --path -20,0,0 --cfo-hz 80k --frames 9"
    assert all(
        right(r, 0, 2)
        for r in receive("--plan", saved(designed(16, 1, 2), tmp_path), *options.split())
    )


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
    assert (
        sum(
            bool(r["paths"])
            for r in beamdisc.decode(plan, model.measure(plan, np.zeros((2000, rx, tx)), rng))
        )
        <= 6
    )


def test_power_only_free_running():
    plan = designed(16, 16, 1, beams="power", free_running=True)
    options = {
        "snr_db": 40,
        "random_phase": True,
        "linewidth_hz": 3000,
        "cfo_hz": 5e4,
        "clock_ppm": 10,
    }
    assert all(right(r, within_deg=4) for r in discover(plan, TWO_PATHS, frames=30, **options)[3:])


@pytest.mark.parametrize("free_running", [False, True])
@pytest.mark.parametrize("delays_ns", [(0, 260), (415, 0), (30, 830)], ids=str)
def test_late_paths_are_found_with_their_delays(free_running, delays_ns):
    plan = free() if free_running else designed(32, 32, 3)
    channel = beamdisc.path_channel([(-20, 10, 0, delays_ns[0]), (35, -40, -5, delays_ns[1])])
    results = discover(plan, channel, frames=12, snr_db=32)[free_running:]
    for result in results:
        found = [[p["aoa_deg"], p["aod_deg"], p["delay_ns"] / 12] for p in result["paths"]]
        late = (np.array(delays_ns) - min(delays_ns)) / 12
        np.testing.assert_allclose(found, [[-20, 10, late[0]], [35, -40, late[1]]], atol=1)


def test_one_direction_with_two_delays_is_two_paths():
    channel = beamdisc.path_channel([(-20, 10, 0, 0), (-20, 10, -3, 175)])
    for result in discover(designed(16, 16, 2), channel, frames=5, snr_db=50):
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


def test_stream_of_noise_keeps_the_false_alarm_rate():
    results = discover(designed(8, 8, 2), beamdisc.path_channel([]), frames=6000, seed=1)
    assert sum(bool(r["paths"]) for r in results) <= 12


def test_combining_in_the_stream():
    options = {"frames": 40, "snr_db": 14, "decoder": {"combine": 16}}
    results = discover(designed(32, 32, 3), beamdisc.path_channel([(-20, 10, 0)]), **options)
    assert all(right(r) for r in results[16:])
