# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel block."""

import threading
from collections.abc import Mapping
from typing import Any

from .. import _native
from .._air import native_settings, units_of, unused_in, with_noise
from .._block_arguments import native_network
from .._support.settings import warn_of_unused
from ..network import Network

_FIXED_WHILE_RUNNING = ("seed", "block_length", "burst_length", "sps", "cfo_period", "antennas")


class channel(_native.ChannelBlock):
    """One link: transmitter, delay, echoes, fading, carrier, noise, interferers and front end.

    With `net`, each frame has its own fading and offsets, and units follow the scheme. `snr_db`
    sets `noise_var` for a unit gain. Without a `seed`, each channel of a flowgraph gets its own,
    and the same one in every run. docs/settings.md lists the `settings`. Message out "truth":
    the true values for each fading block, with the whole numbers of `label` added.
    It has an output for each of the receiver's `antennas`.
    """

    def __init__(
        self,
        net: Network | None = None,
        *,
        snr_db: float | None = None,
        label: Mapping[str, int] | None = None,
        **settings: Any,
    ) -> None:
        self._lock = threading.Lock()
        self._settings = _defaults(net, settings) | with_noise(settings | {"snr_db": snr_db})
        native = native_settings(self._settings)
        try:
            super().__init__(native, dict(label or {}))
        except TypeError:
            raise ValueError(f"label must map names to whole numbers, not {label!r}") from None
        warn_of_unused(unused_in(native).values())

    def update(self, **settings: Any) -> None:
        """Change `snr_db` or other settings, also while running and from any thread."""
        with self._lock:
            changed = self._settings | with_noise(settings)
            old, new = native_settings(self._settings), native_settings(changed)
            require_same_timing(old, new)
            self._set_settings(new)
            self._settings = changed
        warn_of_unused(text for name, text in unused_in(new).items() if name in settings)


def require_same_timing(old: _native.ChannelSettings, new: _native.ChannelSettings) -> None:
    for name in _FIXED_WHILE_RUNNING:
        if getattr(old, name) != getattr(new, name):
            raise ValueError(f"{name} cannot change once the channel is made")


def _defaults(net: Network | None, settings: Mapping[str, Any]) -> dict[str, Any]:
    if net is not None:
        native_network(net)
        return units_of(net)
    if settings.get("block_length") is None:  # it is then the default network's period
        return {"burst_length": Network().timing.burst}
    return {}
