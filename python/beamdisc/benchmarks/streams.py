"""Rates and latency of flowgraphs."""

import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from .._native import Plan, paced_source, pilot_correlator, syndrome_decoder
from ..channels import path_channel, random_channel
from ..design import design_plan
from ..flowgraphs import connect_simulator
from ..plans import retimed
from .figures import Figure

Chain = Callable[[], list[gr.basic_block]]
SAMPLE = gr.sizeof_gr_complex
_LOOP_FRAMES = 8


def looped_samples(plan: Plan) -> np.ndarray:
    """Whole cycles of both ends' beams and of the carrier, so that they can repeat without a seam."""
    length = _LOOP_FRAMES * plan.frame_samps
    cfo_hz = round(56e3 * length / plan.sample_rate_hz) * plan.sample_rate_hz / length
    top, sink = gr.top_block(), blocks.vector_sink_c()
    channel = random_channel(plan.paths, _LOOP_FRAMES, seed=1)
    options = {"frames": _LOOP_FRAMES + 1, "snr_db": 30, "cfo_hz": cfo_hz * plan.free_running}
    top.connect(connect_simulator(top, plan, channel, **options), sink)
    top.run()
    return np.array(sink.data(), np.complex64)[plan.frame_samps :][:length]


def _rate_hz(top: gr.top_block, total: int) -> float:
    start_s = time.perf_counter()
    top.run()
    return total / (time.perf_counter() - start_s)


def _chain_rate_hz(
    samples: list[complex], total: int, chain: Chain, buffer_samps: int = 0
) -> float:
    top = gr.top_block()
    line = [blocks.vector_source_c(samples, True), blocks.head(SAMPLE, total), *chain()]
    for block in line[:-1] if buffer_samps else []:
        if block.output_signature().sizeof_stream_item(0) == SAMPLE:
            block.set_min_output_buffer(0, buffer_samps)
    top.connect(*line)
    return _rate_hz(top, total)


def _simulator_rate_hz(plan: Plan, frames: int) -> float:
    top = gr.top_block()
    channel = path_channel([(-20, 10, 0), (35, -40, -3), (5, 60, -6)])
    top.connect(connect_simulator(top, plan, channel, frames=frames), blocks.null_sink(SAMPLE))
    return _rate_hz(top, frames * plan.frame_samps)


def _compare(
    work: str,
    ours: Callable[[], float],
    peer: str,
    theirs: Callable[[], float],
    target: float | None,
) -> Figure:
    """Medians of five runs of each, taken in turn."""
    ours_hz, theirs_hz = map(
        statistics.median, zip(*[(ours(), theirs()) for _ in range(5)], strict=True)
    )
    ratio = ours_hz / theirs_hz
    goal = (f"{target:g}x", ratio >= target) if target else ("", None)
    return Figure(
        work,
        f"{ours_hz / 1e6:.0f} MS/s",
        f"{peer} {theirs_hz / 1e6:.0f} MS/s",
        f"{ratio:.2f}x",
        *goal,
    )


def _copy() -> list[gr.basic_block]:
    return [blocks.copy(SAMPLE), blocks.null_sink(SAMPLE)]


def _receiver(plan: Plan) -> list[gr.basic_block]:
    return [pilot_correlator(plan), syndrome_decoder(plan)]


def _require_locked(plan: Plan, samples: list[complex]) -> None:
    """A chain that finds nothing would be timed on the wrong work."""
    top, chain = gr.top_block(), _receiver(plan)
    results = chain[1].subscribe()
    top.connect(
        blocks.vector_source_c(samples, True), blocks.head(SAMPLE, 50 * plan.frame_samps), *chain
    )
    top.run()
    if any(result["status"] != "ok" for result in results.pop()[3:]):
        raise ValueError(
            "the receiver does not hold the benchmark's signal, so its rate means nothing"
        )


def rates(effort: float) -> Iterator[Figure]:
    from gnuradio import channels

    shared = design_plan(32, 32, 3)
    total = int(2000 * effort) * shared.frame_samps
    for name, plan, target in (
        ("shared clock", shared, 0.8),
        ("free-running", retimed(shared, free_running=True), 0.5),
    ):
        samples = looped_samples(plan).tolist()
        _require_locked(plan, samples)
        ours, theirs = (
            partial(_chain_rate_hz, samples, total, c) for c in (partial(_receiver, plan), _copy)
        )
        yield _compare(f"receive chain, {name}", ours, "copy block", theirs, target)
        yield _compare(
            "  with buffers of 65536 samples",
            partial(ours, 65536),
            "copy block",
            partial(theirs, 65536),
            None,
        )

    def model() -> list[gr.basic_block]:
        return [channels.channel_model(noise_voltage=0.1), blocks.null_sink(SAMPLE)]

    simulator = partial(_simulator_rate_hz, shared, int(500 * effort))
    yield _compare(
        "simulated front end",
        simulator,
        "channel model",
        partial(_chain_rate_hz, samples, total // 10, model),
        2,
    )


def latency(effort: float) -> Iterator[Figure]:
    """From the time of a frame's last sample until Python holds its result."""
    plan = design_plan(32, 32, 3)
    top, chain, samples = gr.top_block(), _receiver(plan), looped_samples(plan)
    queue, start_s = chain[1].subscribe(), time.monotonic() + 0.05
    top.connect(paced_source(samples, plan.sample_rate_hz, start_s), *chain)
    top.start()
    delays_s: list[float] = []
    while len(delays_s) < 2000 * effort:
        results, now_s = queue.pop(), time.monotonic()
        delays_s += [
            now_s - start_s - (r["first_sample"] + plan.frame_samps) / plan.sample_rate_hz
            for r in results
        ]
    top.stop()
    top.wait()
    # Three threads must wake in turn, so the machine's own promptness sets a floor.
    overslept_s = []
    for _ in delays_s:
        due_s = time.monotonic() + 1e-3
        time.sleep(1e-3)
        overslept_s.append(time.monotonic() - due_s)
    for name, share in (("median", 0.5), ("99th percentile", 0.99)):
        delay_s = np.quantile(delays_s, share)
        yield Figure(
            f"latency at 20 MS/s, {name}",
            f"{1e3 * delay_s:.2f} ms",
            f"one wake-up {1e3 * np.quantile(overslept_s, share):.2f} ms",
            target="under 1 ms",
            met=delay_s < 1e-3,
        )
