"""Array files: what one end's hardware is, and what it can do."""

import math
import warnings
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.files import Filename, blaming, write_text
from ..formats.gain_tables import read_codes, read_gains
from ..formats.settings import Parser, list_of, mapping, parse_fields, read_yaml, yaml_text
from ..formats.values import boolean, choice, complex_number, integer, number, spelling_of

ARRAY_VERSION = 1
MAX_ELEMENTS = 256
LIGHT_M_PER_S = 299_792_458.0
# Of the carrier: 2 degrees for each wavelength by which two lines differ.
_CALIBRATION_HOLDS = 0.005

Table = tuple[tuple[int, float], ...]

# The attenuator is bypassed, and the amplitude follows the code, as in the vendor's examples.
_ADAR1000_GAINS = tuple((0x80 + code, 20 * math.log10(code / 127)) for code in range(4, 128))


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
    gain_table: Table = ()  # dB
    phase_table: Table = ()  # degrees
    # Neither changes what the array can do, so the hardware package checks the first.
    board: dict[str, Any] = field(default_factory=dict, compare=False)
    calibration: dict[str, Any] = field(default_factory=dict, compare=False)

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
        return {key: value for key, value in fields.items() if value not in (None, (), {})}


_PLAN_KEYS = [
    "name",
    "spacing_wavelengths",
    "carrier_hz",
    "phase_bits",
    "gain_step_db",
    "gain_range_db",
    "sector_deg",
    "gain_table",
    "phase_table",
    "calibration",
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


def _table(rows: Any) -> Table:
    """Rows of [code, value], or just the values of codes 0, 1, 2 and so on."""
    if isinstance(rows, str):
        choice(rows, ["adar1000"], "table (a file's name must end in .csv, .tsv or .txt)")
        return _ADAR1000_GAINS
    parsed = list_of(list_of(partial(number, low=-720, high=2**31 - 1)))(rows)
    pairs = [(index, *row) if len(row) == 1 else row for index, row in enumerate(parsed)]
    if not 0 < len(pairs) <= 4096 or any(len(pair) != 2 or pair[1] > 720 for pair in pairs):
        raise ValueError("needs up to 4096 rows, each of a code and its value")
    if len({pair[0] for pair in pairs}) < len(pairs):
        raise ValueError("a code is given twice")
    return tuple((integer(code, 0), value) for code, value in pairs)


_CALIBRATION: dict[str, Parser] = {
    "frequency_hz": partial(number, low=1e3),
    "date": str,
    "angles_deg": list_of(partial(number, low=-90, high=90)),
    "order_confirmed": boolean,
}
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
    "gain_table": _table,
    "phase_table": _table,
    "board": mapping,
    "calibration": lambda given: parse_fields(given, _CALIBRATION),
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
    if gains_db := [db for _, db in fields.get("gain_table", ())]:
        fields["gain_range_db"] = min(200, max(gains_db) - min(gains_db))
    return Array(**fields)


def _with_table_files(given: Any, folder: Path) -> Any:
    """Replaces the name of a table's file, which is relative to the array file, with its rows."""
    for key, value in given.items() if isinstance(given, dict) else ():
        name = choice(key, _PARSERS, "key")
        is_table = name in ("gain_table", "phase_table", "element_gain") and isinstance(value, str)
        if is_table and value.lower().endswith((".csv", ".tsv", ".txt")):
            with blaming(value):
                given[key] = (read_gains if name == "element_gain" else read_codes)(folder / value)
    return given


def load_array(filename: Filename, elements: int | None = None) -> Array:
    with blaming(filename):
        array = parse_array(_with_table_files(read_yaml(filename), Path(filename).parent))
        if elements:
            array.gains(elements)
        return array


def write_changed_array(
    source: Path, target: Path, fields: dict[str, Any], board: dict[str, Any]
) -> None:
    """Keeps every other key. Tables from other files are written out, so that it stands alone."""

    def changed(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
        return {key: v for key, v in old.items() if spelling_of(key) not in new} | new

    document = _with_table_files(read_yaml(source), source.parent)
    old_board = next(value for key, value in document.items() if spelling_of(key) == "board")
    document = changed(document, {**fields, "board": changed(old_board, board)})
    write_text(
        target,
        yaml_text({"version": ARRAY_VERSION} | changed(document, {"version": ARRAY_VERSION})),
    )


def warn_if_off_calibration(
    calibration: dict[str, Any], carrier_hz: float | None, what: object
) -> None:
    measured_hz = calibration.get("frequency_hz")
    if carrier_hz and measured_hz and abs(carrier_hz / measured_hz - 1) > _CALIBRATION_HOLDS:
        warnings.warn(
            f"{what} was calibrated at {measured_hz / 1e9:g} GHz, not {carrier_hz / 1e9:g} GHz. "
            "Element phases change with frequency, so calibrate again",
            stacklevel=2,
        )
