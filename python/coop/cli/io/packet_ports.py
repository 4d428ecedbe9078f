# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a link's packets come from and go to: a TUN device, or UDP on loopback."""

import abc
import contextlib
import errno
import os
import re
import shlex
import socket
import struct
import sys
from typing import Any

from ...link import LARGEST_PACKET
from .kernel_drops import socket_drops, tun_drops
from .udp import make_room_for_bursts

_TUN_DEVICE = "/dev/net/tun"
_TUNSETIFF = 0x400454CA
_IFF_TUN, _IFF_NO_PI = 0x0001, 0x1000  # bare IP packets
_IFREQ = struct.Struct("16sH22x")
_DEVICE_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,14}")
_UDP_PORTS = re.compile(r"(\d{1,5})(?::(\d{1,5}))?")
_LOOPBACK = "127.0.0.1"
_MOST_AT_ONCE = 256  # packets; a flood must not stop the signal processing
_MOST_LEFT = 1 << 16  # packets; nor the command's end


class PacketPort(abc.ABC):
    """Neither reading nor writing waits."""

    description: str
    undelivered = 0  # packets that arrived, but that nobody took
    abandoned = 0  # packets that still waited here at the end

    @abc.abstractmethod
    def fileno(self) -> int: ...
    @abc.abstractmethod
    def close(self) -> None: ...
    @abc.abstractmethod
    def kernel_drops(self) -> int | None:
        """Packets for which the kernel had no room; None if it does not tell."""

    @abc.abstractmethod
    def _read(self) -> bytes: ...
    @abc.abstractmethod
    def _write(self, packet: bytes) -> None: ...

    def read(self) -> list[bytes]:
        packets: list[bytes] = []
        try:
            while len(packets) < _MOST_AT_ONCE:
                packets.append(self._read())
        except (BlockingIOError, ConnectionResetError):  # the second: Windows, after a write
            pass
        return packets

    def abandon_rest(self) -> None:
        with contextlib.suppress(RuntimeError):  # the device is gone
            while self.abandoned < _MOST_LEFT and (packets := self.read()):
                self.abandoned += len(packets)

    def write(self, packet: bytes) -> None:
        try:
            self._write(packet)
        except OSError:  # the device is down, or this is no IP packet, or too long a datagram
            self.undelivered += 1


class TunPort(PacketPort):
    """A device that it made goes when it closes, in whichever namespace that is by then."""

    def __init__(self, name: str) -> None:
        if not _DEVICE_NAME.fullmatch(name):
            raise ValueError(f"--tun: a name has 1 to 15 letters, digits, _ . or -, not {name!r}")
        if sys.platform != "linux":
            raise ValueError("--tun needs Linux; use --udp")
        import fcntl

        self._name, self._file = name, -1
        self.description = f"TUN device {name}"
        try:
            self._file = os.open(_TUN_DEVICE, os.O_RDWR | os.O_NONBLOCK)
            fcntl.ioctl(self._file, _TUNSETIFF, _IFREQ.pack(name.encode(), _IFF_TUN | _IFF_NO_PI))
        except OSError as error:
            self.close()
            raise ValueError(f"cannot open TUN device {name}: {_advice(error, name)}") from None
        self._earlier_drops = tun_drops(self._file) or 0

    def kernel_drops(self) -> int | None:
        drops = tun_drops(self._file)
        return None if drops is None else drops - self._earlier_drops

    def fileno(self) -> int:
        return self._file

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
        self._file = -1

    def _read(self) -> bytes:
        try:
            return os.read(self._file, LARGEST_PACKET)
        except BlockingIOError:
            raise
        except OSError:
            raise RuntimeError(f"{self._name} has been deleted, or its namespace") from None

    def _write(self, packet: bytes) -> None:
        os.write(self._file, packet)


def _advice(error: OSError, name: str) -> str:
    if error.errno in (errno.EBUSY, errno.EINVAL):
        return "it is in use, or is a device of another kind. Choose another name"
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return (
            f"there is no {_TUN_DEVICE}. Run 'sudo modprobe tun', or give a container "
            f"'--device {_TUN_DEVICE} --cap-add NET_ADMIN', or use --udp"
        )
    if error.errno == errno.EACCES:
        return f"you may not open {_TUN_DEVICE}. Run as root, or make it writable, or use --udp"
    if error.errno == errno.EPERM:
        return (
            "making one needs CAP_NET_ADMIN. Make it first with 'sudo ip tuntap add dev "
            f"{shlex.quote(name)} mode tun user $USER', or run as root, or use --udp, which needs "
            "no privileges"
        )
    return str(error.strerror)


class UdpPort(PacketPort):
    """PORT or PORT:TO. Packets that arrive go to port TO, or else to whoever sent last."""

    def __init__(self, ports: str) -> None:
        match = _UDP_PORTS.fullmatch(ports)
        if not match or int(match[1]) > 65535 or not 0 < int(match[2] or 1) <= 65535:
            raise ValueError(f"--udp takes PORT or PORT:TO, up to 65535, not {ports!r}")
        if match[2] and int(match[2]) == int(match[1]):
            raise ValueError(f"--udp {ports} would send what arrives straight back")
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((_LOOPBACK, int(match[1])))
        except OSError as error:
            self.close()
            raise ValueError(f"--udp {ports}: {error.strerror}") from None
        make_room_for_bursts(self._socket)
        self._socket.setblocking(False)
        self._fixed = (_LOOPBACK, int(match[2])) if match[2] else None
        self._last_sender: Any = None
        target = f"port {match[2]}" if match[2] else "the last sender"
        self.description = f"UDP port {self._socket.getsockname()[1]} on {_LOOPBACK}, to {target}"

    def kernel_drops(self) -> int | None:
        return socket_drops(self._socket)

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> bytes:
        packet, self._last_sender = self._socket.recvfrom(LARGEST_PACKET)
        return packet

    def _write(self, packet: bytes) -> None:
        if address := self._fixed or self._last_sender:
            self._socket.sendto(packet, address)
        else:
            self.undelivered += 1
