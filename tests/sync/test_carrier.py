"""The carrier's offset, from a pilot or a plain tone."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import free, right
from support.running import designed, discover, receive, replay, saved


def test_a_long_frame_does_not_lock_on_an_alias_of_the_carrier():
    channel = beamdisc.path_channel([(20, -10, 0)])
    results = discover(free(256, 256, 4), channel, frames=7, snr_db=40, cfo_hz=56e3, clock_ppm=20)
    assert [r["cfo_hz"] for r in results[4:]] == pytest.approx([56e3] * 3, abs=20)
    assert [r["steer"]["aoa_deg"] for r in results[4:]] == pytest.approx([20] * 3, abs=0.2)


def test_the_carriers_error_does_not_split_a_path():
    channel = beamdisc.path_channel([(20, -10, 0)])
    results = discover(free(100, 5, 3), channel, frames=12, snr_db=40, cfo_hz=56e3)
    assert [len(r["paths"]) for r in results[2:]] == [1] * 10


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
    results = receive("--plan", saved(designed(16, 1, 2), tmp_path), *options.split())
    assert [right(r, 0, 2) for r in results] == [True] * 9
