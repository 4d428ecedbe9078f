# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole simulated network between source and destination, as one block."""

import dataclasses
import threading
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _native
from .._air import (
    DESTINATION,
    FIRST_RELAY,
    RECEIVER,
    SOURCE,
    Air,
    Node,
    Path,
    describe_air,
    unused_keywords,
    with_noise,
)
from .._block_arguments import native_network, relay_index, seed_from
from .._support.hierarchy import Hierarchy
from .._support.scalars import as_flag
from .._support.settings import warn_of_unused
from ..arrays import Interference
from ..network import Network
from .channel_block import require_same_timing
from .nodes import relay

HopSettings = Mapping[str, Any] | Sequence[Mapping[str, Any]] | None

# In place of hop and relay, for their seeds.
_DESTINATION_PLACE = (2, 0)
_DIRECT_PLACE = (3, 0)


class relay_network(Hierarchy):
    """The source's stream in, what the destination hears out: first hops, relays, second hops.

    `snr_db`, `fading` and the other `settings` of `channel` hold for every link, but front-end
    settings only for the destination. `first_hop` and `second_hop` override them: a dictionary
    for all relays, or a list with one for each. Every frame has new offsets, within half a
    symbol and the carrier range in `net.timing`, unless `delay`, `cfo` or their ranges are set.
    One of the `interferers` with `at` "relays" or "destination" reaches only those.

    It has an output for each of the destination's `antennas`. Each relay hears with
    `relay_antennas`.

    With `ppm` and `carrier_frequency`, each node instead has one oscillator within that
    tolerance, which sets its carrier and its sample clock for the whole run.

    With `net.direct` or no relays there is also a link from the source to the destination, at
    distance 2. `direct_link` overrides its settings, as {"distance": 1.5} or {"gain": 0}.

    Message out "reports": the relays'; "truth": the channels', with `relay` and `hop` (1 or 2).
    The direct link's have `relay` = `net.relays` and `hop` = 1.
    """

    def __init__(
        self,
        net: Network,
        snr_db: float | None = 25.0,
        fading: str = "rayleigh",
        seed: int = 0,
        *,
        enabled: Sequence[bool] | None = None,
        first_hop: HopSettings = None,
        second_hop: HopSettings = None,
        direct_link: Mapping[str, Any] | None = None,
        ppm: float | Sequence[float] | None = None,
        carrier_frequency: float | None = None,
        antennas: int = 1,
        relay_antennas: int = 1,
        **settings: Any,
    ) -> None:
        count = native_network(net).relays
        self._net, self._seed = net, seed_from(seed)
        self._lock = threading.Lock()
        noise = {} if settings.get("noise_var") is not None else {"snr_db": snr_db}
        self._settings = with_noise({"fading": fading} | noise | settings)
        self._settings |= {"first_hop": first_hop, "second_hop": second_hop}
        self._settings |= {"direct_link": direct_link}
        self._settings |= {"ppm": ppm, "carrier_frequency": carrier_frequency}
        self._settings |= {"antennas": antennas, "relay_antennas": relay_antennas}
        self._enabled = _switches(enabled, count)

        air = self._air(self._settings)
        self._links = _channel_settings(air)
        self.antennas = air.antennas_of(DESTINATION)
        streams = [gr.io_signature(n, n, gr.sizeof_gr_complex) for n in (1, self.antennas)]
        super().__init__("coop_relay_network", *streams)
        labels = [_label(path, count) for path in air.paths]
        self._channels = list(map(_native.ChannelBlock, self._links, labels))
        self._channels.append(_native.receiver_block(self._links[-1]))
        self._relays = [
            relay(net, index, lockstep=True, antennas=air.antennas_of(FIRST_RELAY + index))
            for index in range(count)
        ]
        self._connect(air)
        warn_of_unused(unused_keywords(self._net, air, self._settings))

    def update(self, **settings: Any) -> None:
        """Change `snr_db` or other settings that hold for every link, also while running."""
        with self._lock:
            changed = self._settings | with_noise(settings)
            air = self._apply(changed)
            self._settings = changed
        unused = unused_keywords(self._net, air, changed)
        warn_of_unused(text for text in unused if text.split()[0] in settings)

    def set_enabled(self, enabled: Sequence[bool] | None) -> None:
        """Switch every relay: one flag for each, or None for all on. Also while running."""
        with self._lock:
            self._enabled = _switches(enabled, self._net.relays)
            self._apply(self._settings)

    def set_relay_enabled(self, index: int, enabled: bool) -> None:
        """Take one relay off the air, or put it back. Also while running."""
        with self._lock:
            self._enabled[relay_index(self._net, index)] = as_flag("enabled", enabled)
            self._apply(self._settings)

    def interference(self) -> list[list[Interference]]:
        """What each relay removes from its input. Safe while running."""
        return [node.interference() for node in self._relays]

    def _air(self, settings: Mapping[str, Any]) -> Air:
        air = describe_air(self._net, settings, self._seed)
        off = [FIRST_RELAY + index for index, on in enumerate(self._enabled) if not on]
        air = air.with_paths(
            [
                {"seed": path.settings.get("seed", self._seed_at(_place(path)))}
                | ({"gain": 0} if path.sender in off else {})
                for path in air.paths
            ]
        )
        nodes = list(air.nodes)
        radio = nodes[DESTINATION].settings | {"seed": self._seed_at(_DESTINATION_PLACE)}
        nodes[DESTINATION] = Node(radio, nodes[DESTINATION].ppm)
        return dataclasses.replace(air, nodes=nodes)

    def _seed_at(self, place: tuple[int, int]) -> int:
        return int(np.random.SeedSequence([self._seed, *place]).generate_state(1)[0])

    def _apply(self, settings: Mapping[str, Any]) -> Air:
        """Refuses a bad value before any link has changed."""
        air = self._air(settings)
        links = _channel_settings(air)
        for old, new in zip(self._links, links, strict=True):
            require_same_timing(old, new)
        for block, link in zip(self._channels, links, strict=True):
            block._set_settings(link)
        self._links = links
        return air

    def _connect(self, air: Air) -> None:
        from gnuradio import blocks

        self.message_port_register_hier_out("reports")
        self.message_port_register_hier_out("truth")
        sums = [blocks.add_cc() for _ in range(self.antennas)]
        for antenna, total in enumerate(sums):
            self.connect(total, (self._channels[-1], antenna))
            self.connect((self._channels[-1], antenna), (self, antenna))
        senders = {SOURCE: self} | dict(enumerate(self._relays, FIRST_RELAY))
        arriving = [path.sender for path in air.arriving_at(DESTINATION)]
        for path, link in zip(air.paths, self._channels, strict=False):
            self.connect(senders[path.sender], link)
            for antenna in range(air.antennas_of(path.receiver)):
                if path.receiver == DESTINATION:
                    self.connect((link, antenna), (sums[antenna], arriving.index(path.sender)))
                else:
                    self.connect((link, antenna), (senders[path.receiver], antenna))
            self.msg_connect(link, "truth", self, "truth")
        for node in self._relays:
            self.msg_connect(node, "reports", self, "reports")


def _channel_settings(air: Air) -> list[_native.ChannelSettings]:
    """A channel for each path, and then one for the destination's receive chain.

    A relay hears one path, whose channel also serves as its receive chain.
    """
    native = air.native()
    links = [native.link(index) for index in range(len(air.paths))]
    for path, link in zip(air.paths, links, strict=True):
        if path.receiver != DESTINATION:
            radio = air.radio_of(path.receiver)
            for name in RECEIVER:
                setattr(link, name, getattr(radio, name))
    return [*links, air.radio_of(DESTINATION)]


def _place(path: Path) -> tuple[int, int]:
    """Its hop and relay, from 0. So a link keeps its fading when relays are added."""
    if path.sender != SOURCE:
        return 1, path.sender - FIRST_RELAY
    return _DIRECT_PLACE if path.receiver == DESTINATION else (0, path.receiver - FIRST_RELAY)


def _label(path: Path, relays: int) -> dict[str, int]:
    hop, index = (0, relays) if _place(path) == _DIRECT_PLACE else _place(path)
    return {"relay": index, "hop": hop + 1}


def _switches(enabled: Sequence[bool] | None, count: int) -> list[bool]:
    if enabled is None:
        return [True] * count
    if np.shape(enabled) != (count,) or any(flag not in (0, 1) for flag in enabled):
        raise ValueError(f"enabled must be a list of {count} flags, one for each relay")
    return [bool(flag) for flag in enabled]
