# SPDX-License-Identifier: GPL-3.0-or-later
"""The base of our hierarchical blocks."""

import inspect
from typing import Any

from gnuradio import gr

from .. import _native


class Hierarchy(gr.hier_block2):
    """A `gr.hier_block2` that passes core affinity, log level and thread priority to its parts."""

    def __init__(self, name: str, input_signature: Any, output_signature: Any) -> None:
        ours = _native.Hierarchy(name, input_signature, output_signature)
        if "underlying_impl" in inspect.signature(gr.hier_block2.__init__).parameters:
            super().__init__(name, input_signature, output_signature, underlying_impl=ours)
        else:
            self._impl = ours  # all that an older base's __init__ does, with its own class

    def primitive_connect(self, *blocks_and_ports: Any) -> None:
        self._impl.primitive_connect(*blocks_and_ports)
        self._add_parts(blocks_and_ports[::2])

    def primitive_msg_connect(self, *blocks_and_ports: Any) -> None:
        self._impl.primitive_msg_connect(*blocks_and_ports)
        self._add_parts(blocks_and_ports[::2])

    def _add_parts(self, blocks: tuple[Any, ...]) -> None:
        for block in blocks:
            self._impl.add_part(block)
