"""What the decoders are compared with."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from .._native import Plan
from ..beams.quality import patterns
from ..model.basis import bin_positions


class _Search:
    """One end's search, with an orthonormal basis and a pseudo-inverse ready for every set."""

    def __init__(self, plan: Plan, role: str) -> None:
        end = getattr(plan, role)
        columns = patterns(plan, role, bin_positions(end.elements, role))
        columns *= np.linalg.norm(end.weights, axis=1, keepdims=True) if role == "rx" else 1
        self._elements = end.elements
        self._sets = np.array(list(combinations(range(end.elements), plan.paths)))
        chosen = columns.T[self._sets].swapaxes(1, 2)
        self._bases = np.linalg.qr(chosen)[0].conj().swapaxes(1, 2).reshape(-1, end.beams)
        self._inverses = np.linalg.pinv(chosen)

    def __call__(self, syndromes: np.ndarray) -> np.ndarray:
        """[beam, syndrome] to [bin, syndrome]."""
        along = (self._bases @ syndromes).reshape(*self._sets.shape, -1)
        best = (along.real**2 + along.imag**2).sum(axis=1).argmax(axis=0)
        gains = np.zeros((syndromes.shape[1], self._elements), complex)
        found = np.einsum("slb,bs->sl", self._inverses[best], syndromes)
        np.put_along_axis(gains, self._sets[best], found, axis=1)
        return gains.T


def numpy_search(plan: Plan) -> Callable[[np.ndarray], set[tuple[int, int]]]:
    """Algorithm 1, batched over sets and syndromes. It gives a frame's largest pairs of bins."""
    rx, tx = _Search(plan, "rx"), _Search(plan, "tx")

    def decode(y: np.ndarray) -> set[tuple[int, int]]:
        by_beam = rx(y)
        rows = np.flatnonzero(by_beam.any(axis=1))
        angular = np.abs(tx(by_beam[rows].T)).T
        largest = np.unravel_index(np.argsort(-angular, axis=None)[: plan.paths], angular.shape)
        return set(zip(rows[largest[0]].tolist(), largest[1].tolist(), strict=True))

    return decode


def pylops_omp(plan: Plan) -> Callable[[np.ndarray], object] | None:
    """On a Kronecker operator over a grid of two points a bin. None if PyLops is not installed."""
    try:
        import pylops
    except ImportError:
        return None
    factors = []
    for role in ("rx", "tx"):
        atoms = patterns(plan, role, np.arange(2 * getattr(plan, role).elements) / 2)
        factors.append(pylops.MatrixMult(atoms / np.linalg.norm(atoms, axis=0), dtype=complex))
    operator = pylops.Kronecker(*factors, dtype=complex)
    return lambda y: pylops.optimization.sparsity.omp(operator, y.ravel(), niter_outer=plan.paths)
