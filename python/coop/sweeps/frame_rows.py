# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled simulation's labelled frames, as the arrays of coop.Frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..arrays import gains_of, responses_of
from ..network import Network
from .algorithms import senders_by_copy

Rows = dict[str, NDArray[Any]]
_SEQUENCES = 1 << 16


def rows_of(net: Network, antennas: int, labelled: Sequence[_native.LabelledFrame]) -> Rows:
    """Of one run."""
    senders = senders_by_copy(net)
    copies = [frame.heard for frame in labelled]
    links = [_links_of(senders, heard) for heard in copies]
    rows: Rows = {
        "samples": np.array([[c.samples.reshape(antennas, -1) for c in heard] for heard in copies]),
        "noise_var": np.array([[copy.noise_var for copy in heard] for heard in copies]),
        "times": np.array([[copy.offset / net.sps for copy in heard] for heard in copies]),
        "gain": np.array([gains_of(row, antennas) for row in links]),
        "cfo": np.array([[link.cfo for link in row] for row in links]),
        "delay": np.array([[link.delay for link in row] for row in links]),
        "relay_noise": np.array([[max(k.relay_noise, 0.0) for k in row] for row in links]),
        "symbols": np.array([frame.symbols for frame in labelled]),
        "sequences": np.arange(len(labelled)) % _SEQUENCES,
        **_payloads_of(net, [frame.payload for frame in labelled]),
        **_paths_of(links, antennas),
    }
    if (furthest := abs(rows["delay"]).max()) > net.max_delay + 0.5:
        raise ValueError(f"a burst came {furthest:.3g} symbols off its place: raise max_delay")
    if antennas == 1:
        rows |= {name: rows[name][:, :, 0] for name in ("samples", "gain", "taps", "tap_delays")}
    if len(senders) == 1:
        rows |= {name: rows[name][:, 0] for name in ("samples", "noise_var", "times")}
    return rows


def joined(runs: list[Rows]) -> dict[str, Any]:
    """Empties the `runs`, so that only one array is in memory twice."""
    width = max(rows["taps"].shape[-1] for rows in runs)
    for rows in runs:
        padding = [(0, 0)] * (rows["taps"].ndim - 1) + [(0, width - rows["taps"].shape[-1])]
        rows["taps"] = np.pad(rows["taps"], padding)
        rows["tap_delays"] = np.pad(rows["tap_delays"], padding, "edge")
    return {name: np.concatenate([rows.pop(name) for rows in runs]) for name in [*runs[0]]}


def _links_of(senders: list[list[int]], copies: Sequence[_native.BurstCopy]) -> list[_native.Link]:
    """Each sender's, from the copy that it is in. The source's copy has only its link."""
    by_copy = zip(senders, (copy.links for copy in copies), strict=True)
    links = [heard[max(sender, 0)] for slot, heard in by_copy for sender in slot]
    return [link if link.active else _native.Link(False) for link in links]


def _payloads_of(net: Network, payloads: Sequence[NDArray[np.uint8]]) -> Rows:
    return {
        "payloads": np.array([np.pad(one, (0, net.payload_bytes - len(one))) for one in payloads]),
        "lengths": np.array([len(one) for one in payloads]),
    }


def _paths_of(links: Sequence[Sequence[_native.Link]], antennas: int) -> Rows:
    responses = [responses_of(row, antennas, 1.0) for row in links]
    width = max(len(one.taps) for row in responses for link in row for one in link)
    taps = np.zeros((len(links), len(links[0]), antennas, width), np.complex64)
    delays = np.zeros(taps.shape)
    for frame, link, antenna in np.ndindex(taps.shape[:-1]):
        one = responses[frame][link][antenna]
        taps[frame, link, antenna, : len(one.taps)] = one.taps
        delays[frame, link, antenna] = one.delays[-1]
        delays[frame, link, antenna, : len(one.taps)] = one.delays
    return {"taps": taps, "tap_delays": delays}
