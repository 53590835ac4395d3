"""The beams, grids and answers that the baselines have in common."""

from typing import Any

import numpy as np

from .._native import Plan
from ..model.angles import to_angle_deg
from ..model.basis import applied, steering
from .links import Found, product


def found_at(plan: Plan, positions: np.ndarray, gain: np.ndarray) -> Found:
    """`positions` are [trial, path, (rx, tx)]. A gain of NaN means no path."""
    order = np.argsort(-np.nan_to_num(np.abs(gain)), axis=1, kind="stable")
    gain = np.take_along_axis(gain, order, axis=1)
    positions = np.take_along_axis(positions, order[..., None], axis=1)
    by_end = [
        to_angle_deg(end.elements, end.spacing_wavelengths, positions[..., k])
        for k, end in enumerate([plan.rx, plan.tx])
    ]
    angles_deg = np.stack(by_end, -1)
    angles_deg[np.isnan(gain)] = np.nan
    return Found(angles_deg[:, 0], angles_deg, gain)


def sector_beams(end: Any, role: str, centres: np.ndarray, width: float) -> np.ndarray:
    """Unit-norm beams along a new last axis: flat over `width` bins, or pencil beams."""
    offsets = np.arange(end.elements) - (end.elements - 1) / 2
    taper = np.sinc(offsets * (width if width > 1.2 else 0) / end.elements)
    pointed = steering(end.elements, centres.ravel()).T.reshape(*centres.shape, -1)
    factors = (pointed * np.exp(1j * np.angle(end.element_gain))).conj() * taper
    return applied(factors / np.linalg.norm(factors, axis=-1, keepdims=True), role)


def dictionary(
    end: Any, role: str, weights: np.ndarray, points_per_bin: int
) -> tuple[np.ndarray, np.ndarray]:
    """[grid point, beam]: what the beams hear from each direction, at unit norm; and the norms."""
    points = end.elements * points_per_bin if end.elements > 1 else 1
    grid = steering(end.elements, np.arange(points) / points_per_bin)
    atoms = product(applied(weights, role) * end.element_gain, grid)
    norms = np.maximum(np.linalg.norm(atoms, axis=0), 1e-9)
    return (atoms / norms).T, norms
