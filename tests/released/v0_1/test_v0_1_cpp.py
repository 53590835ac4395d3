"""Builds cpp/program.cc against the installed headers, and judges what it prints."""

import numpy as np
import pytest
from v0_1_support import FILES, HERE, PREFIX, TOLERANCE_DEG, run, stored_plan


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpp")
    options = [f"-DCMAKE_PREFIX_PATH={PREFIX}", "-DCMAKE_BUILD_TYPE=None", "-DCMAKE_CXX_FLAGS=-O0"]
    run(["cmake", "-S", HERE / "cpp", "-B", "build", "-G", "Ninja", "-Wno-dev", *options], folder)
    run(["cmake", "--build", "build"], folder)
    rows = {}
    for line in run([folder / "build/program", FILES], folder).splitlines():
        if line.startswith("pin "):  # GNU Radio logs there too
            _, name, *values = line.split()
            rows.setdefault(name, []).append([float(value) for value in values])
    return rows


@pytest.mark.parametrize(
    "struct, values",
    [
        ("ray", 5),
        ("sim_options", 16),
        ("decoder_options", 6),
        ("link_end", 14),
        ("recording_options", 3),
        ("recording_layout", 9),
        ("path", 13),
        ("result", 11),
    ],
)
def test_fields_keep_their_order(printed, struct, values):
    assert printed[struct] == [list(range(1, values + 1))]


def test_plan(printed):
    plan = stored_plan("tuned")
    assert printed["ends"] == [[16, 8, 8, 6, 2, 48]]
    assert printed["timing"] == [[20e6, 128, 32, 8, 48, 48 * 128]]
    assert printed["modes"] == [[0, 0, 0, 0]] and printed["slot_19"] == [[3, 2]]
    power = np.sum(abs(plan.rx.weights[1]) ** 2)
    assert printed["beam_power"] == [[pytest.approx(power, rel=1e-4)]]
    assert printed["syndrome_bytes"] == [[plan.syndrome_bytes]] and printed["refused"] == [[1]]


@pytest.mark.parametrize(
    "name, frames", [("decode", 2), ("reset", 1), ("batch", 1), ("simulated", 3), ("replayed", 3)]
)
def test_the_planted_path_is_found(printed, name, frames):
    assert [row[:2] for row in printed[name]] == [[frame, True] for frame in range(frames)]
    for row in printed[name]:
        assert row[2:] == pytest.approx([-20, 10], abs=TOLERANCE_DEG)


def test_the_decoder_and_the_blocks(printed):
    assert printed["silence"] == [[2, True]] and printed["description"][0][0] > 0
    assert printed["tracked"] == [[True]] * 3 and printed["faults"] == [[0, 0]]
    assert printed["clipped"][0][0] < 10 and printed["defaults"] == [[True] * 4]


def test_queues(printed):
    assert printed["lossy"] == [[True], [True]] and printed["lossless"] == [[True], [False]]
    assert printed["kept"] == [[8, 1, False]] and printed["closed"] == [[True]]
