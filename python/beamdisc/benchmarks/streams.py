"""Rates and latency of flowgraphs."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from gnuradio import blocks, gr

from .._native import Plan, paced_source, pilot_correlator, syndrome_decoder
from ..blocks.lifetime import NO_STREAMS
from ..blocks.simulator import connect_simulator
from ..channels import path_channel, random_channel
from ..design.planner import design_plan
from ..model.plans import retimed
from .figures import Figure

Chain = Callable[[], list[gr.basic_block]]
SAMPLE = gr.sizeof_gr_complex
_SAMPLES = gr.io_signature(1, 1, SAMPLE)
_LOOP_FRAMES = 8
# For both sides. With the default, a light block spends its time being woken.
BUFFER_SAMPS = 65536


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


def _buffered(*line: gr.basic_block) -> list[gr.basic_block]:
    for block in line:
        output = block.output_signature()
        if output.max_streams() and output.sizeof_stream_item(0) == SAMPLE:
            # Unless the port is named, a copy block ignores this. A hier block passes it on.
            block.set_min_output_buffer(0, BUFFER_SAMPS)
    return list(line)


def _rates_hz(top: gr.top_block, total: int) -> np.ndarray:
    """Samples a second of wall time, and of processor time over all threads."""
    start_s = np.array([time.perf_counter(), time.process_time()])
    top.run()
    return total / ([time.perf_counter(), time.process_time()] - start_s)


def _chain_rates_hz(total: int, *parts: Chain) -> np.ndarray:
    top = gr.top_block()
    top.connect(*_buffered(*(block for part in parts for block in part())))
    return _rates_hz(top, total)


@contextmanager
def _one_core() -> Iterator[None]:
    """Threads that start meanwhile inherit it."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def _simulator_rates_hz(plan: Plan, frames: int) -> np.ndarray:
    top, simulator = gr.top_block(), gr.hier_block2("simulator", NO_STREAMS, _SAMPLES)
    channel = path_channel([(-20, 10, 0), (35, -40, -3), (5, 60, -6)])
    simulator.connect(connect_simulator(simulator, plan, channel, frames=frames), simulator)
    top.connect(*_buffered(simulator), *_nothing())
    return _rates_hz(top, frames * plan.frame_samps)


def _compare(
    work: str, ours: Callable[[], np.ndarray], peer: str, theirs: Callable[[], np.ndarray]
) -> Iterator[Figure]:
    """Medians of five runs of each, taken in turn."""
    medians_hz = np.median([(ours(), theirs()) for _ in range(5)], axis=0)
    for name, (ours_hz, theirs_hz) in zip([work, "  in processor time"], medians_hz.T, strict=True):
        yield Figure(
            name,
            f"{ours_hz / 1e6:.0f} MS/s",
            f"{peer} {theirs_hz / 1e6:.0f} MS/s",
            f"{ours_hz / theirs_hz:.2f}x",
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
    if {result["status"] for result in results.pop(0)[3:]} != {"ok"}:
        raise ValueError(
            "the receiver does not hold the benchmark's signal, so its rate means nothing"
        )


def _against_copy(work: str, plan: Plan, samples: np.ndarray, locks: bool) -> Iterator[Figure]:
    with tempfile.NamedTemporaryFile() as file:
        samples.tofile(file.name)

        def source() -> list[gr.basic_block]:
            return [blocks.file_source(SAMPLE, file.name)]

        if locks:
            _require_locked(plan, source)
        chains = partial(_receiver, plan), _copy
        ours, theirs = (partial(_chain_rates_hz, len(samples), source, chain) for chain in chains)
        yield from _compare(f"receive chain, {work}", ours, "copy block", theirs)


def rates(effort: float) -> Iterator[Figure]:
    from gnuradio import channels

    gr.logging().set_default_level(gr.log_levels.warn)  # or each block announces its buffer
    shared = design_plan(32, 32, 3)
    free = retimed(shared, free_running=True)
    for work, plan in (("shared clock", shared), ("free-running", free)):
        yield from _against_copy(work, plan, np.tile(looped_samples(plan), int(80 * effort)), True)

    frames, samples = int(200 * effort), looped_samples(shared).tolist()
    noise = np.random.default_rng(0).standard_normal(frames * free.frame_samps, np.float32)
    yield from _against_copy("searching in noise", free, noise.view(np.complex64), False)

    total = frames * shared.frame_samps

    def model() -> list[gr.basic_block]:
        source = [blocks.vector_source_c(samples, True), blocks.head(SAMPLE, total)]
        return [*source, channels.channel_model(noise_voltage=0.1), *_nothing()]

    ours, theirs = (
        partial(_simulator_rates_hz, shared, frames),
        partial(_chain_rates_hz, total, model),
    )
    yield from _compare("simulated front end", ours, "channel model", theirs)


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
