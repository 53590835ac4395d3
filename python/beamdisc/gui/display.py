"""The window: map of paths, chosen beams, tracks over time, and status."""

from collections import Counter, deque
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from .._native import Plan
from ..channels import Channel
from ..decoding.batch import Result
from ..model.angles import to_position
from ..model.basis import steering

# isort: split
import pyqtgraph as pg  # after PyQt5, so that it takes the binding that GNU Radio uses

HISTORY_FRAMES = 300
_BLUE, _ORANGE, _GREY = "#1f77b4", "#e8710a", "#777777"
_TRACK_COLOURS = [_BLUE, _ORANGE, "#2ca02c", "#9467bd", "#8c564b", "#e377c2"]
_ANGLES_DEG = np.linspace(-90, 90, 721)


def _pattern_db(end: Any, angle_deg: float) -> np.ndarray:
    positions = to_position(end.elements, end.spacing_wavelengths, [angle_deg, *_ANGLES_DEG])
    responses = steering(end.elements, positions) * end.element_gain[:, None]
    heard = np.abs(np.einsum("e,ea->a", responses[:, 0].conj(), responses))
    return 20 * np.log10(np.maximum(heard[1:] / heard[0], 0.01))


class Display(QtWidgets.QWidget):
    def __init__(self, application: Any, plan: Plan, channel: Channel | None) -> None:
        super().__init__()
        self.application, self.channel, self._plan = application, channel, plan
        self._recent: deque[Result] = deque(maxlen=HISTORY_FRAMES)
        self._counts: Counter[str] = Counter()
        self.status = QtWidgets.QLabel("Waiting for the first frame")
        self.status.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self._canvas = pg.GraphicsLayoutWidget()
        self._canvas.setBackground("w")
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(self.status)
        layout.addWidget(self._canvas)
        self.setWindowTitle("Beam discovery")
        self.setMinimumSize(900, 520)

        paths = self._plot(
            "Paths", "Departure (degrees)", "Arrival (degrees)", row=0, col=0, rowspan=2
        )
        # The room above the largest value is for the legend.
        paths.setRange(xRange=(-90, 90), yRange=(-90, 104), padding=0.02)
        self.true_dots = paths.plot(
            pen=None, symbol="o", symbolPen=_GREY, symbolBrush=None, symbolSize=18, name="true"
        )
        self.found_dots = paths.plot(
            pen=None, symbol="o", symbolPen=None, symbolBrush=_BLUE, symbolSize=10, name="found"
        )
        self.steer_dot = paths.plot(
            pen=None, symbol="x", symbolPen=None, symbolBrush=_ORANGE, symbolSize=14, name="steer"
        )

        beams = self._plot("Chosen beams", "Angle (degrees)", "dB", row=0, col=1)
        beams.setRange(xRange=(-90, 90), yRange=(-40, 12), padding=0.02)
        self._patterns = [
            beams.plot(pen=colour, name=name)
            for colour, name in ((_BLUE, "receive"), (_ORANGE, "transmit"))
        ]

        tracks = self._plot("Tracks", "Frame", "Arrival (degrees)", row=1, col=1)
        tracks.setYRange(-90, 90)
        for plot, side in ((paths, "left"), (paths, "bottom"), (beams, "bottom"), (tracks, "left")):
            plot.getAxis(side).setTicks([[(angle, str(angle)) for angle in range(-90, 91, 30)]])
        self._tracks = [
            tracks.plot(pen=None, symbol="o", symbolPen=None, symbolBrush=c, symbolSize=3)
            for c in _TRACK_COLOURS
        ]
        self._drops = tracks.plot(
            pen=None, symbol="t1", symbolPen=None, symbolBrush="r", symbolSize=7
        )

    def _plot(self, title: str, x_label: str, y_label: str, **place: int) -> Any:
        plot = self._canvas.addPlot(**place)
        plot.setTitle(title, color="k")
        plot.showGrid(True, True, 0.15)
        plot.addLegend(labelTextColor="k", offset=(-1, 1), colCount=3)
        for side, label in (("bottom", x_label), ("left", y_label)):
            axis = plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(label)
            axis.setTextPen("k")
        return plot

    def follow(self, queue: Any, interval_s: float) -> None:
        def refresh() -> None:
            for result in queue.pop(0):
                self.add(result)
            self.redraw()

        timer = QtCore.QTimer(self)
        timer.timeout.connect(refresh)
        timer.start(round(1000 * interval_s))

    def add(self, result: Result) -> None:
        self._recent.append(result)
        self._counts[result.get("reason") or result["status"]] += 1

    def redraw(self) -> None:
        if not self._recent:
            return
        latest = self._recent[-1]
        self._draw_paths(latest)
        self._draw_tracks()
        state = {"ok": "Path found", "empty": "Nothing found"}.get(
            latest["status"], f"Dropped: {latest.get('reason')}"
        )
        if self._plan.track_carrier:
            lock = "No lock" if latest.get("reason") == "no_lock" else "Locked"
            offset = f" at {latest['cfo_hz']:+.0f} Hz" if "cfo_hz" in latest else ""
            state = f"{lock}{offset}.  {state}"
        snr = f", {latest['paths'][0]['snr_db']:.0f} dB" if latest["paths"] else ""
        counts = ", ".join(f"{count} {name}" for name, count in self._counts.items())
        self.status.setText(f"Frame {latest['frame']}.  {state}{snr}.  So far: {counts}")

    def _draw_paths(self, result: Result) -> None:
        def place(item: Any, points: list[dict[str, float]]) -> None:
            item.setData([p["aod_deg"] for p in points], [p["aoa_deg"] for p in points])

        steer = result["steer"]
        place(self.found_dots, result["paths"])
        place(self.steer_dot, [steer] if steer else [])
        if self.channel:
            rays = self.channel[result["frame"] % len(self.channel)]
            strong = np.abs(rays.gain) >= 0.1 * np.abs(rays.gain).max(initial=0)
            self.true_dots.setData(rays.aod_deg[strong], rays.aoa_deg[strong])
        for curve, end, key in zip(
            self._patterns, (self._plan.rx, self._plan.tx), ("aoa_deg", "aod_deg"), strict=True
        ):
            shown = steer and end.elements > 1
            curve.setData(*((_ANGLES_DEG, _pattern_db(end, steer[key])) if shown else ([], [])))

    def _draw_tracks(self) -> None:
        """Coloured by the tracker's ids, or else by rank."""
        points: list[list[tuple[int, float]]] = [[] for _ in self._tracks]
        for result in self._recent:
            for rank, path in enumerate(result["paths"][:4]):
                points[path.get("id", rank) % len(points)].append(
                    (result["frame"], path["aoa_deg"])
                )
        for item, track in zip(self._tracks, points, strict=True):
            item.setData(*np.array(track, float).reshape(-1, 2).T)
        dropped = [result["frame"] for result in self._recent if result["status"] == "dropped"]
        self._drops.setData(dropped, [-88] * len(dropped))
