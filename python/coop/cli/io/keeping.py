# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a flowgraph's stream to an `Excerpt`."""

import numpy as np
from gnuradio import gr

from ...diagnosis import Excerpt
from ...recordings import Samples


class ExcerptSink(gr.sync_block):
    """Keep a reference to it: a flowgraph holds none to a block that is written in Python."""

    def __init__(self, excerpt: Excerpt) -> None:
        super().__init__("coop_excerpt", [np.complex64], None)
        self._excerpt = excerpt

    def work(self, inputs: list[Samples], _outputs: list[Samples]) -> int:
        self._excerpt.add(inputs[0])
        return len(inputs[0])
