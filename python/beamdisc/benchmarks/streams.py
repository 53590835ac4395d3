"""Rates and latency of flowgraphs."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from .._native import Plan, paced_source, pilot_correlator, syndrome_decoder
from ..blocks.simulator import connect_simulator
from ..channels import path_channel, random_channel
from ..design.planner import design_plan
from ..model.plans import retimed
from .figures import Figure

Chain = Callable[[], list[gr.basic_block]]
SAMPLE = gr.sizeof_gr_complex
_LOOP_FRAMES = 8


def looped_samples(plan: Plan) -> np.ndarray:
    """Whole cycles of both ends' beams and of the carrier, so that they repeat with no seam."""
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


def _chain_rate_hz(total: int, *parts: Chain, buffer_samps: int = 0) -> float:
    top, line = gr.top_block(), [block for part in parts for block in part()]
    for block in line[:-1] if buffer_samps else []:
        if block.output_signature().sizeof_stream_item(0) == SAMPLE:
            block.set_min_output_buffer(0, buffer_samps)
    top.connect(*line)
    return _rate_hz(top, total)


@contextmanager
def _one_core() -> Iterator[None]:
    """Threads that start meanwhile inherit it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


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


def _nothing() -> list[gr.basic_block]:
    return [blocks.null_sink(SAMPLE)]


def _copy() -> list[gr.basic_block]:
    return [blocks.copy(SAMPLE), *_nothing()]


def _receiver(plan: Plan) -> list[gr.basic_block]:
    return [pilot_correlator(plan), syndrome_decoder(plan)]


def _require_locked(plan: Plan, source: Chain) -> None:
    """A chain that finds nothing would be timed on the wrong work."""
    top, chain = gr.top_block(), _receiver(plan)
    results = chain[1].subscribe()
    top.connect(*source(), *chain)
    top.run()
    if any(result["status"] != "ok" for result in results.pop()[3:]):
        raise ValueError(
            "the receiver does not hold the benchmark's signal, so its rate means nothing"
        )


def _against_copy(name: str, plan: Plan, target: float, loops: int) -> Iterator[Figure]:
    with tempfile.NamedTemporaryFile() as file:
        np.tile(looped_samples(plan), loops).tofile(file.name)
        total, receiver = loops * _LOOP_FRAMES * plan.frame_samps, partial(_receiver, plan)

        def source() -> list[gr.basic_block]:
            return [blocks.file_source(SAMPLE, file.name)]

        def with_head() -> list[gr.basic_block]:
            return [*source(), blocks.head(SAMPLE, total)]

        def row(work: str, first: Chain, rest: Chain, goal: float | None, **more: int) -> Figure:
            ours, theirs = (partial(_chain_rate_hz, total, first, c, **more) for c in (rest, _copy))
            return _compare(work, ours, "copy block", theirs, goal)

        _require_locked(plan, source)
        yield row(f"receive chain, {name}", source, receiver, target)
        with _one_core():
            yield row("  on one core", source, receiver, target)
        yield row("  with buffers of 65536 samples", source, receiver, None, buffer_samps=65536)
        # Two blocks with a small buffer between them spend their time waking each other, the more
        # so the less work follows. The null sink shows what that alone allows.
        yield row("  behind a head block", with_head, receiver, None)
        yield row("    a null sink in the chain's place", with_head, _nothing, None)


def _search_rate(plan: Plan, frames: int) -> Figure:
    """With no transmitter, so that the receiver never stops looking for one."""
    total = frames * plan.frame_samps
    with tempfile.NamedTemporaryFile() as file:
        np.random.default_rng(0).standard_normal(2 * total, np.float32).tofile(file.name)

        def source() -> list[gr.basic_block]:
            return [blocks.file_source(SAMPLE, file.name)]

        chains = partial(_receiver, plan), _copy
        ours, theirs = (partial(_chain_rate_hz, total, source, chain) for chain in chains)
        return _compare("receive chain, searching in noise", ours, "copy block", theirs, None)


def rates(effort: float) -> Iterator[Figure]:
    from gnuradio import channels

    shared, loops = design_plan(32, 32, 3), int(80 * effort)
    yield from _against_copy("shared clock", shared, 0.8, loops)
    yield from _against_copy("free-running", retimed(shared, free_running=True), 0.5, loops)

    frames, samples = int(200 * effort), looped_samples(shared).tolist()
    total = frames * shared.frame_samps

    yield _search_rate(retimed(shared, free_running=True), frames // 2)

    def model() -> list[gr.basic_block]:
        source = [blocks.vector_source_c(samples, True), blocks.head(SAMPLE, total)]
        return [*source, channels.channel_model(noise_voltage=0.1), *_nothing()]

    simulator = partial(_simulator_rate_hz, shared, frames)
    yield _compare(
        "simulated front end", simulator, "channel model", partial(_chain_rate_hz, total, model), 2
    )


def _latency(work: str, effort: float) -> Iterator[Figure]:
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
        delay_s = float(np.quantile(delays_s, share))
        yield Figure(
            f"{work}, {name}",
            f"{1e3 * delay_s:.2f} ms",
            f"one wake-up {1e3 * np.quantile(overslept_s, share):.2f} ms",
            target="under 1 ms",
            met=delay_s < 1e-3,
        )


def latency(effort: float) -> Iterator[Figure]:
    yield from _latency("latency at 20 MS/s", effort)
    with _one_core():
        yield from _latency("  on one core", effort)
