"""Each function offers its family's codes of one length, shortened where need be."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations
from math import comb

import numpy as np

from .code import Offer, bits_of, extended, field, row_basis


def _powers(degree: int, exponents: np.ndarray) -> np.ndarray:
    """Columns of the primitive element's powers."""
    return bits_of(field(degree).primitive_element ** (exponents % (2**degree - 1)), degree)


def hamming(length: int) -> Iterator[Offer]:
    rows = length.bit_length()
    yield Offer(rows, 3, lambda: _powers(rows, np.arange(length)))


def reed_muller(length: int) -> Iterator[Offer]:
    variables = length.bit_length() - 1

    def build(degree: int) -> np.ndarray:
        x = bits_of(range(length), variables)
        terms = [t for d in range(degree + 1) for t in combinations(range(variables), d)]
        return np.array([x[list(term)].prod(axis=0) for term in terms], np.uint8)

    if length == 2**variables:
        for degree in range(1, variables):
            rows = sum(comb(variables, d) for d in range(degree + 1))
            yield Offer(rows, 2 ** (degree + 1), partial(build, degree))


def _bch_checks(length: int, errors: int) -> np.ndarray:
    columns = np.arange(length)
    zeros = range(1, 2 * errors, 2)
    return row_basis(np.vstack([_powers(length.bit_length(), zero * columns) for zero in zeros]))


def _extended_bch_checks(length: int, errors: int) -> np.ndarray:
    return extended(_bch_checks(length - 1, errors))


def bch(length: int) -> Iterator[Offer]:
    for base in (length, length - 1) if length.bit_count() == 1 else (length,):
        degree = base.bit_length()
        zeros: set[int] = set()
        for errors in range(1, (base + 1) // 2):
            zeros |= {((2 * errors - 1) << k) % (2**degree - 1) for k in range(degree)}
            build = _bch_checks if base == length else _extended_bch_checks
            extra = length - base
            yield Offer(len(zeros) + extra, 2 * errors + 1 + extra, partial(build, length, errors))
