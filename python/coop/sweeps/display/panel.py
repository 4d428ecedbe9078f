# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws one pair of axes: curves, intervals, bounds and points without errors."""

import collections
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..._support.binomial import binomial_interval
from .curves import (
    Curve,
    Panel,
    Plottable,
    Point,
    carrier_kinds,
    curves_of,
    in_step_with,
    is_protocol,
)
from .wording import ENERGY_AXES, as_text, axis_title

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
_THEORY = {"linestyle": (0, (1, 1.2)), "linewidth": 1.6}
_LEAST_THEORY = 1e-4  # of the lowest measured value; any lower would squash the curves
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
            axes.plot([x, x], [low, high], color=style["color"], linewidth=0.6)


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


def _draw_references(
    axes: "Axes",
    panel: Panel,
    styled: Sequence[tuple[Curve, Style]],
    key: str,
    shows: Callable[[Point], bool],
    line: Style,
) -> Legend:
    """Lines of the points' `key`: each in the colour of its curves, or in black if those differ."""
    references: dict[str, tuple[list[Point], set[str]]] = {}
    for curve, style in styled:
        if points := [point for point in curve.points if point.get(key) and shows(point)]:
            values = str([(point[panel.x], point[key]) for point in points])
            references.setdefault(values, (points, set()))[1].add(style["color"])
    colour = "black"
    for points, colours in references.values():
        colour = colours.pop() if len(colours) == 1 else "black"
        xs, ys = _xs(points, panel.x), _column(points, key, panel.log_y)
        axes.plot(xs, ys, color=colour, marker="_" if len(xs) == 1 else "", markersize=12, **line)
    colour = colour if len(references) == 1 else "0.3"
    return {line["label"]: {"color": colour, **line}} if references else {}


def _draw_bounds(axes: "Axes", panel: Panel, styled: Sequence[tuple[Curve, Style]]) -> Legend:
    key = "ber_bound" if panel.y == "ber" else panel.y.replace("mse_", "bound_")
    names = {"ber": "matched-filter bound", "mse_bit": "perfect knowledge"}
    name = names.get(panel.y, "Cramér-Rao bound")
    if any(f"{panel.y}_simulated" in curve.points[0] for curve, _ in styled):  # a rig's
        key, name = f"{panel.y}_simulated", "simulated"

    def shows(point: Point) -> bool:
        """ber_bound is a mean over the frames that ran, and plunges once none has a deep fade."""
        counted = (
            point.get("errors", 0) / point["ber"] if point.get("ber") else point.get("bits", 0)
        )
        return bool(key != "ber_bound" or point[key] * counted > 3)

    if key == panel.y:
        return {}
    return _draw_references(axes, panel, styled, key, shows, _BOUND | {"label": name})


def _draw_theory(axes: "Axes", panel: Panel, styled: Sequence[tuple[Curve, Style]]) -> Legend:
    key = f"{panel.y}_theory"
    measured = (point.get(panel.y) for curve, _ in styled for point in curve.points)
    least = _LEAST_THEORY * min(filter(None, measured), default=0) if panel.log_y else -math.inf
    line = _THEORY | {"label": "closed form"}
    return _draw_references(axes, panel, styled, key, lambda point: point[key] >= least, line)


def _scale_x(axes: "Axes", name: str, xs: Sequence[Any]) -> None:
    if name in ("snr_db", *ENERGY_AXES) or not xs:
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
    itself = "snr_db" if panel.x in ENERGY_AXES else panel.x
    if others := [key for key in in_step_with(panel.x, drawn[0]) if key != itself]:
        title += f", in step with {', '.join(axis_title(key, multicarrier) for key in others)}"
    axes.set_xlabel(as_text(title))
    is_own = is_protocol(drawn[0].settings)  # a script's name for a number, whatever ours mean
    measure = panel.y.replace("_", " ") if is_own else axis_title(panel.y, multicarrier)
    axes.set_ylabel(as_text(measure))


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
    styled = list(zip(curves, styles, strict=True))
    legend |= _draw_bounds(axes, panel, styled)
    legend |= _draw_theory(axes, panel, styled)
    legend |= _mark_errorless(axes, panel, curves, styles)

    points = [point for curve in curves for point in curve.points]
    values = [y for y in _column(points, panel.y, True) if not math.isnan(y)]
    if not panel.log_y:
        least = min((y for y in _column(points, panel.y, False) if y < 0), default=0)
        axes.set_ylim(1.1 * least, 1.1 * max(values, default=0 if least else 1))
    elif values:
        axes.set_yscale("log")
        axes.set_ymargin(0.1 if "no errors seen" in legend else 0.05)
        axes.autoscale_view()
    else:
        axes.autoscale_view()
        axes.tick_params("y", left=False, labelleft=False)
    _scale_x(axes, panel.x, _xs(points, panel.x))
    _title_axes(axes, panel, [results[name] for name in panel.sweeps or results])
    axes.grid(True, color="0.89")  # opaque, for PostScript has no transparency
    axes.grid(True, "minor", "y", color="0.97")
    return legend
