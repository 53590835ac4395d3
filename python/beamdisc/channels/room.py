"""A built-in room, traced by the image method."""

import numpy as np

from ..formats.files import blaming
from ..formats.values import integer, number
from ..model.arrays import LIGHT_M_PER_S
from .rays import Channel, Rays

_WIDTH_M, _DEPTH_M = 8.0, 6.0
_TX_X_M, _TX_Y_M = 0.5, 2.0
_WALL_REFLECTION = -0.45  # 7 dB lost, and half a turn


def room_channel(steps: int = 200, carrier_hz: float = 60e9) -> Channel:
    """The receiver walks one lap of an 8 m by 6 m room. Three walls reflect; the transmitter
    hangs on the fourth."""
    with blaming("steps"):
        steps = integer(steps, 1, 1e6)
    with blaming("carrier_hz"):
        wavelength_m = LIGHT_M_PER_S / number(carrier_hz, 1e3)
    image_x_m = np.array([_TX_X_M, _TX_X_M, _TX_X_M, 2 * _WIDTH_M - _TX_X_M])
    image_y_m = np.array([_TX_Y_M, -_TX_Y_M, 2 * _DEPTH_M - _TX_Y_M, _TX_Y_M])
    reflection = np.array([1, *[_WALL_REFLECTION] * 3])
    mirrored_in_y = np.array([False, True, True, False])

    channel = []
    for turn in 2 * np.pi * np.arange(steps) / steps:
        to_y_m = image_y_m - (3 + 2 * np.sin(turn))
        length_m = np.hypot(image_x_m - (4.5 - 2 * np.cos(turn)), to_y_m)
        aoa_deg = np.degrees(np.arcsin(to_y_m / length_m))
        gain = reflection / length_m * np.exp(-2j * np.pi * length_m / wavelength_m)
        delay_s = (length_m - length_m.min()) / LIGHT_M_PER_S
        channel.append(Rays(aoa_deg, np.where(mirrored_in_y, aoa_deg, -aoa_deg), gain, delay_s))
    return channel
