# SPDX-License-Identifier: GPL-3.0-or-later
"""Source, relay and error counter."""

from collections.abc import Callable
from typing import Any

from .. import _native
from .._block_arguments import antenna_count, native_network, relay_index
from .._support.scalars import as_flag
from ..arrays import Interference, relay_rule
from ..network import Network
from .cleaner_block import interference_at


class source(_native.SourceBlock):
    """Payloads in, pulse-shaped bursts out: one in each period of `net.timing.period` samples.

    Message in "pdus": up to `net.payload_bytes` bytes each. Message out "sent": each payload
    with its `sequence` and `offset`. With no PDU waiting the block sends the zeros that carry
    its last burst through the receivers, and then waits. If `continuous`, it goes on sending
    periods of zeros, as a radio needs. It ends when its input ends.
    """

    def __init__(self, net: Network, continuous: bool = False) -> None:
        super().__init__(native_network(net), as_flag("continuous", continuous))


class relay(_native.RelayBlock):
    """Relay number `index`: what it hears in, what it sends out, on one sample clock.

    It forwards a burst `net.timing.turnaround` samples after it began, and is otherwise
    silent. Message out "reports": a dictionary of its estimates for each burst.

    A burst leaves as soon as it is known, ahead of the input, as a radio needs. Where the
    flowgraph adds the output to a parallel branch, it waits for the input. With `lockstep` it
    always does.

    It has an input for each of its `antennas`, 1 to 4, and sends from one.

    `rule` takes the place of the scheme's own relay, as `relay` does in a Sweep: a function or
    class of yours that gets a coop.RelayInput, "estimate-and-forward" or "threshold:snr_db=10".
    """

    def __init__(
        self,
        net: Network,
        index: int = 0,
        lockstep: bool = False,
        *,
        antennas: int = 1,
        rule: str | Callable[..., Any] | None = None,
    ) -> None:
        settings = (
            native_network(net),
            relay_index(net, index),
            as_flag("lockstep", lockstep),
            antenna_count("antennas", antennas),
        )
        if (other := relay_rule(net, settings[1], rule)) is None:
            super().__init__(*settings)
        else:
            super().__init__(*settings, other)

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        """What it removes from its input, as `cleaner.interference` tells it."""
        return interference_at(self, or_earlier)


class error_counter(_native.ErrorCounterBlock):
    """Bit and frame error rates, from the source's "sent" and the decoder's "frames".

    `counts()` may be called while it runs; message out "counts" has the same as a dictionary.
    A missed frame is lost, and half of its bits count as wrong. With `summary` it prints the
    counts when its inputs end.
    """

    def __init__(self, net: Network, summary: bool = False) -> None:
        super().__init__(native_network(net), as_flag("summary", summary))
