"""Array files: what one end's hardware is, and what it can do."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .files import Filename, blaming
from .settings import Parser, list_of, parse_fields, read_yaml
from .values import complex_number, integer, number

ARRAY_VERSION = 1
MAX_ELEMENTS = 256
LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True)
class Array:
    """None means ideal."""

    name: str | None = None
    elements: int | None = None
    spacing_wavelengths: float = 0.5
    carrier_hz: float | None = None
    phase_bits: int | None = None
    gain_step_db: float | None = None
    gain_range_db: float | None = None
    element_gain: tuple[complex, ...] | None = None
    dead_elements: tuple[int, ...] = ()
    sector_deg: tuple[float, ...] = (-90.0, 90.0)

    def gains(self, elements: int) -> np.ndarray:
        """What multiplies a(theta), for an array that must have this many elements."""
        gains = np.array(self.element_gain or [1] * (self.elements or elements), complex)
        if len(gains) != elements or self.elements not in (None, elements):
            stated = len(gains) if len(gains) != elements else self.elements
            raise ValueError(f"describes {stated} elements, not {elements}: make the two agree")
        if any(index >= elements for index in self.dead_elements):
            raise ValueError(f"dead_elements count from 0, so they end at {elements - 1}")
        gains[list(self.dead_elements)] = 0
        if not gains.any():
            raise ValueError("every element is dead")
        return gains

    def plan_fields(self, elements: int) -> dict[str, Any]:
        fields = {key: getattr(self, key) for key in _PLAN_KEYS}
        if self.element_gain or self.dead_elements:
            fields["element_gain"] = [[z.real, z.imag] for z in self.gains(elements).tolist()]
        return {key: value for key, value in fields.items() if value is not None}


_PLAN_KEYS = [
    "name",
    "spacing_wavelengths",
    "carrier_hz",
    "phase_bits",
    "gain_step_db",
    "gain_range_db",
    "sector_deg",
]


def _version(value: Any) -> int:
    if integer(value, 1) > ARRAY_VERSION:
        raise ValueError(f"{value} is newer than this release reads: upgrade gr-beamdisc")
    return ARRAY_VERSION


def _sector(value: Any) -> tuple[float, ...]:
    bounds = list_of(partial(number, low=-90, high=90))(value)
    if len(bounds) != 2 or bounds[1] - bounds[0] < 1:
        raise ValueError("must be [lowest, highest], at least 1 degree apart")
    return bounds


_PARSERS: dict[str, Parser] = {
    "version": _version,
    "name": str,
    "elements": partial(integer, low=1, high=MAX_ELEMENTS),
    "spacing_wavelengths": number,
    "spacing_m": partial(number, low=0),
    "carrier_hz": partial(number, low=1e3),
    "phase_bits": partial(integer, low=1, high=24),
    "gain_step_db": partial(number, low=0, high=100),
    "gain_range_db": partial(number, low=0, high=200),
    "element_gain": list_of(complex_number),
    "dead_elements": list_of(partial(integer, low=0)),
    "sector_deg": _sector,
}


def parse_array(given: object) -> Array:
    fields = parse_fields(given, _PARSERS)
    fields.pop("version", None)
    if "spacing_m" in fields:
        if "carrier_hz" not in fields:
            raise ValueError("spacing_m needs carrier_hz: add it, or give spacing_wavelengths")
        spacing = fields.pop("spacing_m") * fields["carrier_hz"] / LIGHT_M_PER_S
        if abs(fields.setdefault("spacing_wavelengths", spacing) - spacing) > 0.01 * spacing:
            raise ValueError(
                f"spacing_m is {spacing:.4g} wavelengths, unlike spacing_wavelengths: keep one"
            )
    with blaming("the spacing in wavelengths"):
        number(fields.get("spacing_wavelengths", 0.5), 0.05, 16)
    return Array(**fields)


def load_array(filename: Filename, elements: int | None = None) -> Array:
    with blaming(filename):
        array = parse_array(read_yaml(filename))
        if elements:
            array.gains(elements)
        return array
