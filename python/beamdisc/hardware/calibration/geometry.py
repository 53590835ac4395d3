"""Works out the element order and the gains from the responses to sources at known angles."""

import math
from typing import NamedTuple

import numpy as np

from ...model.angles import to_position
from ...model.basis import steering

DEAD_DB = 25  # below the median element
_FITS = 0.96  # coherence with an ideal array, above which element phases count as small


class Layout(NamedTuple):
    order: np.ndarray  # for each true position, the element as now wired
    gains: np.ndarray  # by true position
    sure: bool


def arrival(elements: int, spacing_wavelengths: float, angle_deg: float) -> np.ndarray:
    position = to_position(elements, spacing_wavelengths, [angle_deg])
    return steering(elements, position)[:, 0] * math.sqrt(elements)


def dead_elements(gains: np.ndarray) -> list[int]:
    return np.flatnonzero(np.abs(gains) < np.median(np.abs(gains)) * 10 ** (-DEAD_DB / 20)).tolist()


def second_angle_deg(elements: int, spacing_wavelengths: float, angle_deg: float) -> float:
    """Far enough to turn every element differently, but by under a whole turn along the array."""
    step = min(0.5, 0.8 / (elements * spacing_wavelengths))
    sine = math.sin(math.radians(angle_deg))
    return math.degrees(math.asin(sine - math.copysign(step, sine)))


def _coherence(values: np.ndarray) -> float:
    return float(np.abs(values.sum()) / np.abs(values).sum())


def from_one_angle(response: np.ndarray, expected: np.ndarray) -> Layout:
    """Any order fits if element phases may be anything, so only small ones settle it."""
    orders = [np.arange(len(response)), np.arange(len(response))[::-1]]
    fits = [_coherence(response[order] / expected) for order in orders]
    sure = max(fits) > _FITS and min(fits) < 0.5
    order = orders[int(np.argmax(fits)) if sure else 0]
    return Layout(order, response[order] / expected, sure)


def from_two_angles(responses: list[np.ndarray], expected: list[np.ndarray]) -> Layout:
    """Between two angles an element's own phase cancels, and what is left tells its position."""
    from scipy.optimize import linear_sum_assignment

    turns, wanted = responses[1] * responses[0].conj(), expected[1] / expected[0]
    forward = np.arange(len(turns))
    orders = [forward, forward[::-1]]
    strongest = turns[np.abs(turns).argmax()]
    for position in forward:  # where the strongest element might be
        common = np.exp(1j * np.angle(strongest / wanted[position]))
        orders.append(linear_sum_assignment(-np.outer((wanted * common).conj(), turns).real)[1])
    misfits = np.array([1 - _coherence(turns[order] / wanted) for order in orders])
    # A free order always fits noise a little better, so it must be far better than a plain one.
    best = int(
        np.argmin(misfits * np.r_[1, 1, [4] * len(forward)] + np.r_[0, 0, [1e-5] * len(forward)])
    )
    order = orders[best]
    live = np.delete(forward, dead_elements(turns[order]))
    rivals = [
        m for m, o in zip(misfits, orders, strict=True) if not np.array_equal(o[live], order[live])
    ]
    sure = (
        misfits[best] < 0.05 and min(rivals, default=1) > (2 if best > 1 else 0.25) * misfits[best]
    )
    sure = sure and (best > 1 or misfits[1 - best] > 3 * misfits[best] + 0.01)

    first, second = (
        response[order] / wave for response, wave in zip(responses, expected, strict=True)
    )
    gains = (first + second * np.exp(-1j * np.angle(np.vdot(first, second)))) / 2
    return Layout(order, gains, bool(sure))
