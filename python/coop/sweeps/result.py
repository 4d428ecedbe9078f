# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's points, and the files that hold them."""

import csv
import dataclasses
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._support.atomic import atomic_output
from .._support.limits import parse_json, read_at_most
from .._support.scalars import known_name
from ..network import Network
from .display import (
    RECEIVER_KEYS,
    html_table,
    is_flood,
    is_protocol,
    naming_keys,
    plots,
    text_table,
)
from .matlab import write_mat
from .scenario import Scenario
from .unused import never_used

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMAT = "gr-coop sweep"
FORMAT_VERSION = 1
SUFFIXES = (".json", ".csv", ".mat", *plots.SUFFIXES)
_LARGEST_FILE = 32 << 20  # bytes; the largest sweep takes under 10 MB
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Point = dict[str, Any]


def suffix_of(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"{os.fspath(path)}: the name must end in {', '.join(SUFFIXES)}")
    if suffix in plots.SUFFIXES:
        plots.check_name(path)
    return suffix


def storable(points: Sequence[Mapping[str, Any]]) -> list[Point]:
    """With the same keys in all, and None for what JSON lacks, as an infinite bound."""
    blank = dict.fromkeys(key for point in points for key in point)
    return [
        blank | {k: v for k, v in point.items() if not isinstance(v, float) or math.isfinite(v)}
        for point in points
    ]


@dataclasses.dataclass(frozen=True)
class SweepResult:
    """What `Sweep.run` returns.

    `points` has a flat dict for each curve at each setting of the axes, so
    `pandas.DataFrame(result.points)` is a table. `result["ber"]` is one of its `columns`.
    `Sweep.from_dict(result.settings)` is the sweep.
    """

    settings: dict[str, Any]
    points: list[Point]

    @property
    def columns(self) -> tuple[str, ...]:
        """The keys of the points."""
        return tuple(dict.fromkeys(key for point in self.points for key in point))

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A value for each point; NaN where it has none."""
        try:
            known_name("column", str(column), self.columns)
        except ValueError as error:
            raise KeyError(*error.args) from None
        values = (point.get(column) for point in self.points)
        return np.array([np.nan if value is None else value for value in values])

    def __str__(self) -> str:
        return text_table(self)

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return html_table(self)

    @property
    def _changed_settings(self) -> Mapping[str, Any]:
        try:
            net, scenario = self.settings["network"], self.settings["scenario"]
            default = Network(net["scheme"]).to_dict() | Scenario().to_dict()
            unused = never_used(self.settings)
            stored = {key: value for key, value in {**net, **scenario}.items() if key not in unused}
        except (KeyError, TypeError, ValueError):
            return {}  # the points can be shown without their set-up
        return {key: value for key, value in stored.items() if value != default.get(key)}

    def select(self, **conditions: Any) -> list[Point]:
        """The points that have these values, such as `select(decoder="zf", csi="perfect")`."""
        for name in conditions:
            if not any(name in point for point in self.points):
                raise ValueError(f"the points have no {name!r}")
        return [
            point
            for point in self.points
            if all(point.get(name) == value for name, value in conditions.items())
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON object."""
        return {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "settings": self.settings,
            "points": self.points,
        }

    def plot(
        self,
        ax: "Axes | Sequence[Axes] | None" = None,
        *,
        y: str | Sequence[str] | None = None,
        x: str | None = None,
        label: str | None = None,
    ) -> "Figure":
        """Every curve with its confidence intervals, and the bound.

        `y` is one column or several, a panel each; by default the error measures. `x` is a
        setting, "ebn0_db" or "data_ebn0_db"; by default the numeric setting with the most
        values. `ax` is Matplotlib axes, or one
        for each panel, to which the curves are added. `label` tells them from other results
        there; by default the settings that differ do.
        """
        if ax is None:
            return plots.compare([(label, self)], y, x)
        all_axes = np.ravel(np.array(ax, object))
        panels = plots.panels_for([self], y, x)
        if not 0 < len(all_axes) <= len(panels) or (y is not None and len(all_axes) < len(panels)):
            raise ValueError(f"ax must have axes for each of {', '.join(p.y for p in panels)}")
        for axes, panel in zip(all_axes, panels, strict=False):
            plots.add_to(axes, panel, label, self)
        return all_axes[0].figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .csv, .mat, or a plot (.png, .pdf, .svg, .eps, .pgf), replacing any file."""
        suffix = suffix_of(path)
        if suffix in plots.SUFFIXES:
            plots.save(self.plot(), Path(path), plots.PRINT_DPI)
            return
        with atomic_output(Path(path)) as scratch:
            if suffix == ".json":
                scratch.write_text(json.dumps(self.to_dict(), indent=1) + "\n", "utf-8")
            elif suffix == ".mat":
                write_mat(scratch, self.to_dict())
            else:
                self._write_csv(scratch)

    def _write_csv(self, path: Path) -> None:
        columns = ["version", *self.columns]
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(map(as_cell, columns))
            for point in self.points:
                writer.writerow([FORMAT_VERSION, *(as_cell(point.get(c)) for c in columns[1:])])

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SweepResult":
        """Read a .json result. Raises ValueError if the file is anything else."""
        try:
            with open(path, "rb") as file:
                return cls._from_stored(parse_json(read_at_most(file, _LARGEST_FILE)))
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: not a sweep's JSON result: {error}") from None

    @classmethod
    def _from_stored(cls, stored: Any) -> "SweepResult":
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError(f"its format is not {FORMAT!r}")
        if (version := stored.get("version")) != FORMAT_VERSION:
            raise ValueError(f"format version {version!r}; this release reads {FORMAT_VERSION}")
        settings, points = stored.get("settings"), stored.get("points")
        if not isinstance(settings, dict) or not isinstance(settings.get("vary"), dict):
            raise ValueError("it has no settings")
        groups = settings.get("in_step", [])
        if not isinstance(groups, list) or not all(
            isinstance(group, list) and all(isinstance(name, str) for name in group)
            for group in groups
        ):
            raise ValueError("its in_step is no list of groups of names")
        if not isinstance(points, list) or not points:
            raise ValueError("it has no points")
        for point in points:
            _check_point(point, points[0], settings)
        return cls(settings, points)


def _check_point(point: Any, first: Any, settings: dict[str, Any]) -> None:
    names = naming_keys(settings)
    of_runs = is_protocol(settings) or is_flood(settings)
    needed = names if of_runs else ("snr_db", "estimator", *settings["vary"])
    if not isinstance(point, dict) or not set(needed) <= set(point):
        raise ValueError("a point lacks its place on the axes")
    if not any(key in ("ber", "runs", "floods") or key.startswith("mse_") for key in point):
        raise ValueError("a point has no measurement")
    if set(point) != set(first):
        raise ValueError("its points differ in their keys")
    for key, value in point.items():
        if key in (*names, *RECEIVER_KEYS) and isinstance(first[key], str):
            fits = isinstance(value, str)
        elif value is None:
            fits = key not in (*names, "bits")
        else:
            fits = isinstance(value, int | float) and abs(value) < 1e300
        if not fits:
            raise ValueError(f"a point's {key!r} is {value!r}")


def as_cell(value: object) -> object:
    """A spreadsheet would run text that looks like a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
