# SPDX-License-Identifier: GPL-3.0-or-later
"""The monitor's plots. Limits move in steps, because a change of axes costs a whole redraw."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .history import SPAN, History, Reading

_LEAST_RATE = 1e-5  # no errors are drawn here, on the axis
_TRUTH_SPAN = 3.0  # seconds
_AGO = {"xlim": (-SPAN, 0), "xlabel": "time (s)"}


def _limit(values: Any, current: float, least: float) -> float:
    """A round number above all the values, which stays while they fill a fifth of it."""
    sizes = np.abs(np.asarray(values, float))
    largest = sizes[np.isfinite(sizes)].max(initial=0)
    if largest == 0 or current / 5 < largest <= current:
        return current
    largest = max(1.1 * largest, least)
    decade = 10 ** math.floor(math.log10(largest))
    return float(next(step * decade for step in (1.2, 3, 6, 12) if step * decade >= largest))


class Panel:
    """A plot whose `axes.lines` are drawn anew after each `refresh`."""

    def __init__(self, axes: Any, history: History) -> None:
        self.axes, self._history = axes, history
        axes.grid(color="0.9")
        self._set_up()

    def _set_up(self) -> None:
        raise NotImplementedError

    def refresh(self, readings: Sequence[Reading]) -> None:
        raise NotImplementedError

    def _add_line(self, style: str, **look: Any) -> None:
        self.axes.plot([], [], style, animated=True, **look)


class Constellation(Panel):
    def _set_up(self) -> None:
        self._add_line(".", markersize=2)
        self.axes.set(title="Equalised symbols", xlim=(-1.6, 1.6), ylim=(-1.6, 1.6))
        self.axes.set(xlabel="in-phase", ylabel="quadrature", aspect="equal")

    def refresh(self, readings: Sequence[Reading]) -> None:
        symbols = self._history.symbols()
        self.axes.lines[0].set_data(symbols.real, symbols.imag)


class ErrorRates(Panel):
    def _set_up(self) -> None:
        self._add_line("-", color="tab:purple", label="frames")
        self._add_line("-", color="tab:olive", label="bits")
        self._add_line("s", color="tab:red", markersize=4, label="link down")
        self.axes.set(title="Error rates", yscale="log", ylim=(_LEAST_RATE / 2, 30), **_AGO)
        self.axes.set_yticks(np.logspace(-5, 0, 6), ["0", "1e-4", "1e-3", "0.01", "0.1", "1"])
        self.axes.minorticks_off()
        # Above 1, where no rate can be.
        self.axes.legend(loc="upper center", fontsize="small", ncols=3, frameon=False, borderpad=0)

    def refresh(self, readings: Sequence[Reading]) -> None:
        ago = [reading.time - readings[-1].time for reading in readings]
        down = ("failing", "silent")
        rates = [(r.fer, r.ber, 1 if r.state in down else math.nan) for r in readings]
        for line, values in zip(self.axes.lines, np.transpose(rates), strict=True):
            line.set_data(ago, np.maximum(values, _LEAST_RATE))


class Goodput(Panel):
    def _set_up(self) -> None:
        self._add_line("-", color="tab:green")
        self.axes.set(title="Goodput (kbit/s)", ylim=(-0.03, 1), **_AGO)

    def refresh(self, readings: Sequence[Reading]) -> None:
        rates = [reading.goodput / 1e3 for reading in readings]
        self.axes.lines[0].set_data([r.time - readings[-1].time for r in readings], rates)
        top = _limit(rates, self.axes.get_ylim()[1], 1)
        self.axes.set_ylim(-0.03 * top, top)


class Responses(Panel):
    def _set_up(self) -> None:
        net = self._history.net
        edge = net.occupancy / 2 if net.subcarriers else 0.5
        self._frequencies = np.linspace(-edge, edge, 96)
        for name in net._link_names:
            self._add_line("-", label=name)
        unit = "sample" if net.subcarriers else "symbol"
        self.axes.set(title="Response (dB)", xlabel=f"frequency / {unit} rate")
        self.axes.set(xlim=(-0.5, 0.5), ylim=(-40, 20))
        self.axes.legend(loc="lower left", fontsize="small", ncols=1 + net.relays // 6)

    def refresh(self, readings: Sequence[Reading]) -> None:
        peak = -math.inf
        responses = self._history.responses(self._frequencies)
        for line, response in zip(self.axes.lines, responses, strict=True):
            if response is None:
                line.set_data([], [])
            else:
                decibels = 20 * np.log10(np.maximum(response, 1e-12))
                line.set_data(self._frequencies, decibels)
                peak = max(peak, decibels.max())
        # A radio's level is arbitrary.
        top = self.axes.get_ylim()[1]
        if math.isfinite(peak) and not top - 50 < peak <= top:
            top = 10 * math.ceil(peak / 10) + 10
            self.axes.set_ylim(top - 60, top)


class Estimate(Panel):
    """One field of `Link`: against the truth if that comes, and otherwise over time."""

    def __init__(self, axes: Any, history: History, quantity: int) -> None:
        self._quantity = quantity
        super().__init__(axes, history)

    def _set_up(self) -> None:
        net = self._history.net
        cfo, delay = ("subcarriers", "samples") if net.subcarriers else ("cycles/symbol", "symbols")
        titles = ("Gain (magnitude)", f"Carrier ({cfo})", f"Delay ({delay})")
        for _ in net._link_names:
            self._add_line(".", markersize=3)
        self._add_line("-", color="0.6", linewidth=0.7, zorder=1)
        self.axes.set(title=titles[self._quantity], ylim=(0, 0.6), **_AGO)

    def refresh(self, readings: Sequence[Reading]) -> None:
        *lines, diagonal = self.axes.lines
        with_truth, quantity = self._history.has_truth, self._quantity
        entries = self._history.estimates(_TRUTH_SPAN if with_truth else SPAN)
        values = []
        for link, line in enumerate(lines):
            if with_truth:
                pairs = (entry.pairs[link] for entry in entries)
                points = [(pair[0][quantity], pair[1][quantity]) for pair in pairs if pair]
            else:
                found = ((e.time - readings[-1].time, e.found[link]) for e in entries)
                points = [(ago, estimate[quantity]) for ago, estimate in found if estimate]
            line.set_data(*np.reshape(points, (-1, 2)).T)
            values += [point[0 if with_truth else 1] for point in points]
        top = _limit(values, self.axes.get_ylim()[1], 1e-6 if quantity == 0 else 0.01)
        limits = (-top if quantity else 0, top)
        self.axes.set_ylim(limits)
        if with_truth:
            diagonal.set_data(limits, limits)
            self.axes.set(xlim=limits, xlabel="true", ylabel="estimated")
