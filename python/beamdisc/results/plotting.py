"""Figures that need no display. Matplotlib is slow to import, so that waits until here."""

from pathlib import Path
from typing import Any

from ..formats.files import Filename, replacing


def new_figure(panels: int, columns: int = 3) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    columns = min(columns, panels)
    rows = -(-panels // columns)
    figure = Figure(figsize=(4.6 * columns, 3.6 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]
    for axis in axes:
        axis.grid(alpha=0.3)
    return figure, axes


def literal(text: str) -> str:
    """Matplotlib reads $ as mathematics, and hides a label that starts with an underscore."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def save_figure(figure: Any, filename: Filename) -> None:
    kind = Path(filename).suffix[1:].lower() or "png"
    with replacing(filename) as temporary, open(temporary, "wb") as file:
        figure.savefig(file, format=kind, dpi=90)
