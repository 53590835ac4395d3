"""Decodes syndromes that were measured or simulated elsewhere."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._native import Decoder, Plan

Result = dict[str, Any]


@lru_cache(maxsize=4)
def _decoder(plan: Plan, thread: int, **options: Any) -> Decoder:
    return Decoder(plan, **options)


def cached_decoder(plan: Plan, **options: Any) -> Decoder:
    """Building a decoder's tables takes as long as decoding many frames."""
    return _decoder(plan, threading.get_ident(), **options)


def as_frames(plan: Plan, y: ArrayLike) -> np.ndarray:
    frames = np.asarray(y)
    shape = (plan.rx.beams, plan.tx.beams)
    if frames.dtype.kind not in "biufc":
        raise ValueError(f"y holds {frames.dtype}, not numbers")
    if frames.shape == shape:
        frames = frames[None]
    if frames.shape[1:] != shape:
        raise ValueError(
            f"y has shape {frames.shape}, but this plan's is [frame, {shape[0]} rx beams, "
            f"{shape[1]} tx beams]: use the plan that it was measured with"
        )
    return frames


def decode(
    plan: Plan,
    y: ArrayLike,
    noise_var: ArrayLike = 1.0,
    method: str = "auto",
    *,
    threads: int = 1,
    **options: Any,
) -> list[Result]:
    """Returns one result per frame, as the dictionary that `--json` prints.

    `y` is [frame, rx beam, tx beam]. `noise_var` is per element, for all frames or for each.
    `method` defaults to "continuous", or to "power" for a power-only plan. `options` are
    those of `syndrome_decoder`. Other Python threads run meanwhile.
    """
    frames = as_frames(plan, y)
    noise = np.asarray(noise_var, float)
    if noise.shape not in ((), (len(frames),)) or not np.all(np.isfinite(noise) & (noise >= 0)):
        raise ValueError("noise_var must be a finite number of 0 or more, or one for each frame")
    decoder = cached_decoder(plan, method=method, **options)
    return decoder.decode(frames, np.broadcast_to(noise, len(frames)), threads)
