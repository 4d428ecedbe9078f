# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks Linux how many packets it dropped because we did not read them in time."""

import concurrent.futures
import contextlib
import ctypes
import os
import socket
import struct
import sys
from pathlib import Path

_SO_MEMINFO = 55
_SOCKET_DROPS = struct.Struct("32xI")
_TUNGETIFF, _TUNGETDEVNETNS = 0x800454D2, 0x54E3
_IFREQ_BYTES, _NAME_BYTES = 40, 16
_SENDING_DROPS = 11  # the column of /proc/net/dev. A TUN device "sends" to its reader.


def socket_drops(endpoint: socket.socket) -> int | None:
    """None where the system does not tell."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, struct.error):
            info = endpoint.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _SOCKET_DROPS.size)
            return int(_SOCKET_DROPS.unpack(info)[0])
    return None


def tun_drops(tun: int) -> int | None:
    """None if the device is gone, or in a network namespace that we may not enter."""
    with concurrent.futures.ThreadPoolExecutor(1) as thread, contextlib.suppress(OSError):
        return thread.submit(_tun_drops, tun).result()
    return None


def _tun_drops(tun: int) -> int | None:
    """The calling thread moves to the device's namespace for good."""
    import fcntl

    name = fcntl.ioctl(tun, _TUNGETIFF, bytes(_IFREQ_BYTES))[:_NAME_BYTES].partition(b"\0")[0]
    with contextlib.suppress(OSError):  # without privileges, it is looked for in our own
        namespace = fcntl.ioctl(tun, _TUNGETDEVNETNS)
        ctypes.CDLL(None).setns(namespace, 0)
        os.close(namespace)
    for line in Path("/proc/thread-self/net/dev").read_bytes().splitlines():
        device, _, counts = line.partition(b":")
        if device.strip() == name:
            return int(counts.split()[_SENDING_DROPS])
    return None
