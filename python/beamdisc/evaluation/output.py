"""CSV files and plots of an evaluation's rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..formats.tables import write_csv
from ..results.plotting import literal, new_figure, save_figure
from .runner import Row

_AXIS_LABELS = {
    "snr_db": "SNR (dB)",
    "energy_db": "Normalised energy (dB)",
    "measurements": "Slots",
}
_STYLES = ["o-", "s--", "^-.", "v:", "D-", "x--", "*:"]


@dataclass(frozen=True)
class Line:
    label: str
    rows: list[Row]
    metric: str


@dataclass(frozen=True)
class Panel:
    title: str
    y_label: str
    lines: list[Line]
    x: str = "snr_db"
    log: bool = True


def plot(panels: list[Panel], filename: Path) -> None:
    """Bands are 95% confidence intervals. A log axis leaves out points with no error."""
    figure, axes = new_figure(len(panels))
    for panel, axis in zip(panels, axes, strict=True):
        for index, line in enumerate(panel.lines):
            keys = [panel.x, line.metric, f"{line.metric}_low", f"{line.metric}_high"]
            table = np.array(sorted([row[key] for key in keys] for row in line.rows), float)
            shown = np.isfinite(table[:, 1]) & ((table[:, 1] > 0) | (not panel.log))
            x, y, low, high = table[shown].T
            style = _STYLES[index % len(_STYLES)]
            [drawn] = axis.plot(x, y, style, label=literal(line.label), markersize=4)
            low = np.maximum(low, y / 10) if panel.log else low
            axis.fill_between(x, low, high, color=drawn.get_color(), alpha=0.2, linewidth=0)
        if panel.log and any(len(drawn.get_xdata()) for drawn in axis.lines):
            axis.set_yscale("log")
        if panel.x == "measurements":
            axis.set_xscale("log")
        axis.set(title=literal(panel.title), xlabel=_AXIS_LABELS[panel.x], ylabel=panel.y_label)
        axis.legend(fontsize=7)
    save_figure(figure, filename)


def write_rows(rows: list[Row], filename: Path) -> None:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    write_csv(filename, columns, [[row.get(key, "") for key in columns] for row in rows])


def _grouped(rows: list[Row], keys: list[str]) -> dict[str, list[Row]]:
    varying = [key for key in keys if len({row[key] for row in rows}) > 1]
    groups: dict[str, list[Row]] = {}
    for row in rows:
        label = ", ".join([row["scheme"], *(f"{key} {row[key]}" for key in varying)])
        groups.setdefault(label, []).append(row)
    return groups


def _plot_against_slots(rows: list[Row], filename: Path) -> None:
    snrs_db = sorted({row["snr_db"] for row in rows})
    panels = []
    for snr_db in snrs_db[:: -(-len(snrs_db) // 6)]:
        groups = _grouped([row for row in rows if row["snr_db"] == snr_db], ["channel", "adc_bits"])
        lines = [Line(*group, "within_3db") for group in groups.items()]
        panels.append(Panel(f"{snr_db:g} dB", "Share within 3 dB", lines, "measurements", False))
    plot(panels, filename)


def plot_overview(rows: list[Row], folder: Path) -> None:
    """One line for each scheme, plan, channel and ADC width."""
    curves = _grouped(rows, ["plan", "channel", "adc_bits"])

    def panel(title: str, y_label: str, metric: str, log: bool, x: str = "snr_db") -> Panel:
        return Panel(title, y_label, [Line(*curve, metric) for curve in curves.items()], x, log)

    detection = [
        panel("Strongest beam", "Probability of error", "perfect_1_error", True),
        panel("Incorrect beams", "Mean per trial", "incorrect_beams", False),
        panel("Channel estimate", "Normalised MSE", "nmse", True),
    ]
    steering = [
        panel("Steered within 3 dB", "Share of trials", "within_3db", False),
        panel("Beamforming loss", "Median (dB)", "median_loss_db", False),
        panel("Steered within 3 dB", "Share of trials", "within_3db", False, "energy_db"),
    ]
    plot(detection, folder / "detection.png")
    plot(steering, folder / "loss.png")
    if len({row["measurements"] for row in rows}) > 1:
        _plot_against_slots(rows, folder / "slots.png")
