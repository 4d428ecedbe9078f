# SPDX-License-Identifier: GPL-3.0-or-later
"""UDP addresses: udp:PORT, which is on loopback, or udp://HOST:PORT."""

import contextlib
import re
import socket
from typing import Any

_ADDRESS = re.compile(r"udp:(?://)?(?:(?:\[([^]]+)\]|([^:]*)):)?(\d{1,5})", re.IGNORECASE)
_RECEIVE_BUFFER = 4 << 20  # bytes. Linux grants at most net.core.rmem_max.


def make_room_for_bursts(endpoint: socket.socket) -> None:
    """By default the kernel holds only about 250 datagrams, however short."""
    with contextlib.suppress(OSError):
        endpoint.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)


def is_udp(name: str | None) -> bool:
    return (name or "").lower().startswith("udp:")


def open_socket(name: str, *, listen: bool) -> tuple[socket.socket, Any]:
    """The socket, and the address that it listens on or sends to."""
    match = _ADDRESS.fullmatch(name)
    if not match or not (not listen) <= int(match[3]) <= 65535:
        raise ValueError(f"{name}: a UDP address is udp:PORT or udp://HOST:PORT, up to port 65535")
    host = match[1] or match[2] or "127.0.0.1"
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, match[3], type=socket.SOCK_DGRAM)[0]
        endpoint = socket.socket(family, kind)
        if listen:
            make_room_for_bursts(endpoint)
            endpoint.bind(address)
    except (OSError, UnicodeError) as error:
        raise ValueError(f"{name}: {error}") from None
    return endpoint, endpoint.getsockname() if listen else address
