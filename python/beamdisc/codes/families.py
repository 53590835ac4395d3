"""Each function offers its family's codes of one length, shortened where need be."""

from collections.abc import Iterator
from functools import cache, partial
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


def _goppa_checks(length: int, errors: int) -> np.ndarray:
    degree = (length - 1).bit_length()
    support = field(degree).elements[:length]
    # x^t + x + c has no repeated root, and for some c it has no root in the support.
    partial_sum = support**errors + support
    constant = field(degree)(min(set(range(1, 2**degree)) - set(partial_sum.tolist())))
    scale = (partial_sum + constant) ** -1
    return row_basis(np.vstack([bits_of(support**k * scale, degree) for k in range(errors)]))


def goppa(length: int) -> Iterator[Offer]:
    degree = (length - 1).bit_length()
    for errors in range(2, (length - 1) // max(degree, 1) + 1):
        yield Offer(degree * errors, 2 * errors + 1, partial(_goppa_checks, length, errors))


def _remainders(generator: int, length: int) -> np.ndarray:
    """Column j is x^j modulo the generator polynomial, whose bit i stands for x^i."""
    columns = [1]
    while len(columns) < length:
        columns.append(min(columns[-1] << 1, columns[-1] << 1 ^ generator))
    return bits_of(columns, generator.bit_length() - 1)


def _extended_remainders(generator: int, length: int) -> np.ndarray:
    return extended(_remainders(generator, length - 1))


def _cyclic(length: int, full_length: int, generator: int, distance: int) -> Iterator[Offer]:
    rows = generator.bit_length() - 1
    if length <= full_length:
        yield Offer(rows, distance, partial(_remainders, generator, length))
    elif length == full_length + 1:
        yield Offer(rows + 1, distance + 1, partial(_extended_remainders, generator, length))


def golay(length: int) -> Iterator[Offer]:
    return _cyclic(length, 23, 0xC75, 7)


def cyclic(length: int) -> Iterator[Offer]:
    """Cyclic codes that beat BCH: (17,9,5), (65,53,5) and (63,46,7)."""
    for code in [(17, 0x139, 5), (65, 0x14E5, 5), (63, 0x3069B, 7)]:
        yield from _cyclic(length, *code)


def cordaro_wagner(length: int) -> Iterator[Offer]:
    """The best codes of dimension 2, among them the paper's (8,2,5)."""
    rows = length - 2
    if rows > 0:
        parity = bits_of([3 - row % 3 for row in range(rows)], 2).T
        yield Offer(
            rows, 2 * length // 3, lambda: np.hstack([np.eye(rows, dtype=np.uint8), parity])
        )


@cache
def _greedy_columns(distance: int) -> list[int]:
    """Each column is the smallest that is no sum of distance - 2 earlier ones."""
    columns: list[int] = []
    terms = np.zeros(1, np.uint8)  # the fewest columns that sum to each syndrome
    while len(columns) < 64:
        column = int(np.argmax(terms > distance - 2))
        if column:
            terms = np.minimum(terms, terms[np.arange(len(terms)) ^ column] + 1)
        elif len(terms) < 2**20:
            column, terms = len(terms), np.concatenate([terms, terms + 1])
        else:
            break
        columns.append(column)
    return columns


def lexicode(length: int) -> Iterator[Offer]:
    """Greedy codes, which fill the gaps between the algebraic ones at short lengths."""
    for distance in (5, 7, 9) if length <= 64 else ():
        columns = _greedy_columns(distance)[:length]
        if len(columns) == length:
            rows = max(columns).bit_length()
            yield Offer(rows, distance, partial(bits_of, columns, rows))
