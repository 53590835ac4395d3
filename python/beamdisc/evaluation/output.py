"""CSV files and plots of an evaluation's rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..plotting import literal, new_figure, save_figure
from ..tables import write_csv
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


def plot_overview(rows: list[Row], folder: Path) -> None:
    """One line for each scheme, channel and ADC width."""
    varying = [key for key in ("channel", "adc_bits") if len({row[key] for row in rows}) > 1]
    curves: dict[str, list[Row]] = {}
    for row in rows:
        label = ", ".join([row["scheme"], *(f"{key} {row[key]}" for key in varying)])
        curves.setdefault(label, []).append(row)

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
