"""What a code is, and arithmetic over GF(2)."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_BUNDLED = Path(__file__).parents[1] / "_bundled"  # where the Debian package keeps galois


@dataclass(frozen=True, eq=False)
class Code:
    name: str
    checks: np.ndarray  # [row, column] of 0 and 1
    distance: int  # guaranteed; the true distance may be larger

    @property
    def rows(self) -> int:
        return len(self.checks)

    @property
    def length(self) -> int:
        return self.checks.shape[1]

    @property
    def paths(self) -> int:
        return (self.distance - 1) // 2


@dataclass(frozen=True)
class Offer:
    """A code that a family can build. Choosing among offers costs no field arithmetic."""

    rows: int
    distance: int
    build: Callable[[], np.ndarray]


@cache
def field(degree: int) -> Any:
    """GF(2^degree). Compiling galois's kernels would take far longer than our sums do."""
    if _BUNDLED.is_dir() and str(_BUNDLED) not in sys.path:
        sys.path.append(str(_BUNDLED))
    import galois

    return galois.GF(2**degree, compile="python-calculate")


def bits_of(values: Any, count: int) -> np.ndarray:
    """One column for each value, with its lowest bit on top."""
    return ((np.asarray(values, np.int64) >> np.arange(count)[:, None]) & 1).astype(np.uint8)


def row_basis(matrix: np.ndarray) -> np.ndarray:
    """The non-zero rows of the reduced row echelon form."""
    reduced = np.asarray(field(1)(matrix).row_reduce(), np.uint8)
    return reduced[reduced.any(axis=1)]


def extended(checks: np.ndarray) -> np.ndarray:
    """Adds an overall parity bit, which raises an odd distance by one."""
    padded = np.pad(checks, ((0, 1), (0, 1)))
    padded[-1] = 1
    return padded
