"""The paper's error correction: extra beams that measure parities of the syndrome."""

import numpy as np

from .code import Code, row_basis


def protected(code: Code, outer: Code) -> Code:
    """H' = G^T H mod 2, for the systematic generator G = [I | P] of `outer`."""
    reduced = row_basis(outer.checks)
    parity = np.delete(reduced, reduced.argmax(axis=1), axis=1)
    extra = (parity.astype(int) @ code.checks % 2).astype(np.uint8)
    checks = np.vstack([code.checks, extra[extra.any(axis=1)]])
    return Code(f"{code.name} protected by {outer.name}", checks, code.distance)
