# SPDX-License-Identifier: GPL-3.0-or-later
"""Importance sampling: frames whose fades are deep more often, and the weights that undo that.

A frame fails when every branch is faded: the direct link, and one hop of each relay. So each frame
takes a depth, and each branch then takes one of its ways to fade. A hop at depth s has its law's
density times exp(-s SNR), normalised. A frame's weight is the true density of its gains over the
density of the whole mixture, so the weighted mean is unbiased whatever the depths are.
"""

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..bounds import LAWS, Complexes, FadedHop, Reals
from .cell import Cell
from .flat_hops import flat_hops
from .scenario_air import Sampler

# The SNRs at which the depths hold a hop, in units of that at which an uncoded symbol often errs.
# Error correction fails below 1, long frames near 5, and weak receivers further up.
_LEVELS = np.array([np.inf, 0.25, 1, 2, 4, 16, 64])
_SHARES = np.array([0.2, 0.05, 0.2, 0.25, 0.15, 0.1, 0.05])
_UNFADED_BRANCH = 0.05  # so that frames occur in which only some branches fade
_DECODING_MARGIN = 3  # a relay loses a whole frame at this many times the SNR at which bits err
_STREAM = 0x15  # apart from the batch's other draws

LARGEST_WEIGHT = 1 / _SHARES[0]


class Branch:
    """The hops in a row that can be faded, by their places among the air's paths."""

    def __init__(self, hops: dict[int, FadedHop], depths: Reals, multiplies: bool) -> None:
        """`depths` has a row for each level, and a column for each hop."""
        self.hops = hops
        ways = [np.zeros(len(hops)), *np.eye(len(hops))]
        if multiplies and len(hops) > 1:  # two mild fades then make a deep one
            ways.append(np.full(len(hops), 1 / len(hops)))
        self._chances = np.full(len(ways), (1 - _UNFADED_BRANCH) / (len(ways) - 1))
        self._chances[0] = _UNFADED_BRANCH
        scales = np.array([hop.scale for hop in hops.values()])
        # By depth, way and hop. A way's entries share out the decibels by which a hop shrinks.
        self._tilts = ((1 + depths[:, None] * scales) ** np.array(ways) - 1) / scales

    def draw(
        self, rng: np.random.Generator, depth: NDArray[np.int64]
    ) -> tuple[dict[int, Complexes], Reals]:
        """The gains, and by frame and depth the logarithm of their density over the true one."""
        from scipy.special import logsumexp

        way = rng.choice(len(self._chances), len(depth), p=self._chances)
        gains, logs = {}, np.zeros((len(depth), *self._tilts.shape[:2]))
        for tilts, (path, hop) in zip(
            np.moveaxis(self._tilts, 2, 0), self.hops.items(), strict=True
        ):
            gains[path] = hop.draw_tilted(rng, tilts[depth, way])
            snr = hop.snr * np.sum(abs(gains[path]) ** 2, axis=1)
            logs -= np.multiply.outer(snr, tilts) + hop.log_transform(tilts)
        return gains, logsumexp(logs, axis=2, b=self._chances)


def sampler_for(cell: Cell, batch: int, frames: int) -> tuple[Sampler, Reals]:
    """What gives a batch its fading, and its frames' weights."""
    gains, weights = draw_fades(cell, batch, max(frames, 1))
    return lambda widths, _: [gains.get(path) for path in range(len(widths))], weights[:frames]


def fails_by_fades(cell: Cell) -> bool:
    """Relays that send the same symbols at once can also cancel, which no draw here favours."""
    net = cell.network
    at_once = net._schedule.most_senders > 1 and not cell.scenario.best_relay
    return not at_once or net._traits.space_time_coded


def draw_fades(cell: Cell, batch: int, frames: int) -> tuple[dict[int, Complexes], Reals]:
    """By path, the gains as (frames, antennas); and the frames' weights.

    A path that is left out fades as usual. Raises ValueError where this sampling cannot work.
    """
    from scipy.special import logsumexp

    rng = np.random.default_rng([cell.batch_seed(batch), _STREAM])
    depth = rng.choice(len(_SHARES), frames, p=_SHARES)
    gains: dict[int, Complexes] = {}
    logs = np.zeros((frames, len(_SHARES)))
    for branch in _branches(cell):
        own_gains, own_logs = branch.draw(rng, depth)
        gains |= own_gains
        logs += own_logs
    return gains, np.exp(-logsumexp(logs, axis=1, b=_SHARES))


def _branches(cell: Cell) -> list[Branch]:
    _check(cell)
    scenario, net = cell.scenario, cell.network
    hops = flat_hops(scenario, net, cell.noise_var)
    rows = [{k: hops.first[k], net.relays + k: hops.second[k]} for k in range(net.relays)]
    rows.append({2 * net.relays: hops.direct})
    # The air would mix the direct part of given gains too.
    laws = set(LAWS) - {"fixed", "rician" if scenario.antenna_correlation else ""}
    faded = [{n: h for n, h in row.items() if h and h.snr and h.law in laws} for row in rows]
    if not any(faded):
        raise ValueError(
            "importance sampling needs a link with rayleigh, rician or nakagami fading"
        )
    depths = _squared_distance(net.modulation) / _LEVELS
    amplifies = net._traits.amplifies
    margins = np.ones(2 * net.relays + 1)
    margins[: net.relays] = 1 if amplifies else _DECODING_MARGIN
    return [Branch(row, depths[:, None] / margins[list(row)], amplifies) for row in faded if row]


def _check(cell: Cell) -> None:
    s = cell.scenario
    needs = {
        "flat links, without echoes": s.taps != 1 or s.path_delays or s.profile or s.responses,
        "links that fade, which unit_power prevents": s.unit_power,
        "independent frames: no Doppler, run_length or class with state": cell.correlated,
        "streams: it takes no trial settings": cell.options["trial"],
    }
    for need, fails in needs.items():
        if fails:
            raise ValueError(f"importance sampling needs {need}")


def _squared_distance(modulation: str) -> float:
    """From a symbol to the nearest decision boundary."""
    points = _native.constellation_points(modulation)
    gaps = abs(np.subtract.outer(points, points))
    return float(gaps[gaps > 0].min() / 2) ** 2
