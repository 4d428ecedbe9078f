# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt display of a link, simulated or on a radio."""

from .._block_arguments import native_network
from .._support.scalars import as_flag, as_number
from ..network import Network
from .callbacks import message_sink
from .display.history import History
from .display.monitor_widget import monitor_widget


class monitor(message_sink):
    """Shows whether the link is up, its constellation, error rates and goodput.

    With `links` it also plots each link's response and estimates. The link is down once no
    frame has passed its CRC for `timeout` seconds, or on a slow link for 2.5 times the usual time
    between frames. Add `widget` to a Qt window.

    Message in "in": the destination's "frames" and "symbols", and for OFDM's responses its
    "bursts". An error counter's "counts" add missed frames and the BER. With a `relay_network`'s
    "truth" and "reports", estimates are plotted against the truth, and otherwise over time.
    """

    def __init__(self, net: Network, *, links: bool = True, timeout: float = 0.5) -> None:
        native_network(net)  # refuses what is no network
        if not as_number("timeout", timeout) > 0:
            raise ValueError(f"timeout must be above 0 seconds, not {timeout}")
        history = History(net, timeout)
        super().__init__(history.add)
        self.widget = monitor_widget(history, as_flag("links", links))
