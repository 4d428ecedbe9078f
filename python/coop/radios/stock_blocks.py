# SPDX-License-Identifier: GPL-3.0-or-later
"""In a rehearsal, points the stock UHD and Soapy blocks at the virtual air too.

Neither driver can be told from outside to open no real radio. A flowgraph with stock blocks,
such as examples/usrp_relay.grc, would otherwise transmit while its user believes it rehearses.
"""

import contextlib
import importlib
from typing import Any

from .addresses import parse_args
from .virtual import virtual_address

_VIRTUAL_DRIVER = "coop_virtual"


def _redirected(kind: str, args: str) -> str:
    if parse_args(args).get("driver") == _VIRTUAL_DRIVER:
        return args
    return virtual_address(f"{kind}:{args}")


def _redirect_uhd(block: Any) -> None:
    construct = block.__init__

    def construct_virtual(self: Any, device_addr: Any, *rest: Any, **options: Any) -> None:
        text = device_addr if isinstance(device_addr, str) else device_addr.to_string()
        construct(self, _redirected("uhd", text), *rest, **options)

    block.__init__ = construct_virtual


def _redirect_soapy(block: Any) -> None:
    construct = block.__init__

    def construct_virtual(
        self: Any, device: str, type: str, nchan: int, dev_args: str, *rest: Any, **options: Any
    ) -> None:
        address = _redirected("soapy", f"{device},{dev_args}")
        construct(self, address, type, nchan, "", *rest, **options)

    block.__init__ = construct_virtual


def _refuse(*_args: Any, **_options: Any) -> None:
    raise ValueError("a rehearsal has no virtual RFNoC device, and opens no real one")


def redirect_stock_blocks() -> None:
    with contextlib.suppress(ImportError):
        uhd = importlib.import_module("gnuradio.uhd")
        _redirect_uhd(uhd.usrp_source)
        _redirect_uhd(uhd.usrp_sink)
        if hasattr(uhd, "rfnoc_graph"):
            uhd.rfnoc_graph.__init__ = _refuse
    with contextlib.suppress(ImportError):
        soapy = importlib.import_module("gnuradio.soapy")
        _redirect_soapy(soapy.source)
        _redirect_soapy(soapy.sink)
