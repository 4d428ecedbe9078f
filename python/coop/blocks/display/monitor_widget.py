# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's widget: a status line above the plots."""

import collections
import itertools
import math
from typing import Any

from ...diagnosis import describe_antennas, describe_interference, interference_status
from . import panels
from .history import SPAN, History, Reading
from .qt import make_room, qt_for, repeat

_REFRESH_MS = 200
_REFRESHES_PER_DIAGNOSIS = 5
_COLOURS = {"waiting": "#5f6368", "up": "#1b6e2d", "failing": "#b3261e", "silent": "#b3261e"}


def monitor_widget(history: History, links: bool) -> Any:
    """Its attributes `status` and `figure` are the QLabel and Matplotlib's figure."""
    qt = qt_for("monitor")  # first, so that Matplotlib takes the same Qt
    plots = _Plots(history, links)
    widget = qt.QWidget()
    widget.status, widget.figure = qt.QLabel(), plots.canvas.figure
    widget.status.setWordWrap(True)
    layout = qt.QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(widget.status)
    layout.addWidget(plots.canvas, stretch=1)
    readings = collections.deque[Reading](maxlen=round(1000 * SPAN / _REFRESH_MS))
    refreshes = itertools.count()
    advice: list[str] = []

    def refresh() -> None:
        readings.append(history.reading())
        colour = _COLOURS[readings[-1].state]
        widget.status.setStyleSheet(f"background: {colour}; color: white; padding: 6px")
        if next(refreshes) % _REFRESHES_PER_DIAGNOSIS == 0 or readings[-1].state == "silent":
            advice[:] = map(str, history.causes(readings[-1]))
        widget.status.setText("\n".join([status_line(readings[-1], history.totals), *advice]))
        plots.refresh(list(readings))

    refresh()
    repeat(widget, _REFRESH_MS, refresh)
    qt.QTimer.singleShot(0, lambda: make_room(widget))
    return widget


def status_line(reading: Reading, totals: dict[str, Any] | None) -> str:
    parts = [f"{name}: {_describe_snr(snr)}" for name, snr in reading.snrs_db]
    if reading.antenna_snrs_db:
        parts.append(describe_antennas(reading.antenna_snrs_db))
    if reading.jammer:
        parts += map(describe_interference, interference_status([reading.jammer], None))
    return "   ".join(filter(None, [_describe_state(reading, totals), " | ".join(parts)]))


def _describe_snr(snr_db: float | None) -> str:
    if snr_db is None:
        return "off"
    return "on" if math.isnan(snr_db) else f"{snr_db:.0f} dB"


def _describe_state(reading: Reading, totals: dict[str, Any] | None) -> str:
    if reading.state == "waiting":
        return f"Waiting for the first frame, for {reading.quiet:.0f} s."
    if reading.state == "silent":
        return f"LINK DOWN: no burst for {reading.quiet:.1f} s. Goodput 0."
    ber = "" if math.isnan(reading.ber) else f", BER {reading.ber:.2g}"
    if reading.state == "failing":
        return f"LINK DOWN: bursts arrive, but none passes its CRC. Goodput 0{ber}."
    line = f"Link up. Goodput {reading.goodput / 1e3:.1f} kbit/s, "
    if totals is None:
        return f"{line}{100 * reading.fer:.1f} % of the bursts heard fail their CRC."
    return (
        f"{line}FER {reading.fer:.2g}{ber}. "
        f"In all, {totals['lost']} of {totals['frames']} frames lost."
    )


class _Plots:
    """Draws only the lines over a kept image of the axes, which take far longer to draw."""

    def __init__(self, history: History, links: bool) -> None:
        from matplotlib import rc_context
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
        from matplotlib.figure import Figure

        height = 2.5 * (1 + links)
        figure = Figure(figsize=(9.5, height), dpi=100, layout="constrained")
        self.canvas: Any = FigureCanvasQTAgg(figure)
        self.canvas.setMinimumSize(720, round(75 * height))
        grid = figure.add_gridspec(1 + links, 4)
        with rc_context({"font.size": 8}):
            self._panels: list[panels.Panel] = [
                panels.Constellation(figure.add_subplot(grid[0, 0]), history),
                panels.ErrorRates(figure.add_subplot(grid[0, 1:3]), history),
                panels.Goodput(figure.add_subplot(grid[0, 3]), history),
            ]
            if links:
                self._panels.append(panels.Responses(figure.add_subplot(grid[1, 0]), history))
                self._panels += [
                    panels.Estimate(figure.add_subplot(grid[1, 1 + n]), history, n)
                    for n in range(3)
                ]
        self._background = None
        self._drawn_limits: list[Any] = []
        self.canvas.mpl_connect("draw_event", self._after_axes)

    def refresh(self, readings: list[Reading]) -> None:
        for panel in self._panels:
            panel.refresh(readings)
        if not self.canvas.isVisible():
            return
        if self._limits() != self._drawn_limits:
            self.canvas.draw_idle()
        else:
            self.canvas.restore_region(self._background)
            self._draw_lines()
            self.canvas.update()

    def _limits(self) -> list[Any]:
        return [(panel.axes.get_xlim(), panel.axes.get_ylim()) for panel in self._panels]

    def _after_axes(self, _: object) -> None:
        self._background = self.canvas.copy_from_bbox(self.canvas.figure.bbox)
        self._drawn_limits = self._limits()
        self._draw_lines()

    def _draw_lines(self) -> None:
        for panel in self._panels:
            for line in panel.axes.lines:
                panel.axes.draw_artist(line)
