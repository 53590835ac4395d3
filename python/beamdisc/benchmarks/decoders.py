"""How long the decoders take."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._native import Plan
from ..decoding.batch import cached_decoder, decode
from ..design.planner import design_plan
from ..evaluation.air import Air, Point
from ..evaluation.ensembles import ensemble_named
from ..evaluation.links import Links
from . import peers
from .figures import Figure

SIZES = [16, 32, 64, 128, 256]
AIR_RATE_HZ = 100e6


def syndromes(plan: Plan, channel: str, frames: int, snr_db: float = 30) -> np.ndarray:
    rng, parts = np.random.default_rng(0), []
    for first in range(0, frames, 50):
        links = Links(
            plan, ensemble_named(channel).draw(plan, rng, range(first, min(frames, first + 50)))
        )
        parts.append(Air(links, Point(snr_db), rng).measure(plan.rx.weights, plan.tx.weights)[0])
    return np.concatenate(parts)


def seconds_a_frame(work: Callable[[], Any], frames: int) -> float:
    """The best of five runs, so that neither side is charged for the machine's other work."""
    times_s = []
    for _ in range(5):
        start_s = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s) / frames


def _ours(plan: Plan, y: np.ndarray, **options: Any) -> float:
    return seconds_a_frame(lambda: decode(plan, y, **options), len(y))


def _theirs(peer: Callable[[np.ndarray], Any], y: np.ndarray) -> float:
    return seconds_a_frame(lambda: [peer(frame) for frame in y], len(y))


def _faster(work: str, ours_s: float, peer: str, theirs_s: float, target: float) -> Figure:
    ratio = theirs_s / ours_s
    return Figure(
        work,
        f"{1e6 * ours_s:.1f} us",
        f"{peer} {1e6 * theirs_s:.0f} us",
        f"{ratio:.1f}x",
        f"{target:g}x",
        ratio >= target,
    )


def against_peers(effort: float) -> Iterator[Figure]:
    frames, few = int(1000 * effort), max(5, int(40 * effort))
    tuned, plain = design_plan(32, 32, 3), design_plan(32, 32, 3, beams="paper", code="rm:32,16")
    off_grid, on_grid = syndromes(tuned, "random", frames), syndromes(tuned, "equal", frames)
    search = peers.numpy_search(tuned)

    continuous_s = _ours(tuned, off_grid)
    if omp := peers.pylops_omp(tuned):
        yield _faster(
            "continuous, off-grid", continuous_s, "PyLops OMP", _theirs(omp, off_grid[:few]), 40
        )
    else:
        yield Figure("continuous, off-grid", "", "PyLops is not installed")
    yield _faster(
        "continuous, off-grid", continuous_s, "NumPy search", _theirs(search, off_grid[:few]), 40
    )
    yield Figure("the same on 2 threads", f"{1e6 * _ours(tuned, off_grid, threads=2):.1f} us")

    for beams, plan, y in (
        ("tuned", tuned, on_grid),
        ("RM", plain, syndromes(plain, "equal", frames, 38)),
    ):
        search = peers.numpy_search(plan)
        search_s = _theirs(search, y[:few])
        yield _faster(
            f"joint, on-grid, {beams} beams",
            _ours(plan, y, method="joint"),
            "NumPy search",
            search_s,
            100,
        )
        yield _faster(
            f"paper, on-grid, {beams} beams",
            _ours(plan, y, method="paper"),
            "NumPy search",
            search_s,
            15,
        )
        results = decode(plan, y[: 5 * few], method="paper", false_alarm=1)
        same = sum(
            {(p["rx_bin"], p["tx_bin"]) for p in r["paths"]} == search(frame)
            for r, frame in zip(results, y, strict=False)
        )
        yield Figure(
            "  with the same answers", f"{same} of {len(results)}", met=same == len(results)
        )


def frame_times_s(plan: Plan, y: np.ndarray) -> np.ndarray:
    """Each frame alone, called from Python; the best of three, to leave out interruptions."""
    decoder, noise = cached_decoder(plan), np.ones(1)
    frames, times_s = y.astype(np.complex64)[:, None], np.empty((3, len(y)))
    for run, index in np.ndindex(times_s.shape):
        start_s = time.perf_counter()
        decoder.decode(frames[index], noise, 1)
        times_s[run, index] = time.perf_counter() - start_s
    return times_s.min(axis=0)


def busy_snr_db(plan: Plan) -> float:
    """30 dB, or as much more as gives a frame the energy that it has at 32x32: else large arrays
    would find no path, and finish early."""
    return 30 + max(
        0, 10 * np.log10(plan.rx.elements * plan.tx.elements / plan.frame_slots * 225 / 1024)
    )


def against_the_air(effort: float) -> Iterator[Figure]:
    for elements in SIZES if effort >= 1 else SIZES[:3]:
        plan = design_plan(elements, elements, 3)
        worst_s = np.quantile(
            frame_times_s(plan, syndromes(plan, "random", int(1000 * effort), busy_snr_db(plan))),
            0.99,
        )
        air_s = plan.frame_samps / AIR_RATE_HZ
        yield Figure(
            f"99th percentile, {elements}x{elements}",
            f"{1e6 * worst_s:.0f} us",
            f"air time {1e6 * air_s:.0f} us",
            f"{worst_s / air_s:.2f}x",
            "under 1x",
            worst_s < air_s,
        )
