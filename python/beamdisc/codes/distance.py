"""Checks that a matrix separates a number of paths."""

from math import comb

import numpy as np

_SORT_AT_ONCE = 4_000_000


class _Sums:
    """The XORs of all sets of up to `size` columns, ordered by each set's last column."""

    def __init__(self, columns: np.ndarray, size: int) -> None:
        self.columns = columns
        self.smaller = _Sums(columns, size - 1) if size else None
        parts = [np.zeros(1, np.uint64)]
        if self.smaller:
            parts += [self.smaller.before(k) ^ column for k, column in enumerate(columns)]
        self.values = np.concatenate(parts)
        self.ends = np.cumsum([len(part) for part in parts])

    def before(self, column: int) -> np.ndarray:
        return self.values[: self.ends[min(column, len(self.ends) - 1)]]

    def members(self, index: int) -> set[int]:
        if index == 0 or not self.smaller:
            return set()
        last = int(np.searchsorted(self.ends, index, side="right")) - 1
        return {last} | self.smaller.members(index - self.ends[last])


def _repeated_sums(smaller: _Sums, size: int) -> np.ndarray:
    """Sorts a share of the sums at a time, picked by their top bits, to bound the memory."""
    columns = smaller.columns
    bits = (comb(len(columns), size) // _SORT_AT_ONCE).bit_length()
    shift = np.uint64(63 - bits)
    groups = [np.flatnonzero(smaller.values >> shift == top) for top in range(2**bits)]
    values = [smaller.values[group] for group in groups]
    for top in range(2**bits):
        parts = [np.zeros(int(top == 0), np.uint64)]
        for k, column in enumerate(columns):
            other = top ^ int(column >> shift)
            count = np.searchsorted(groups[other], len(smaller.before(k)))
            parts.append(values[other][:count] ^ column)
        sums = np.sort(np.concatenate(parts))
        if len(repeated := sums[1:][sums[1:] == sums[:-1]]):
            return repeated
    return np.empty(0, np.uint64)


def dependent_columns(checks: np.ndarray, paths: int) -> list[int]:
    """Up to 2 * paths columns that sum to zero modulo 2; none if the distance is above that."""
    # Up to 63 rows fit a word. More are mixed down to it, and a chance match is then ruled out.
    words = np.random.default_rng(0).integers(2**63, size=len(checks), dtype=np.uint64)
    columns = np.bitwise_xor.reduce(checks.astype(np.uint64) * words[:, None], axis=0)
    for size in range(1, paths + 1):
        smaller = _Sums(columns, size - 1)
        for value in _repeated_sums(smaller, size):
            sets = [set[int]()] if value == 0 else []
            for k, column in enumerate(columns):
                matches = np.flatnonzero(smaller.before(k) == value ^ column)
                sets += [{k} | smaller.members(index) for index in matches]
            guilty = sorted(sets[0] ^ sets[1])
            if not (checks[:, guilty].sum(axis=1) % 2).any():
                return guilty
    return []
