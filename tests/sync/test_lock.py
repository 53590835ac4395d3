"""Locking to a free-running transmitter."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import TWO_PATHS, free, right
from support.running import designed, discover, receive, replay, saved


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
    assert len(results) == 60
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
        assert len(results) == 8
        assert all(right(r, 10 if plan.tx.elements > 1 else 0) for r in results[2:])


def test_free_running_costs_under_2_db():
    def share(plan, snr_db, **options):
        runs = [
            discover(plan, TWO_PATHS, frames=200, seed=k, snr_db=snr_db, **options)
            for k in range(2)
        ]
        assert [len(run) for run in runs] == [200, 200]
        return np.mean([right(r, within_deg=2.5) for run in runs for r in run])

    assert share(free(), 21, cfo_hz=56e3, clock_ppm=2) >= share(designed(32, 32, 3), 19) > 0.5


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
