# SPDX-License-Identifier: GPL-3.0-or-later
"""A map of one flood: the slot in which each node got the frame, and from whom."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..sweeps import as_text, plots
from .topology import Topology

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = {"sum": "Adding all senders", "capture": "Capturing the strongest"}
_LANDMARKS = 64
_MOST_NAMED = 60  # nodes, and of up to so many letters:
_LONGEST_NAME = 3
_MISSED = "tab:red"


def draw_floods(
    topology: Topology, slots: Mapping[str, NDArray[np.int32]], forwards: int, noise_dbm: float
) -> "Figure":
    """`slots` has, by receiver, those that each node took; 0 for the first, -1 if it was missed."""
    from matplotlib import colormaps, colors, ticker
    from matplotlib.cm import ScalarMappable

    places = _places_of(topology)
    width, height = np.ptp(places, axis=0)
    is_wide = width > 2 * height
    rows, columns = (len(slots), 1) if is_wide else (1, len(slots))
    inches = 9 if is_wide else 4.8
    size = inches * columns + 1, rows * (inches * min(height / width, 1.2) + 0.9) + 0.9
    figure = plots.new_figure(size)
    last = max(1, *(int(taken.max()) for taken in slots.values()))
    scale = ScalarMappable(colors.Normalize(0.5, last + 0.5), colormaps["viridis"].resampled(last))
    for index, (receiver, taken) in enumerate(slots.items(), 1):
        axes = figure.add_subplot(rows, columns, index)
        _draw_links(axes, topology, places, taken, forwards, scale)
        _draw_nodes(axes, topology, places, taken, scale)
        reached = f"{np.count_nonzero(taken > 0)} of {len(taken) - 1} nodes"
        axes.set_title(f"{_TITLES[receiver]}: {reached} in {taken.max()} slots", fontsize="medium")
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
    label, ticks = (
        "slot in which the frame arrived",
        ticker.MaxNLocator(integer=True, min_n_ticks=1),
    )
    figure.colorbar(scale, ax=figure.axes, label=label, ticks=ticks, shrink=0.8, aspect=30)
    caption = f"One flood at {noise_dbm:g} dBm of noise. The star starts it; red nodes are missed."
    if not topology._positions:
        caption += "\nThe nodes are placed by their links' levels."
    figure.suptitle(caption, fontsize=9.5)
    return figure


def _draw_links(
    axes: "Axes",
    topology: Topology,
    places: NDArray[Any],
    taken: NDArray[np.int32],
    forwards: int,
    scale: Any,
) -> None:
    """All of them faintly, and in its slot's colour each that brought a node the frame."""
    from matplotlib.collections import LineCollection

    ends = np.stack([places[topology._senders], places[topology._receivers]], axis=1)
    sent, heard = taken[topology._senders], taken[topology._receivers]
    used = (sent >= 0) & (heard > sent) & (heard <= sent + np.where(sent, forwards, 1))
    axes.add_collection(LineCollection(ends, colors="0.9", linewidths=0.5, zorder=0))
    colours = scale.to_rgba(heard[used])
    axes.add_collection(LineCollection(ends[used], colors=colours, linewidths=0.9, zorder=1))


def _draw_nodes(
    axes: "Axes", topology: Topology, places: NDArray[Any], taken: NDArray[np.int32], scale: Any
) -> None:
    is_named = len(taken) <= _MOST_NAMED and max(map(len, topology.nodes)) <= _LONGEST_NAME
    area = 130 if is_named else min(60, 12_000 / len(taken))
    axes.scatter(*places[taken > 0].T, s=area, c=scale.to_rgba(taken[taken > 0]), linewidths=0)
    axes.scatter(*places[taken < 0].T, s=area, c="white", edgecolors=_MISSED)
    axes.scatter(*places[taken == 0].T, s=max(3 * area, 100), c="black", marker="*")
    for name, place, slot in zip(topology.nodes, places, taken, strict=True) if is_named else ():
        ink = _MISSED if slot < 0 else "black" if scale.norm(slot) > 0.6 else "white"
        axes.annotate(as_text(name), place, color=ink, fontsize=6, ha="center", va="center")


def _places_of(topology: Topology) -> NDArray[Any]:
    """Unless they are known: by Brandes and Pich's pivot scaling, of the ways along the links."""
    from scipy.sparse.csgraph import dijkstra

    if topology._positions:
        return np.array([topology._positions[name] for name in topology.nodes], float)
    # A weak link is longer, but a strong one keeps its two nodes apart.
    lengths = 1 + (topology._levels.max() - topology._levels) / 40
    landmarks = np.unique(np.linspace(0, len(topology.nodes) - 1, _LANDMARKS).astype(int))
    ways = dijkstra(topology._matrix(lengths), directed=False, indices=landmarks).T
    squares = np.where(np.isfinite(ways), ways, 1.2 * ways[np.isfinite(ways)].max()) ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    directions, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    return np.asarray(directions[:, :2] * np.sqrt(strengths[:2]))
