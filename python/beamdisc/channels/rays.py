"""The rays of one time step."""

from typing import NamedTuple

import numpy as np


class Rays(NamedTuple):
    """Equally long arrays. Only ratios of gains matter, as the simulator sets the SNR."""

    aoa_deg: np.ndarray
    aod_deg: np.ndarray
    gain: np.ndarray
    delay_s: np.ndarray


Channel = list[Rays]


def angle_along_y_deg(zenith_deg: np.ndarray, azimuth_deg: np.ndarray) -> np.ndarray:
    """The angle from broadside of an array that lies along the y axis."""
    return np.degrees(np.arcsin(np.sin(np.radians(zenith_deg)) * np.sin(np.radians(azimuth_deg))))
