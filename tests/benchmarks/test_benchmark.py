"""That the benchmark runs and compares like with like. Its timings are not judged here."""

import numpy as np
from gnuradio import blocks
from gnuradio.beamdisc.benchmarks import streams
from gnuradio.beamdisc.benchmarks.peers import SeparableOmp

from support import model
from support.running import command, designed


def test_benchmark_runs():
    said = command(
        "beamdisc", "bench", "--quick", "--only", "decoders", "streams", "latency", "kernels"
    ).stdout
    assert said.count("25 of 25") == 2  # the search gives the answers of its NumPy baseline
    assert said.count("within 3 dB") == said.count("in processor time") == 4
    assert all(row in said for row in ("receive chain, free-running", "99th percentile", "GFLOP/s"))


def test_the_peer_finds_the_strongest_planted_path_in_any_batch_size():
    plan, rng = designed(32, 16, 3), np.random.default_rng(0)
    planted = np.degrees(np.arcsin(rng.integers(-10, 3, (50, 2)) / [32, 16]))  # on its grid
    q = [model.matrix(32, 16, [(*p, 300), (40, 55, 200j), (65, 30, -150)]) for p in planted]
    y = model.measure(plan, np.array(q), rng).astype(np.complex64)
    for batch in (1, 7, 64):
        np.testing.assert_allclose(SeparableOmp(plan).steer_deg(y, batch), planted, atol=1e-6)


def test_the_copy_block_gets_the_same_buffers_as_ours():
    line = streams._buffered(blocks.null_source(8), blocks.copy(8), blocks.null_sink(8))
    assert [block.min_output_buffer(0) for block in line[:2]] == [65536, 65536]
