"""Tables of numbers, as editors and spreadsheets save and open them."""

import csv
import re
from collections.abc import Iterable

from .files import Filename, replacing

Row = tuple[int, list[str]]

_NUMERIC = re.compile(r"\(?[-+]?(\d|[.,]\d|nan$|inf$)[-+\d.,eEijIJ() ]*", re.IGNORECASE)


def split_rows(text: str) -> list[Row]:
    """The rows of numbers, with line numbers and decimal points, and without titles or headers."""
    return split_table(text)[1]


def split_table(text: str) -> tuple[list[str], list[Row]]:
    """The last line of words above the numbers, and the rows of numbers."""
    text = text.replace("\u2212", "-").replace("\xa0", " ")
    lines = [line.split("#")[0] for line in text.split("\n")]
    body = "\n".join(line for line in lines if not re.search(r"[b-df-hk-mo-z]", line, re.I))
    delimiter = next((mark for mark in ";|\t," if re.search(rf"\S[ ]*[{mark}][ \"]*\S", body)), " ")
    header: list[str] = []
    rows: list[Row] = []
    for index, line in enumerate(lines, 1):
        cells = _cells(line, delimiter)
        if cells and all(_NUMERIC.fullmatch(cell) for cell in cells):
            rows.append((index, [cell.replace(",", ".") for cell in cells]))
        elif cells and rows:
            bad = next(cell for cell in cells if not _NUMERIC.fullmatch(cell))
            raise ValueError(f"line {index}: {bad[:40]!r} is not a number")
        elif cells:
            header = cells
    if not rows:
        raise ValueError("holds no rows of numbers")
    return header, rows


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " " or (delimiter == "\t" and not re.search(r"[a-df-z]", line, re.I)):
        return [cell.strip("\"'") for cell in line.split()]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"not a table: {error}") from None
    cells = [cell.strip().strip("'") for cell in cells]
    # Spreadsheets pad short rows, and a table need not start in their first column.
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def write_csv(filename: Filename, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    def cell(value: object) -> object:
        if isinstance(value, float):
            return f"{value:.9g}"
        # A spreadsheet would run such text as a formula.
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    with (
        replacing(filename) as temporary,
        open(temporary, "w", newline="", encoding="utf-8", errors="replace") as file,
    ):
        csv.writer(file).writerows([header, *(map(cell, row) for row in rows)])
