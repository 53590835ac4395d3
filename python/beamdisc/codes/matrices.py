"""Users' parity-check matrices: alist, CSV, whitespace text or .npy."""

from pathlib import Path

import numpy as np

from ..formats.files import Filename, blaming, read_npy, read_text
from ..formats.tables import Row, split_rows
from ..formats.values import integer
from .code import Code
from .distance import dependent_columns

MAX_SIDE = 4096


def read_matrix(filename: Filename) -> np.ndarray:
    with open(filename, "rb") as file:
        binary = file.read(6) == b"\x93NUMPY"
    if binary or Path(filename).suffix.lower() == ".npy":
        matrix = read_npy(filename)
    else:
        rows = split_rows(read_text(filename, 4))
        # An alist starts with its size, which holds more than 0 and 1.
        is_alist = len(rows[0][1]) == 2 and not set(rows[0][1]) <= {"0", "1", "0.0", "1.0"}
        matrix = _alist(rows) if is_alist and len(rows) > 4 else _dense(rows)
    if matrix.ndim != 2 or not 0 < min(matrix.shape) <= max(matrix.shape) <= MAX_SIDE:
        raise ValueError(f"has shape {matrix.shape}, not up to {MAX_SIDE} rows and columns")
    if len(odd := np.argwhere((matrix != 0) & (matrix != 1))):
        row, column = odd[0]
        raise ValueError(f"row {row}, column {column} is {matrix[row, column]}, not 0 or 1")
    return np.array(matrix != 0, np.uint8)


def _integers(row: Row, high: int) -> list[int]:
    with blaming(f"line {row[0]}"):
        return [integer(cell, 0, high) for cell in row[1]]


def _dense(rows: list[Row]) -> np.ndarray:
    if all(len(cells) == 1 and set(cells[0]) <= set("01") for _, cells in rows):
        rows = [(line, list(cells[0])) for line, cells in rows]  # no separator between bits
    width = len(rows[0][1])
    # Spreadsheets and data frames number their columns, and perhaps their rows.
    if width > 2 and rows[0][1] in ([str(k + first) for k in range(width)] for first in (0, 1)):
        rows = [
            (line, cells[-width:] if len(cells) == width + 1 else cells) for line, cells in rows[1:]
        ]
    for line, cells in rows:
        if len(cells) != width:
            raise ValueError(f"line {line} has {len(cells)} entries, but the first row has {width}")
    return np.array([_integers(row, 1) for row in rows])


def _alist(rows: list[Row]) -> np.ndarray:
    width, height = _integers(rows[0], MAX_SIDE)
    weights = [_integers(row, MAX_SIDE) for row in rows[2:4]]
    if [len(side) for side in weights] != [width, height]:
        raise ValueError(
            f"this alist should list {width} column weights, then {height} row weights"
        )
    # Padding zeros carry no information, and an empty list may have left a blank line.
    entries = iter([k for row in rows[4:] for k in _integers(row, max(width, height)) if k])
    views = [np.zeros((width, height), np.uint8), np.zeros((height, width), np.uint8)]
    for view, side in zip(views, weights, strict=True):
        for index, weight in enumerate(side):
            ones = [next(entries, MAX_SIDE + 1) - 1 for _ in range(weight)]
            if max(ones, default=0) >= view.shape[1]:
                raise ValueError("this alist is cut short, or names an entry outside its matrix")
            view[index, ones] = 1
    if not np.array_equal(views[0].T, views[1]) or next(entries, None):
        raise ValueError("the column lists and row lists of this alist disagree")
    return views[1]


def code_from_file(filename: Filename, lengths: set[int], paths: int) -> Code:
    """`lengths` are the array sizes that it could be meant for."""
    with blaming(filename):
        checks = read_matrix(filename)
        if checks.shape[1] not in lengths:
            turned = ": transpose it" if len(checks) in lengths else ""
            raise ValueError(
                f"has {checks.shape[1]} columns, but needs one for each of the "
                f"{' or '.join(map(str, sorted(lengths)))} elements{turned}"
            )
        if guilty := dependent_columns(checks, paths):
            half = len(guilty) // 2
            clash = (
                f"columns {guilty[:half]} and {guilty[half:]} collide, giving the same syndrome"
                if half
                else f"column {guilty[0]} is all zero"
            )
            raise ValueError(
                f"cannot separate {paths} path{'s' * (paths > 1)}: {clash} (counting from 0). "
                f"Use a code of distance {2 * paths + 1} or more, or fewer paths"
            )
    return Code(Path(filename).name, checks[checks.any(axis=1)], 2 * paths + 1)
