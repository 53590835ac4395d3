"""Keeps a block's Python objects for as long as its C++ half, which is all that a flowgraph holds.

GNU Radio calls a Python block through a pointer that owns nothing. Nor does it say when a block
dies, so we ask after each full garbage collection.
"""

import gc
import threading
from typing import Any

from gnuradio import gr

NO_STREAMS = gr.io_signature(0, 0, 0)
_OLDEST_GENERATION = 2


class Kept:
    """What a block needs. It must not refer to the block, or neither would ever be freed."""

    def __init__(self, content: object) -> None:
        self.content = content

    def shed(self) -> None:
        """Called while the block exists, to free whatever it can do without."""


_kept: dict[str, Kept] = {}
_lock = threading.Lock()


def _exists(symbol_name: str) -> bool:
    """GNU Radio refuses an alias that is the name of a living block."""
    try:
        gr.block_gateway(None, "probe", NO_STREAMS, NO_STREAMS).set_block_alias(symbol_name)
    except RuntimeError:
        return True
    return False


def keep_with(block: Any, kept: Kept) -> None:
    release_unused()
    _kept[block.symbol_name()] = kept


def release_unused() -> None:
    if not _lock.acquire(blocking=False):  # a collection can start in the middle of this
        return
    try:
        for name, kept in _kept.copy().items():
            if _exists(name):
                kept.shed()
            elif _kept.get(name) is kept:
                del _kept[name]
    finally:
        _lock.release()


def _after_collection(phase: str, info: dict[str, int]) -> None:
    if phase == "stop" and info["generation"] == _OLDEST_GENERATION:
        release_unused()


gc.callbacks.append(_after_collection)
