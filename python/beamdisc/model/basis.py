"""Steering vectors and DFT bins, in the conventions of docs/method.md."""

import numpy as np

from .angles import to_position


def steering(elements: int, positions: np.ndarray) -> np.ndarray:
    """a(theta) as columns."""
    phase = 2j * np.pi * np.outer(np.arange(elements), positions) / elements
    return np.exp(phase) / np.sqrt(elements)


def bin_positions(elements: int, role: str) -> np.ndarray:
    return np.arange(elements) * (-1.0 if role == "rx" else 1.0)


def applied(weights: np.ndarray, role: str) -> np.ndarray:
    """What the hardware multiplies each element by, given the weights; and the reverse."""
    return weights.conj() if role == "rx" else weights


def summed_beams(checks: np.ndarray) -> np.ndarray:
    """Each row's sum of DFT beams, as in the paper."""
    return np.fft.fft(checks, norm="ortho")


def sector_positions(
    elements: int, spacing_wavelengths: float, sector_deg: tuple[float, ...], per_bin: int
) -> np.ndarray:
    """Evenly spaced positions that span the sector, without going round twice."""
    low, high = to_position(elements, spacing_wavelengths, sector_deg) * per_bin
    steps = np.arange(np.floor(low + 1e-9), np.ceil(high - 1e-9) + 1)
    return steps[: elements * per_bin] / per_bin
