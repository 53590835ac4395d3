"""Beam tables for vendors' tools."""

import json
from pathlib import Path

import numpy as np

from ..formats.files import Filename, write_text
from ..formats.tables import write_csv
from .board import BeamTable

EXPORT_VERSION = 1
_COLUMNS = [
    "entry",
    "channel",
    "steer_deg",
    "gain_db",
    "phase_deg",
    "gain_code",
    "phase_code",
    "i",
    "q",
]


def export_table(
    table: BeamTable, steering_angles_deg: np.ndarray, role: str, filename: Filename
) -> None:
    """The steering angles belong to the table's last entries."""
    angles = [None] * (len(table) - len(steering_angles_deg)) + steering_angles_deg.round(
        4
    ).tolist()
    rows = []
    for entry, channel in zip(*np.nonzero(np.isfinite(table.gain_db)), strict=True):
        gain_db, phase_deg = (
            float(table.gain_db[entry, channel]),
            float(table.phase_deg[entry, channel]),
        )
        factor = complex(np.round(10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg)), 6))
        codes = [
            int(c[entry, channel]) if c[entry, channel] >= 0 else None
            for c in (table.gain_codes, table.phase_codes)
        ]
        rows.append(
            [
                int(entry),
                int(channel),
                angles[entry],
                gain_db,
                phase_deg,
                *codes,
                factor.real,
                factor.imag,
            ]
        )
    suffix = Path(filename).suffix.lower()
    if suffix == ".csv":
        write_csv(filename, _COLUMNS, rows)
    elif suffix == ".json":
        settings = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        document = {
            "format": "beamdisc-table",
            "version": EXPORT_VERSION,
            "role": role,
            "settings": settings,
        }
        write_text(filename, json.dumps(document, indent=1) + "\n")
    else:
        raise ValueError(f"{filename}: the name must end in .csv or .json")
