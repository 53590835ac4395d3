"""What the tests of this release share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import beamdisc, gr

HERE = Path(__file__).resolve().parent
FILES = HERE / "files"
BIN = Path(sys.executable).parent
PREFIX = BIN.parent

RESULT_KEYS = {"frame", "status", "steer", "paths"}
FIT_KEYS = {"unexplained", "poor_fit"}
PATH_KEYS = {"aoa_deg", "aod_deg", "rx_bin", "tx_bin", "gain", "snr_db", "delay_ns"}
PATH_KEYS |= {"aoa_std_deg", "aod_std_deg"}

# Several standard errors of these small arrays at 40 dB, and a tenth of their beamwidth.
TOLERANCE_DEG = 1.5
# The release locks within three frames at this SNR; later ones may take two more.
LOCK_FRAMES = 5


def run(line, cwd, status=0, **env):
    done = subprocess.run(
        [str(word) for word in line],
        cwd=cwd,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", **env},
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def words(line):
    """Splits a command line, in which @NAME is a stored file."""
    program, *rest = line.split()
    return [BIN / program, *(FILES / word[1:] if word[0] == "@" else word for word in rest)]


def command(line, cwd, status=0):
    return run(words(line), cwd, status)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def stored_plan(name):
    return beamdisc.load_plan(FILES / f"{name}.json")


def response(elements, angle_deg):
    turns = 0.5 * np.arange(elements) * np.sin(np.radians(angle_deg))
    return np.exp(2j * np.pi * turns) / np.sqrt(elements)


def syndromes(plan, paths, frames=1, rx_gain=1):
    """y = w^H Q f, without noise, for paths of (aoa_deg, aod_deg, gain)."""
    q = sum(
        gain * np.outer(rx_gain * response(plan.rx.elements, aoa), response(plan.tx.elements, aod))
        for aoa, aod, gain in paths
    )
    return np.array([plan.rx.weights.conj() @ q @ plan.tx.weights.T] * frames)


def near(pair, aoa_deg, aod_deg, tolerance_deg=TOLERANCE_DEG):
    angles = [pair["aoa_deg"], pair["aod_deg"]]
    return angles == pytest.approx([aoa_deg, aod_deg], abs=tolerance_deg)


def assert_finds(results, frames, aoa_deg, aod_deg, missed=0, tolerance_deg=TOLERANCE_DEG):
    """Returns the frames that are ok, all of which steer at the planted path."""
    assert [result["frame"] for result in results] == list(range(frames))
    assert all(result.keys() >= RESULT_KEYS for result in results)
    found = [result for result in results if result["status"] == "ok"]
    assert len(found) >= max(1, frames - missed), results
    for result in found:
        assert result.keys() >= FIT_KEYS and result["paths"][0].keys() >= PATH_KEYS
        assert near(result["steer"], aoa_deg, aod_deg, tolerance_deg), result
    return found


def drain(queue):
    results = []
    while batch := queue.pop(0):
        results += batch
    return results


def received(plan, *chain, full_scale=0):
    top, decoder = gr.top_block(), beamdisc.syndrome_decoder(plan)
    queue = decoder.subscribe()
    top.connect(*chain, beamdisc.pilot_correlator(plan, full_scale), decoder)
    top.run()
    return drain(queue)
