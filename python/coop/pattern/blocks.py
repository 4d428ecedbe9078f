# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern as blocks."""

import atexit
import threading
from typing import Any

from .._block_arguments import native_network
from .._support.scalars import as_flag, integer_within
from ..blocks import payload_sink, payload_source
from ..network import Network
from .payloads import MOST_FRAMES, Pattern, Run
from .scoring import Scorer, describe_counts


class pattern_source(payload_source):
    """Publishes `frames` payloads of the test pattern on "pdus", and then ends the flowgraph.

    Each says which it is, and how many there are. `gr_coop tx --test` sends the same.
    """

    def __init__(self, net: Network, frames: int = 1000) -> None:
        native_network(net)
        run = Run(integer_within("frames", frames, 1, MOST_FRAMES))
        super().__init__(Pattern(net.payload_bytes).payloads(run), live=False)


class pattern_checker(payload_sink):
    """Bit and frame error rates of the test pattern. Connect a destination's "frames" to "pdus".

    It needs nothing from the source. A frame that was never found is lost, and half of its bits
    count as wrong. With `summary` it prints the counts when the program ends.
    """

    def __init__(self, net: Network, summary: bool = False) -> None:
        native_network(net)
        scorer, lock = self._scorer, self._lock = Scorer(net), threading.Lock()

        def add(payload: bytes, meta: dict[str, Any]) -> None:
            with lock:
                scorer.add(payload, meta)

        super().__init__(add)
        if as_flag("summary", summary):
            atexit.register(lambda: print(describe_counts(scorer.counts())))

    def counts(self, so_far: bool = False) -> dict[str, Any]:
        """`frames` sent, `lost`, `missed`, `unexpected`, `bits`, `bit_errors`, `ber` and `fer`.

        While the source still sends, `so_far` leaves out the frames after the last one found.
        The rates are None until a frame has been found.
        """
        with self._lock:
            return self._scorer.counts(so_far)
