"""Angles and positions. A position is elements * spacing * sin(angle), so a bin is 1 wide."""

import numpy as np
from numpy.typing import ArrayLike


def to_position(elements: int, spacing_wavelengths: float, angle_deg: ArrayLike) -> np.ndarray:
    return elements * spacing_wavelengths * np.sin(np.radians(angle_deg))


def to_angle_deg(elements: int, spacing_wavelengths: float, position: np.ndarray) -> np.ndarray:
    """Of the angles that look alike, the one nearest to broadside."""
    wrapped = (position + elements / 2) % elements - elements / 2
    return np.degrees(np.arcsin(np.clip(wrapped / (elements * spacing_wavelengths), -1, 1)))
