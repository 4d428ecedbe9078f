# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures of sweep results: their panels, legends and captions."""

import dataclasses
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..._support.scalars import known_name
from .curves import Panel, Plottable, Point, common_set_up, is_protocol, joined, named, naming_keys
from .files import SUFFIXES as SUFFIXES
from .files import check_name as check_name
from .files import save as save
from .panel import Legend, draw_panel
from .wording import ENERGY_AXES, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PRINT_DPI = 200
_DRAWN = ("ber", "fer", "outage", "reached", "reached_all")
_PANEL_INCHES = (4.6, 3.5)
_MOST_IN_LEGEND = 64
_MOST_BESIDE = 16  # entries that fit beside a panel
_SMALL_LINE, _SMALL_LETTER = 0.18, 0.068  # inches, in the font of legends and captions
_HANDLE = 0.6  # inches that a legend's entry takes without its text

Labelled = Sequence[tuple[str | None, Plottable]]


def new_figure(inches: tuple[float, float] | None = None) -> "Figure":
    from .figure import NotebookFigure

    return NotebookFigure(figsize=inches, layout="constrained")


def panels_for(
    results: Sequence[Plottable], y: str | Sequence[str] | None = None, x: str | None = None
) -> list[Panel]:
    """By default each error measure, against the numeric axis that has the most values."""
    points = [point for result in results for point in result.points]
    shared = [key for key in points[0] if all(key in result.points[0] for result in results)]
    places = [key for key in shared if key in naming_keys(results[0].settings)]
    measures = [key for key in shared if key not in places]

    def merit(key: str) -> tuple[bool, int]:
        values = {point[key] for point in points}
        return len(values) > 1 and not any(isinstance(v, str | bool) for v in values), len(values)

    if x is None:
        axes = [key for key in ("snr_db", *results[0].settings["vary"]) if key in places]
        x = max(axes or places, key=merit, default="")
    own = is_protocol(results[0].settings)
    if y is None:
        y = [key for key in measures if _is_drawn(key, own)]
    if not y:
        raise ValueError("the results have no measure in common to plot")
    known_name("x axis", x, [*places, *(key for key in ENERGY_AXES if key in shared)])
    if any(point[x] is None for point in points):
        raise ValueError(f"some points have no {x}: choose another x axis")
    names = [known_name("measure", name, measures) for name in ([y] if isinstance(y, str) else y)]
    if own:
        return [Panel(name, x, log_y=_spans_decades(points, name)) for name in names]
    linear: tuple[str, ...] = ("iterations", "goodput", "frames", "bits", "_db", "faults")
    linear += ("reached", "slots", "transmissions")
    return [Panel(name, x, log_y=not any(word in name for word in linear)) for name in names]


def _is_drawn(measure: str, of_protocol: bool) -> bool:
    if measure.endswith(("_low", "_high")):
        return False
    if of_protocol:
        return measure != "runs" and not measure.endswith("_theory")
    return measure in _DRAWN or measure.startswith("mse_")


def _spans_decades(points: Sequence[Point], measure: str) -> bool:
    """As an error rate does."""
    values = [point[measure] for point in points if point[measure]]
    return bool(values) and 0 < 100 * min(values) < max(values)


def draw(panels: Sequence[Panel], results: Mapping[str, Plottable], title: str = "") -> "Figure":
    """The set-up that all results share stands above the panels, and no legend inside one."""

    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    figure = new_figure()
    legends = []
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        legends.append(draw_panel(axes, panel, results))
        axes.set_title(as_text(panel.title), fontsize="medium")

    width, height = max(_PANEL_INCHES[0] * columns, 5.6), _PANEL_INCHES[1] * rows
    if len(panels) > 1 and (shared := _shared(legends)):
        _add_legend(figure.axes[columns - 1], shared, "upper left", (1.02, 1))
        width += _entry_width(shared)
    else:
        below = zip(figure.axes, legends, strict=True)
        height += rows * max(_legend_below(axes, one, width / columns) for axes, one in below)

    # The layout leaves no room for the lines that Matplotlib's own wrapping adds.
    parts = [title, joined(common_set_up(list(results.values())))]
    lines = [line for part in parts for line in textwrap.wrap(part, int(13 * width))]
    figure.suptitle(as_text("\n".join(lines)), fontsize=9.5)
    figure.set_size_inches(width, height + _SMALL_LINE * len(lines))
    return figure


def compare(
    results: Labelled, y: str | Sequence[str] | None = None, x: str | None = None
) -> "Figure":
    return draw(panels_for([result for _, result in results], y, x), named(results))


@dataclasses.dataclass
class _Drawn:
    """What add_to has put on a user's axes."""

    results: Labelled = ()
    lines: Sequence[Any] = ()
    title: str = ""


def add_to(axes: "Axes", panel: Panel, label: str | None, result: Plottable) -> None:
    """Draws the earlier results again, for their labels depend on what differs from this one."""
    drawn = getattr(axes, "_coop_drawn", _Drawn())
    if not set(drawn.lines) <= set(axes.lines):  # the user has cleared the axes
        drawn = _Drawn()
    results = [*drawn.results, (label, result)]
    panels_for([one for _, one in results], panel.y, panel.x)
    for line in drawn.lines:
        line.remove()
    handles, labels = axes.get_legend_handles_labels()
    theirs = len(axes.lines)
    legend = {text: {"artist": handle} for text, handle in zip(labels, handles, strict=True)}
    legend |= draw_panel(axes, panel, named(results), theirs)

    inches = axes.get_position().width * axes.figure.get_figwidth()
    title = joined(common_set_up([one for _, one in results]))
    title = as_text(textwrap.fill(title, max(int(inches / _SMALL_LETTER), 20)))
    if axes.get_title() == drawn.title:
        axes.set_title(title, fontsize="small")
    _legend_below(axes, legend, inches)
    axes._coop_drawn = _Drawn(results, list(axes.lines)[theirs:], title)
    if not axes.figure.get_constrained_layout():
        axes.figure.tight_layout()


def _shared(legends: Sequence[Legend]) -> Legend:
    """One legend for all panels, if they have the same curves and it fits beside one."""
    curves = [{k: v for k, v in legend.items() if "fillstyle" in v} for legend in legends]
    merged = {label: style for legend in legends for label, style in legend.items()}
    return merged if all(one == curves[0] for one in curves) and len(merged) <= _MOST_BESIDE else {}


def _entry_width(labels: Legend) -> float:
    return _HANDLE + _SMALL_LETTER * max(map(len, labels))


def _legend_below(axes: "Axes", legend: Legend, inches: float) -> float:
    """In as many columns as fit the width. Returns its height in inches."""
    from matplotlib.transforms import offset_copy

    if not 0 < len(legend) <= _MOST_IN_LEGEND:
        return 0
    columns = min(max(int(0.95 * inches / _entry_width(legend)), 1), len(legend))
    drop = 0.62 if axes.xaxis.units is not None else 0.45  # past the ticks, slanted if text
    below = offset_copy(axes.transAxes, axes.figure, y=-drop)
    _add_legend(axes, legend, "upper center", (0.5, 0), bbox_transform=below, ncol=columns)
    return _SMALL_LINE * math.ceil(len(legend) / columns) + 0.1


def _add_legend(
    axes: "Axes", legend: Legend, corner: str, anchor: tuple[float, float], **how: Any
) -> None:
    from matplotlib.lines import Line2D

    handles = [style.get("artist") or Line2D([], [], **style) for style in legend.values()]
    how |= {"fontsize": "small", "frameon": False, "borderaxespad": 0, "handlelength": 2.6}
    box = axes.legend(handles, ["?"] * len(handles), loc=corner, bbox_to_anchor=anchor, **how)
    # Only now, because a legend leaves out a label that starts with an underscore.
    for text, label in zip(box.get_texts(), legend, strict=True):
        text.set_text(as_text(label))
