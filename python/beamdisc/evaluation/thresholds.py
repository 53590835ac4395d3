"""Thresholds, in noise variances, that give the baselines a stated rate of false alarms."""

import math

import numpy as np

from .links import product

# The estimate's relative error is about one over the root of the draws. Large grids get fewer.
_MOST_DRAWS, _LEAST_DRAWS = 2000, 100
_MATCHES_AT_ONCE = 2**20
_MOST_ENERGY = 60  # noise passes it far less often than the least --false-alarm, 1e-12


def for_largest_slot(slots: int, false_alarm: float) -> float:
    return 0.0 if false_alarm >= 1 else -math.log(-math.expm1(math.log1p(-false_alarm) / slots))


def _exceedance(u: np.ndarray, v: np.ndarray, threshold: float) -> float:
    """The chance that white noise matches some pair of these unit-norm rows above the threshold.

    By importance sampling, so that rare alarms cost no more: each draw lifts one pair above the
    threshold, and counts for one over the number of pairs that are then above it.
    """
    rng, pairs = np.random.default_rng(0), len(u) * len(v)
    size = max(1, min(_MOST_DRAWS, _MATCHES_AT_ONCE // pairs))
    draws = max(_LEAST_DRAWS, min(_MOST_DRAWS, 16 * size))
    shares = []
    for _ in range(math.ceil(draws / size)):
        noise = rng.standard_normal((size, u.shape[1], v.shape[1], 2)).view(complex)[..., 0]
        noise /= np.sqrt(2)
        atom = (
            u[rng.integers(len(u), size=size), :, None] * v[rng.integers(len(v), size=size), None]
        )
        lift = np.sqrt(threshold + rng.exponential(size=size)) - np.sum(atom.conj() * noise, (1, 2))
        half = product(noise + lift[:, None, None] * atom, v.conj().T).swapaxes(1, 2)
        match = product(half.reshape(-1, u.shape[1]), u.conj().T).reshape(size, -1)
        above = np.sum(match.real**2 + match.imag**2 > threshold, axis=1)
        shares.append(np.mean(1 / np.maximum(above, 1)))
    return min(1.0, pairs * math.exp(-threshold) * float(np.mean(shares)))


def for_best_match(u: np.ndarray, v: np.ndarray, false_alarm: float) -> float:
    """For the best of all pairs of unit-norm rows, one from each end."""
    if false_alarm >= 1:
        return 0.0
    threshold = math.log(len(u) * len(v) / false_alarm)
    for _ in range(4):  # the chance falls almost as exp(-threshold), so this settles fast
        threshold = max(0.0, threshold + math.log(_exceedance(u, v, threshold) / false_alarm))
    return threshold


def for_sum_of_best_matches(searches: list[np.ndarray], false_alarm: float) -> float:
    """For one or two searches among unit-norm rows, each with its own noise."""
    single = np.ones((1, 1))
    if len(searches) == 1 or false_alarm >= 1:
        return for_best_match(searches[0], single, false_alarm)
    coarse, step = np.r_[0:12, 12 : _MOST_ENERGY + 1 : 8], 0.01
    energies = np.arange(0, _MOST_ENERGY, step)
    first, second = (
        np.exp(np.interp(energies, coarse, np.log([_exceedance(u, single, t) for t in coarse])))
        for u in searches
    )
    of_sum = first + np.convolve(-np.diff(first, prepend=1), second)[: len(energies)]
    return float(energies[np.argmax(of_sum <= false_alarm)])
