# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws one pair of axes: curves, intervals, bounds and points without errors."""

import collections
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..._support.binomial import binomial_interval
from .curves import Curve, Panel, Plottable, Point, carrier_kinds, curves_of, in_step_with
from .wording import as_text, axis_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Style = dict[str, Any]
Legend = dict[str, Style]
"""By label, the style of the line that stands for it."""

_COLOURS = 10
_MARKERS = "os^D<>p*"  # the triangle that points down is for a point without errors
_LINES = ("-", "-.", ":")
_CURVE = {"markersize": 4.5, "linewidth": 1.2, "fillstyle": "none"}
_BOUND = {"linestyle": "--", "linewidth": 1.0}
_NO_ERRORS = {"linestyle": "", "marker": "v", "markersize": 5}


def _styles(curves: Sequence[Curve], first_colour: int) -> list[Style]:
    """If each setting has a few receivers, colour tells the one, and marker and line the other."""
    settings = list(dict.fromkeys(curve.setting for curve in curves))
    receivers = list(dict.fromkeys(curve.receiver for curve in curves))
    counts = set(collections.Counter(curve.setting for curve in curves).values())
    by_setting = 1 < len(settings) <= _COLOURS and len(counts) == 1 and 1 < min(counts) <= 4
    styles = []
    for index, curve in enumerate(curves):
        colour, marker, line = index, index, index // _COLOURS
        if by_setting:
            colour, marker = settings.index(curve.setting), receivers.index(curve.receiver)
            line = [c.setting for c in curves[:index]].count(curve.setting)
        styles.append(
            {
                "color": f"C{(first_colour + colour) % _COLOURS}",
                "marker": _MARKERS[marker % len(_MARKERS)],
                "linestyle": _LINES[line % len(_LINES)],
                **_CURVE,
            }
        )
    return styles


def _column(points: Sequence[Point], key: str, log: bool) -> list[float]:
    """A logarithmic axis has no place for a point without errors."""
    values = [point.get(key) for point in points]
    return [math.nan if value is None or (log and value <= 0) else value for value in values]


def _xs(points: Sequence[Point], key: str) -> list[Any]:
    values = (point[key] for point in points)
    return [as_text(str(x)) if isinstance(x, str | bool) else x for x in values]


def _interval(point: Point, key: str) -> tuple[float | None, float | None]:
    if key == "fer" and "fer_low" not in point and point.get("frames"):  # an earlier release's
        return binomial_interval(point.get("frame_errors") or 0, point["frames"])
    return point.get(f"{key}_low"), point.get(f"{key}_high")


def _draw_curve(axes: "Axes", panel: Panel, curve: Curve, style: Style) -> None:
    xs, ys = _xs(curve.points, panel.x), _column(curve.points, panel.y, panel.log_y)
    if isinstance(xs[0], str):
        style["linestyle"] = ""
    axes.plot(xs, ys, label=as_text(curve.label) or None, **style)
    for x, y, point in zip(xs, ys, curve.points, strict=True):
        low, high = _interval(point, panel.y)
        if low is not None and high is not None and not math.isnan(y):
            # After one or two errors the lower end is decades away, and would squash the curves.
            low = max(low, y / 5) if panel.log_y else low
            axes.plot([x, x], [low, high], color=style["color"], linewidth=0.8, alpha=0.5)


def _mark_errorless(
    axes: "Axes", panel: Panel, curves: Sequence[Curve], styles: Sequence[Style]
) -> Legend:
    """Along the lower edge, stacked where curves meet."""
    marked: list[Any] = []
    for curve, style in zip(curves, styles, strict=True):
        xs = _xs([point for point in curve.points if point.get(panel.y) == 0], panel.x)
        if xs and panel.log_y:
            heights = [0.025 + 0.025 * marked.count(x) for x in xs]
            edge = axes.get_xaxis_transform()
            axes.plot(xs, heights, transform=edge, color=style["color"], **_NO_ERRORS)
            axes.update_datalim([(x, 1) for x in axes.convert_xunits(xs)], updatey=False)
            marked += xs
    return {"no errors seen": {"color": "0.3", **_NO_ERRORS}} if marked else {}


def _draw_bounds(
    axes: "Axes", panel: Panel, curves: Sequence[Curve], styles: Sequence[Style]
) -> Legend:
    """Each in the colour of its curves, or in black if those differ."""
    key = "ber_bound" if panel.y == "ber" else panel.y.replace("mse_", "bound_")
    names = {"ber": "matched-filter bound", "mse_bit": "perfect knowledge"}
    name = names.get(panel.y, "Cramér-Rao bound")
    bounds: dict[str, tuple[list[Point], set[str]]] = {}
    if any(f"{panel.y}_simulated" in curve.points[0] for curve in curves):  # a rig's
        key, name = f"{panel.y}_simulated", "simulated"
    for curve, style in zip(curves, styles, strict=True):
        # This bound is a mean over the frames that ran, and plunges once they hold no deep fade.
        points = [
            p
            for p in curve.points
            if p.get(key) and (key != "ber_bound" or p[key] * p.get("bits", 0) > 3)
        ]
        if key != panel.y and points:
            values = str([(point[panel.x], point[key]) for point in points])
            bounds.setdefault(values, (points, set()))[1].add(style["color"])
    colour = "black"
    for points, colours in bounds.values():
        colour = colours.pop() if len(colours) == 1 else "black"
        xs, ys = _xs(points, panel.x), _column(points, key, panel.log_y)
        marker = "_" if len(points) == 1 else ""
        axes.plot(xs, ys, color=colour, marker=marker, markersize=12, label=name, **_BOUND)
    return {name: {"color": colour if len(bounds) == 1 else "0.3", **_BOUND}} if bounds else {}


def _scale_x(axes: "Axes", name: str, xs: Sequence[Any]) -> None:
    if name == "snr_db" or not xs:
        return
    if any(isinstance(x, str) for x in xs):
        axes.tick_params("x", labelrotation=15)
        return
    xs = sorted(set(xs))
    if 0 < 30 * xs[0] < xs[-1]:
        axes.set_xscale("log")
    elif 0 < xs[-1] < 0.01:
        axes.ticklabel_format(axis="x", scilimits=(0, 0))
    elif len(xs) <= 8 and all(isinstance(x, int) or x.is_integer() for x in xs):
        closest = min((high - low for low, high in itertools.pairwise(xs)), default=0)
        if 20 * closest >= xs[-1] - xs[0]:
            axes.set_xticks(xs)


def _title_axes(axes: "Axes", panel: Panel, drawn: Sequence[Plottable]) -> None:
    kinds = {kind for result in drawn for kind in carrier_kinds(result)}
    multicarrier = kinds.pop() if len(kinds) == 1 else None
    title = axis_title(panel.x, multicarrier)
    if others := [key for key in in_step_with(panel.x, drawn[0]) if key != panel.x]:
        title += f", in step with {', '.join(axis_title(key, multicarrier) for key in others)}"
    axes.set_xlabel(as_text(title))
    axes.set_ylabel(as_text(axis_title(panel.y, multicarrier)))


def draw_panel(
    axes: "Axes", panel: Panel, results: Mapping[str, Plottable], first_colour: int = 0
) -> Legend:
    curves = curves_of(panel, results)
    styles = _styles(curves, first_colour)
    legend = {}
    for curve, style in zip(curves, styles, strict=True):
        _draw_curve(axes, panel, curve, style)
        if curve.label:
            legend[curve.label] = style
    legend |= _draw_bounds(axes, panel, curves, styles)
    legend |= _mark_errorless(axes, panel, curves, styles)

    points = [point for curve in curves for point in curve.points]
    values = [y for y in _column(points, panel.y, True) if not math.isnan(y)]
    if not panel.log_y:
        axes.set_ylim(0, 1.1 * max(values, default=1))
    elif values:
        axes.set_yscale("log")
        axes.set_ymargin(0.1 if "no errors seen" in legend else 0.05)
        axes.autoscale_view()
    else:
        axes.autoscale_view()
        axes.tick_params("y", left=False, labelleft=False)
    _scale_x(axes, panel.x, _xs(points, panel.x))
    _title_axes(axes, panel, [results[name] for name in panel.sweeps or results])
    axes.grid(True, alpha=0.35)
    axes.grid(True, "minor", "y", alpha=0.1)
    return legend
