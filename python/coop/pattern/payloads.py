# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern, version 1. docs/formats.md has its format.

A payload is a label, repeated to fill it, plus (XOR) one of 256 fixed keystreams. The keystream
makes the data random, and the repetition lets a majority vote read a frame that failed its CRC.
"""

import binascii
import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.scalars import integer_within

MOST_FRAMES = (1 << 24) - 1
_TAG = b"\xe1"  # e for the pattern, 1 for its version
_KEYSTREAMS = 256
_LABEL_BYTES = 10
_FEWEST_BYTES = 16  # so that some of the label repeats
_BLOCKS_AHEAD = 64  # of 256 frames: the longest gap after which an unreadable label is found
_ONES = np.array([byte.bit_count() for byte in range(256)])

Bytes = NDArray[np.uint8]


class Run(NamedTuple):
    """The frames that a source sends in one go."""

    frames: int
    number: int = 0  # 16 bits, to tell runs apart


class Pattern:
    @staticmethod
    def fits(payload_bytes: int) -> bool:
        return payload_bytes >= _FEWEST_BYTES

    def __init__(self, payload_bytes: int) -> None:
        if not self.fits(payload_bytes):
            raise ValueError(
                f"the test pattern needs {_FEWEST_BYTES} bytes of payload, and a frame holds "
                f"{payload_bytes}: raise data_length"
            )
        self.size = payload_bytes
        seeds = (b"gr-coop test pattern" + bytes([key]) for key in range(_KEYSTREAMS))
        streams = b"".join(hashlib.shake_128(seed).digest(self.size) for seed in seeds)
        self._keystreams = np.frombuffer(streams, np.uint8).reshape(_KEYSTREAMS, -1)
        self._fingerprints = {_fingerprint(stream.tobytes()) for stream in self._keystreams}

    def may_be_exact(self, received: bytes) -> bool:
        """A quick test, which every payload of the pattern passes if it has no errors."""
        return _fingerprint(received) in self._fingerprints

    def payload(self, run: Run, index: int) -> bytes:
        block, key = divmod(index, _KEYSTREAMS)
        return bytes(self._repeated_label(run, block) ^ self._keystreams[key])

    def _repeated_label(self, run: Run, block: int) -> Bytes:
        fields = b"".join(
            (
                _TAG,
                run.number.to_bytes(2, "big"),
                run.frames.to_bytes(3, "big"),
                block.to_bytes(2, "big"),
            )
        )
        repeats = self.size // _LABEL_BYTES + 1
        return np.frombuffer((fields + _checksum(fields)) * repeats, np.uint8, self.size)

    def payloads(self, run: Run) -> Iterator[bytes]:
        frames = integer_within("frames", run.frames, 1, MOST_FRAMES)
        return (self.payload(run, index) for index in range(frames))

    def bit_errors(self, received: bytes, run: Run, index: int) -> int:
        sent = self.payload(run, index)
        return (int.from_bytes(received, "big") ^ int.from_bytes(sent, "big")).bit_count()

    def read(self, received: bytes) -> tuple[Run, int] | None:
        """The run and the index, if the label's vote passes its checksum."""
        if len(received) != self.size:
            return None
        plain = self._keystreams ^ np.frombuffer(received, np.uint8)
        unlike = _ONES[plain[:, _LABEL_BYTES:] ^ plain[:, :-_LABEL_BYTES]].sum(axis=1)
        key = int(np.argmin(unlike + _ONES[plain[:, 0] ^ _TAG[0]]))
        label = _majority(plain[key])
        if label[:1] != _TAG or label[-2:] != _checksum(label[:-2]):
            return None
        number, frames, block = (
            int.from_bytes(field, "big") for field in (label[1:3], label[3:6], label[6:8])
        )
        index = block * _KEYSTREAMS + key
        return (Run(frames, number), index) if index < frames else None

    def nearest(self, received: bytes, run: Run, first: int, end: int) -> int | None:
        """The index, from `first` to before `end`, of the frame that a payload is most like."""
        if len(received) != self.size or first >= end:
            return None
        label = self._repeated_label(run, first // _KEYSTREAMS)
        unlike = _ONES[self._keystreams ^ label ^ np.frombuffer(received, np.uint8)].sum(axis=1)
        soonest = first + (int(np.argmin(unlike)) - first) % _KEYSTREAMS
        indices = range(soonest, end, _KEYSTREAMS)[:_BLOCKS_AHEAD]
        candidates = ((self.bit_errors(received, run, index), index) for index in indices)
        bits = 8 * self.size
        errors, index = min(candidates, default=(bits, 0))
        # Six standard deviations below the distance between unrelated payloads.
        return index if errors < bits / 2 - 3 * bits**0.5 else None


def _fingerprint(payload: bytes) -> int:
    """The label cancels against its repetition, which leaves only bytes of the keystream."""
    repeated = payload[_LABEL_BYTES:_FEWEST_BYTES]
    return int.from_bytes(payload[: len(repeated)], "big") ^ int.from_bytes(repeated, "big")


def _checksum(fields: bytes) -> bytes:
    return binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


def _majority(repeated: Bytes) -> bytes:
    signs = 2.0 * np.unpackbits(repeated) - 1
    votes = np.bincount(np.arange(signs.size) % (8 * _LABEL_BYTES), signs)
    return bytes(np.packbits(votes > 0))
