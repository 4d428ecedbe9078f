# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks between a flowgraph's messages and Python code, which runs in the block's thread.

An exception in that code is printed with its traceback. It ends the flowgraph, but the
payloads that a source has sent still arrive.
"""

import itertools
from collections.abc import Callable, Iterable, Sized
from typing import Any

import numpy as np

from .. import _native
from .._block_arguments import native_network, seed_from
from .._support.scalars import as_flag, as_integer
from ..network import Network


class payload_source(_native.PayloadSourceBlock):
    """Publishes each of `payloads` on "pdus", no faster than its consumers take them.

    A payload is bytes, or text, which is sent as UTF-8. The flowgraph ends after the last one.
    An iterator that waits for its data should yield None now and then, which means "nothing
    yet" and lets the flowgraph stop.

    `live` says whether `payloads` may wait for the outside world, in which case a `source`
    sends silence after a lone payload. By default all that has no `len` may.
    """

    _ahead = 64  # payloads that may wait at a consumer

    def __init__(self, payloads: Iterable[bytes | str | None], live: bool | None = None) -> None:
        if isinstance(payloads, str | bytes | bytearray) or not isinstance(payloads, Iterable):
            kind = type(payloads).__name__
            raise ValueError(f"payloads must be a list or iterator of bytes or text, not {kind}")
        if isinstance(payloads, list | tuple):  # a bad one is refused before any is sent
            for listed in payloads:
                _as_bytes(listed)
        live = not isinstance(payloads, Sized) if live is None else as_flag("live", live)
        remaining = iter(payloads)

        def next_payload() -> bytes | bool | None:
            for payload in remaining:
                return _as_bytes(payload)
            return False

        super().__init__(next_payload, live, self._ahead)


def _as_bytes(payload: bytes | str | None) -> bytes | None:
    if payload is None:
        return None
    if isinstance(payload, str):
        return payload.encode("utf-8", "surrogateescape")  # as input() escapes other bytes
    try:
        return memoryview(payload).tobytes()
    except TypeError:
        raise ValueError(f"a payload must be bytes or text, not {type(payload).__name__}") from None


class random_payloads(payload_source):
    """A `payload_source` of full frames of random bytes: `frames` of them, or with no end."""

    def __init__(self, net: Network, frames: int | None = None, seed: int = 0) -> None:
        size = _native.payload_capacity(native_network(net))
        if frames is not None and as_integer("frames", frames) < 0:
            raise ValueError(f"frames must not be negative: {frames}")
        random = np.random.default_rng(seed_from(seed))
        numbers = itertools.count() if frames is None else range(int(frames))
        super().__init__((random.bytes(size) for _ in numbers), live=False)


class payload_sink(_native.MessageSinkBlock):
    """Calls `callback(payload, metadata)` for each PDU of bytes on "pdus"."""

    def __init__(self, callback: Callable[[bytes, dict[str, Any]], object]) -> None:
        _require_callable(callback)
        super().__init__(callback, True)


class message_sink(_native.MessageSinkBlock):
    """Calls `callback(dictionary)` for each message on "in". A PDU's vector is under "data"."""

    def __init__(self, callback: Callable[[dict[str, Any]], object]) -> None:
        _require_callable(callback)
        super().__init__(callback, False)


def block_failures() -> list[str]:
    """The exceptions that have ended blocks in this process, each as "block: error".

    A flowgraph's `run()` and `wait()` return as usual after one, so a program that must tell
    success from failure asks here.
    """
    return _native.block_failures()


def _require_callable(callback: object) -> None:
    if not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
