"""What the receiver can lock to: far carriers, tones, and signals that are not ours."""

import numpy as np
import pytest
from gnuradio import beamdisc

from .scene import RATE_HZ, own_carrier, scene
from support import lab
from support.running import designed, replay


@own_carrier
@pytest.mark.parametrize("cfo_hz", [300e3, -560e3, 625e3, 1.2e6, -1.99e6])
def test_a_far_carrier_is_found_and_no_alias_is_reported(cfo_hz, clock):
    s = scene(clock, frames=36, cfo=cfo_hz / RATE_HZ, ppm=-40 * (clock == "free"))
    results = s.receive(s.samples, skip=0)
    assert lab.shares(s.q, results)[1] == 0 and lab.shares(s.q, results[30:])[0] == 1
    assert all(r["cfo_hz"] == pytest.approx(cfo_hz, abs=200) for r in results[30:])


@own_carrier
@pytest.mark.parametrize("cfo", [0.125, -0.22])
def test_a_carrier_out_of_range_gives_no_lock(cfo, clock):
    s = scene(clock, 32, frames=24, cfo=cfo)
    assert {r.get("reason") for r in s.receive(s.samples, skip=0)} == {"no_lock"}


def heard(plan, frames, snr_db, **link):
    rng = np.random.default_rng(3)
    if source := link.pop("source", None):
        link["wave"] = source(frames * plan.frame_samps, rng)
    signal, q = lab.transmitted(plan, [(-20, 0, 1)], frames, snr_db, rng, **link)
    return signal, lab.noise(plan, len(signal), rng), q


@pytest.mark.parametrize("slot_samps", [128, 1024, 32768])
@pytest.mark.parametrize("cfo", [0, -0.095, 0.06])
def test_a_tone_is_found_beside_a_stronger_spur(cfo, slot_samps):
    plan = beamdisc.retimed(designed(16, 1, 2), tone_source=True, slot_samps=slot_samps)
    signal, noise, q = heard(plan, 6 if slot_samps > 1024 else 30, 30, cfo=cfo)
    spur = lab.spur(len(noise), 0.155, 30 - 10 * np.log10(slot_samps) + 10)
    results = replay(plan, (signal + noise + spur).astype("c8"))
    assert lab.shares(q, results[len(results) // 2 :]) == (1, 0)
    assert results[-1]["cfo_hz"] == pytest.approx(cfo * RATE_HZ, abs=RATE_HZ / slot_samps / 50)


def test_a_spur_is_no_tone():
    plan = beamdisc.retimed(designed(16, 1, 2), tone_source=True)
    _, noise, _ = heard(plan, 100, 30)
    results = replay(plan, (noise + lab.spur(len(noise), 0.13, 10)).astype("c8"))
    assert len(results) == 100 and not any(r["paths"] for r in results)


@pytest.mark.parametrize("beams", ["power", "tuned"])
@pytest.mark.parametrize("source", [lab.ofdm, lab.fm])
def test_any_signal_is_found_from_its_power(source, beams):
    plan = beamdisc.retimed(beamdisc.design_plan(16, 1, 2, beams=beams), any_signal=True)
    signal, noise, q = heard(plan, 200, 40, source=source)
    good, wrong = lab.shares(q, replay(plan, (signal + noise).astype("c8")))
    assert good > 0.97 and wrong == 0
    assert sum(bool(r["paths"]) for r in replay(plan, noise.astype("c8"))) <= 2
