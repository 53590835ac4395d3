"""That the benchmark runs and compares like with like. Its timings are not judged here."""

from support.running import command


def test_benchmark_runs():
    said = command(
        "beamdisc", "bench", "--quick", "--only", "decoders", "streams", "latency", "kernels"
    ).stdout
    assert said.count("25 of 25") == 2  # the search gives the answers of its NumPy baseline
    assert all(row in said for row in ("receive chain, free-running", "99th percentile", "GFLOP/s"))
