# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes the folder that is a virtual air, and removes it again."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._air import DESTINATION, SOURCE, TRANSMITTER, Air, in_ranks, ranks_of, units_of
from .._block_arguments import seed_from
from .._support.rehearsal import AIR_VARIABLE
from ..network import Network
from ..radios import Place, VirtualPath, devices, require_virtual_radio, write_place
from .channel import (
    OWN_SETTINGS,
    VirtualNode,
    air_of,
    between_radios,
    latency_in,
    numbered,
    oscillator_share,
    rehearsal_channel,
)

_FREE_PLACES = 18  # the largest network
_OF_RADIOS = (*OWN_SETTINGS, *TRANSMITTER, "ppm", "interferers", "interference_db")


class VirtualAir(contextlib.ExitStack):
    """A process that has `environment` opens virtual radios on this air, and no real one.

    `settings` are a Scenario's, with `snr_db`, the hosts' `latency` and a flood's `ranks`.
    Without `nodes` any radio may join, by cables: one that both receives and sends counts as a
    relay, and each has the reference gains `free_gains`, to send and to receive. `folder` must
    not exist yet; by default it is a temporary one.
    """

    def __init__(
        self,
        net: Network,
        nodes: Sequence[VirtualNode],
        symbol_rate: float,
        frequency: float,
        settings: Mapping[str, Any] | None = None,
        seed: int = 0,
        folder: str | os.PathLike[str] | None = None,
        free_gains: tuple[float | None, float | None] = (None, None),
    ) -> None:
        super().__init__()
        self._net, self._settings, self._seed = net, dict(settings or {}), seed_from(seed)
        self._symbol_rate, self._frequency, self._folder = symbol_rate, frequency, folder
        self._free_gains = free_gains
        rig = net, nodes, symbol_rate, frequency, self._settings, seed
        self.snr_db, self.channel = rehearsal_channel(*rig)
        _, self._between_radios = between_radios(*rig)
        if not nodes and (named := [name for name in self._settings if name not in OWN_SETTINGS]):
            raise ValueError(f"{named[0]} needs the radios' names, so that each link is known")
        most = devices().MOST_RADIOS
        self._nodes = numbered(nodes)
        if max(self._nodes, default=0) >= most:
            raise ValueError(f"a virtual air holds at most {most} radios")
        for node in nodes:
            require_virtual_radio(node.radio)

    def __enter__(self) -> "VirtualAir":
        places = list(self._named_places() if self._nodes else self._free_places())
        if self._folder is None:
            self.folder = Path(tempfile.mkdtemp(prefix="gr-coop-air-"))
        else:
            self.folder = Path(self._folder).absolute()
            self.folder.mkdir()
        with contextlib.ExitStack() as undo:
            undo.callback(shutil.rmtree, self.folder, ignore_errors=True)
            for place in places:
                write_place(self.folder, place)
            self.push(undo.pop_all())
        return self

    @property
    def environment(self) -> dict[str, str]:
        return {AIR_VARIABLE: str(self.folder)}

    def _place(
        self, index: int, node: VirtualNode | None, paths: list[VirtualPath], air: Air | None
    ) -> Place:
        # A delay in the filters would turn the phases of amplifying relays, as no sweep does.
        numbers = {"latency": latency_in(self._settings), "delay": 0.0}
        gains = (node.tx_gain, node.rx_gain) if node else self._free_gains
        for name, gain in zip(("tx_gain", "rx_gain"), gains, strict=True):
            if gain is not None:
                numbers[name] = gain
        transmitter = units_of(self._net) | {"seed": self._seed_of(index)}
        if air and index < len(air.nodes):
            # The two ends of a link have the same transmitter.
            stated = air.nodes[SOURCE if index == DESTINATION else index].settings
            transmitter |= {name: stated[name] for name in TRANSMITTER if name in stated}
            if "ppm" in self._settings:
                numbers["ppm"] = air.nodes[index].ppm
        return Place(
            index,
            node.radio if node else None,
            self._symbol_rate,
            self.snr_db,
            self._frequency,
            oscillator_share(self._seed, index),
            transmitter,
            paths,
            numbers,
        )

    def _seed_of(self, *stream: int) -> int:
        return int(np.random.SeedSequence([self._seed, *stream]).generate_state(1)[0])

    def _free_places(self) -> Iterator[Place]:
        for index in range(_FREE_PLACES):
            others = [other for other in range(_FREE_PLACES) if other != index]
            paths = [
                VirtualPath(other, None, not self._net._schedule.hears_source) for other in others
            ]
            yield self._place(index, None, paths, None)

    def _named_places(self) -> Iterator[Place]:
        air = air_of(self._net, self._between_radios, self._seed)
        if "ranks" in self._settings:
            air = in_ranks(air, ranks_of(self._net, self._settings["ranks"]))
        by_cable = all(name in _OF_RADIOS for name in self._settings)
        for index, node in self._nodes.items():
            paths = []
            for path in air.both_ways().arriving_at(index):
                channel = self._channel(path.settings, path.sender, index)
                if correlation := self._settings.get("antenna_correlation"):
                    channel["antenna_correlation"] = correlation
                paths.append(VirtualPath(path.sender, None if by_cable else channel))
            if index < len(air.nodes) and (heard := air.nodes[index].settings.get("interferers")):
                paths.append(VirtualPath(None, self._channel({"interferers": heard}, index, index)))
            yield self._place(index, node, paths, air)

    def _channel(self, settings: Mapping[str, Any], sender: int, receiver: int) -> dict[str, Any]:
        """For a process that may have another working directory."""
        channel: dict[str, Any] = units_of(self._net) | {"symbol_rate": self._symbol_rate}
        channel |= settings
        if channel.get("responses"):
            channel["responses"] = os.path.abspath(channel["responses"])
        channel["interferers"] = [
            one | {"file": os.path.abspath(one["file"])} if "file" in one else one
            for one in channel.get("interferers", ())
        ]
        return channel | {"seed": self._seed_of(sender, receiver, 1)}
