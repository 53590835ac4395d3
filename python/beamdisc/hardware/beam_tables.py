"""Turns weights into the table that a board stores."""

import numpy as np

from ..beams.realising import quantised
from ..model.angles import to_position
from ..model.arrays import Array
from ..model.basis import applied, steering
from .board import BeamTable
from .wiring import Wiring


def beam_table(array: Array, wiring: Wiring | None, role: str, *groups: np.ndarray) -> BeamTable:
    """Each group of weights is scaled so that its largest gets the full gain."""
    parts = [quantised(weights, array, role) for weights in groups if len(weights)]
    gain_codes, phase_codes = (np.vstack([part[k] for part in parts]) for k in (0, 1))
    factors = np.vstack([part[2] / np.abs(part[2]).max() for part in parts])
    if wiring and wiring.phase_sign < 0:
        if array.phase_table:
            raise ValueError("a measured phase_table holds the sign already: leave phase_sign out")
        factors = factors.conj()
        phase_codes = -phase_codes % 2**array.phase_bits if array.phase_bits else phase_codes

    channels = wiring.channels(factors.shape[1]) if wiring else list(range(factors.shape[1]))

    def by_channel(values: np.ndarray, unused: float) -> np.ndarray:
        table = np.full((len(values), max(channels) + 1), unused, values.dtype)
        table[:, channels] = values
        return table

    gain_db = np.round(20 * np.log10(np.maximum(np.abs(factors), 1e-10)), 6) + 0
    phase_deg = np.round(np.angle(factors, deg=True), 6) % 360
    return BeamTable(
        by_channel(gain_codes, 0),
        by_channel(phase_codes, 0),
        by_channel(gain_db, -np.inf),
        by_channel(phase_deg, 0),
    )


def pencil_beams(array: Array, elements: int, role: str, angles_deg: np.ndarray) -> np.ndarray:
    positions = to_position(elements, array.spacing_wavelengths, angles_deg)
    return applied((steering(elements, positions).T * array.gains(elements)).conj(), role)


def spare_angles_deg(array: Array, elements: int, entries: int) -> np.ndarray:
    """Where the pencil beams point that fill the rest of a vendor-loaded table, for steering."""
    low, high = np.sin(np.radians(array.sector_deg))
    count = max(0, min(entries, 4 * elements))
    return np.degrees(np.arcsin(low + (np.arange(count) + 0.5) * (high - low) / max(count, 1)))
