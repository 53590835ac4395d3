"""A batch of true channels, and what beams measure of them."""

from typing import Any, NamedTuple

import numpy as np

from .._native import LinkTruth, Plan
from ..channels import Rays
from ..model.angles import to_position
from ..model.basis import steering

STRONG_DB = 20  # a ray further below the strongest does not count as a true path


class Found(NamedTuple):
    """What a scheme reports for each trial, strongest path first, with NaN where there is none."""

    steer_deg: np.ndarray  # [trial, (aoa, aod)]
    angles_deg: np.ndarray  # [trial, path, (aoa, aod)]
    gain: np.ndarray  # [trial, path]


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b. OpenBLAS 0.3.21 can crash in a complex product of a matrix and a vector."""
    return np.einsum("...ij,...jk->...ik", a, b) if 1 in (a.shape[-2], b.shape[-1]) else a @ b


def positions(end: Any, angles_deg: np.ndarray) -> np.ndarray:
    return to_position(end.elements, end.spacing_wavelengths, np.nan_to_num(angles_deg))


def responses(end: Any, angles_deg: np.ndarray) -> np.ndarray:
    """The array's response along a new last axis, with its element gains."""
    columns = steering(end.elements, positions(end, angles_deg).ravel())
    return columns.T.reshape(*angles_deg.shape, end.elements) * end.element_gain


def matrices(plan: Plan, aoa_deg: np.ndarray, aod_deg: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Q, summed over the last axis of the arguments."""
    arriving = responses(plan.rx, aoa_deg) * np.nan_to_num(gain)[..., None]
    return product(arriving.swapaxes(-1, -2), responses(plan.tx, aod_deg))


def bin_pairs(plan: Plan, aoa_deg: np.ndarray, aod_deg: np.ndarray) -> np.ndarray:
    """The nearest pair of bins, as one number."""
    rx_bin = np.rint(-positions(plan.rx, aoa_deg)).astype(int) % plan.rx.elements
    tx_bin = np.rint(positions(plan.tx, aod_deg)).astype(int) % plan.tx.elements
    return rx_bin * plan.tx.elements + tx_bin


class Links:
    """Narrowband: rays add with their phases at the carrier, whatever their delays."""

    def __init__(self, plan: Plan, steps: list[Rays]) -> None:
        self.plan = plan
        self.q = np.empty((len(steps), plan.rx.elements, plan.tx.elements), complex)
        self.best_power = np.empty(len(steps))
        self.occupied = np.zeros((len(steps), self.q[0].size), bool)
        truth = LinkTruth(plan)
        for trial, rays in enumerate(steps):
            truth.set(rays._replace(delay_s=0 * rays.delay_s))
            self.best_power[trial] = truth.best()[2]
        counts = np.array([len(rays.gain) for rays in steps])
        for count in np.unique(counts):
            trials = np.flatnonzero(counts == count)
            for part in np.array_split(trials, min(len(trials), 1 + len(trials) * count // 20_000)):
                self._fill(part, *(np.array([steps[t][k] for t in part]) for k in range(3)))

    def _fill(
        self, trials: np.ndarray, aoa_deg: np.ndarray, aod_deg: np.ndarray, gain: np.ndarray
    ) -> None:
        self.q[trials] = matrices(self.plan, aoa_deg, aod_deg, gain)
        strong = np.abs(gain) >= np.abs(gain).max(axis=1, keepdims=True) * 10 ** (-STRONG_DB / 20)
        rows = np.broadcast_to(trials[:, None], gain.shape)
        self.occupied[rows[strong], bin_pairs(self.plan, aoa_deg, aod_deg)[strong]] = True

    def loss_db(self, steer_deg: np.ndarray) -> np.ndarray:
        w = responses(self.plan.rx, steer_deg[:, 0]).conj()
        f = responses(self.plan.tx, steer_deg[:, 1]).conj()
        power = np.abs(product(product(w[:, None], self.q), f[..., None])).ravel() ** 2
        power /= np.sum(np.abs(w) ** 2, axis=1) * np.sum(np.abs(f) ** 2, axis=1)
        loss_db = 10 * np.log10(self.best_power / np.maximum(power, 1e-30 * self.best_power))
        return np.where(np.isnan(steer_deg[:, 0]), np.inf, np.maximum(loss_db, 0))
