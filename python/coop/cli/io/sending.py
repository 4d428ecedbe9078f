# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a source's payloads come from: a file with repair frames, raw bytes, or UDP."""

import itertools
import os
import select
import sys
from collections.abc import Iterable, Iterator
from typing import IO

from ...blocks import payload_source
from ...link import LARGEST_PACKET, Splitter
from ...network import Network
from ...recordings import STANDARD_STREAM
from ...transfer import FileSender, default_repair
from ..reports.status import Status
from .kernel_drops import socket_drops
from .session import Session
from .udp import open_socket

_PATIENCE = 0.05  # seconds to wait for input before the flowgraph may stop
_MOST_LEFT = 1 << 16  # datagrams that are counted at the end; a flood must not put it off


def open_input(path: str) -> IO[bytes]:
    if path == STANDARD_STREAM:
        return open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
    return open(path, "rb", buffering=0)


class Sending:
    """Payloads, or None while there is none yet, and the count of those taken."""

    total: int | None = None  # frames; unknown while the input is live

    def __init__(self) -> None:
        self.frames = 0
        self.bytes = 0

    def _payloads(self, session: Session) -> Iterable[bytes | None]:
        raise NotImplementedError

    def status(self) -> Status:
        progress = self.frames / self.total if self.total else None
        return {"progress": progress, "frames": self.frames, "bytes": self.bytes}

    def _until_finished(self, session: Session) -> Iterable[bytes | None]:
        return itertools.takewhile(lambda _: not session.finishing, self._payloads(session))

    def block(self, session: Session) -> payload_source:
        def counted() -> Iterator[bytes | None]:
            try:
                for payload in self._until_finished(session):
                    self.frames += payload is not None
                    yield payload
            except Exception as error:
                session.fail(error)

        return payload_source(counted(), live=self.total is None)


class FileSending(Sending):
    def __init__(self, net: Network, file: IO[bytes], repair: float | None) -> None:
        super().__init__()
        ratio = default_repair(net) if repair is None else repair
        self._sender = FileSender(file, net.payload_bytes, ratio)
        self.total = len(self._sender)
        self.bytes = self._sender.size
        self.repair_frames = self._sender.repair_frames

    def _payloads(self, session: Session) -> Iterable[bytes]:
        return self._sender

    def status(self) -> Status:
        return super().status() | {"repair_frames": self.repair_frames}


class RawSending(Sending):
    """Bytes leave as they come, in frames as full as the input allows."""

    def __init__(self, net: Network, path: str) -> None:
        super().__init__()
        self._capacity = net.payload_bytes
        self._file = open_input(path)
        if self._file.seekable():
            self.total = -(-os.fstat(self._file.fileno()).st_size // self._capacity) or None

    def _payloads(self, session: Session) -> Iterator[bytes | None]:
        with self._file as file:
            while True:
                if not select.select([file], [], [], _PATIENCE)[0]:
                    yield None
                elif payload := file.read(self._capacity):
                    self.bytes += len(payload)
                    yield payload
                else:
                    return


class UdpSending(Sending):
    """One frame for each datagram."""

    def __init__(self, net: Network, name: str) -> None:
        super().__init__()
        self._capacity = net.payload_bytes
        self._socket, self._address = open_socket(name, listen=True)
        self._too_long = self._abandoned = 0

    def status(self) -> Status:
        by_kernel = socket_drops(self._socket)
        dropped = self._too_long + self._abandoned + (by_kernel or 0)
        return super().status() | {"dropped": dropped, "dropped_by_kernel": by_kernel}

    def block(self, session: Session) -> payload_source:
        session.enter_context(self._socket)
        session.after_run(lambda: self._count_the_rest(session))
        return super().block(session)

    def _until_finished(self, session: Session) -> Iterable[bytes | None]:
        """A datagram that has been read is also sent."""
        return self._payloads(session)

    def _payloads(self, session: Session) -> Iterator[bytes | None]:
        host, port = self._address[:2]
        session.note(f"Listening on {host} port {port} for up to {self._capacity} bytes a datagram")
        while not session.finishing:
            yield self._receive(session) if self._has_datagram(_PATIENCE) else None

    def _has_datagram(self, seconds: float = 0) -> bool:
        return bool(select.select([self._socket], [], [], seconds)[0])

    def _count_the_rest(self, session: Session) -> None:
        while self._abandoned < _MOST_LEFT and self._has_datagram():
            self._socket.recv(LARGEST_PACKET)
            self._abandoned += 1
        if unsent := self._abandoned + (socket_drops(self._socket) or 0):
            session.warn(f"{unsent} datagrams came faster than they could be sent: dropped")

    def _receive(self, session: Session) -> bytes | None:
        datagram = self._socket.recv(LARGEST_PACKET)
        if len(datagram) <= self._capacity:
            self.bytes += len(datagram)
            return datagram
        self._too_long += 1
        if self._too_long == 1:
            session.warn(
                f"datagrams over {self._capacity} bytes do not fit a frame: dropped. "
                "With --packets, here and at rx, they are split"
            )
        return None


class PacketSending(UdpSending):
    """Datagrams of any size. Those that wait together share frames."""

    def __init__(self, net: Network, name: str) -> None:
        self._splitter = Splitter(net.payload_bytes)
        super().__init__(net, name)
        self._capacity = LARGEST_PACKET
        self._packets = 0

    def status(self) -> Status:
        return super().status() | {"packets": self._packets}

    def _payloads(self, session: Session) -> Iterator[bytes | None]:
        for datagram in super()._payloads(session):
            if datagram is None:
                yield None
                continue
            self._packets += 1
            yield from self._splitter.add(datagram)
            if not self._has_datagram():
                yield from self._splitter.flush()
        yield from self._splitter.flush()
