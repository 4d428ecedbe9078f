# SPDX-License-Identifier: GPL-3.0-or-later
"""What the link layer puts into a frame's payload. docs/link-protocol.md has the format.

Payloads are untrusted: a parser returns a whole, valid frame or raises ValueError.
"""

import struct
from typing import NamedTuple

VERSION = 1
LARGEST_PACKET = 1 << 16  # bytes
WINDOW = 64  # frames that may be unacknowledged: the bits of `held`
LONGEST_TURN = 64  # frames: the six bits of `following`
SEQUENCE_MODULUS = 1 << 16
SESSION_MODULUS = 1 << 24
ONE_WAY_MODULUS = 1 << 32

# The first byte. A file transfer's begins with the bits 101.
_ONE_WAY, _TWO_WAY, _VERSION_BITS = 0xC0, 0xD0, 0x0F
_ONE_WAY_HEADER = struct.Struct(">BII")
_TWO_WAY_HEADER = struct.Struct(">B3s3sBHBHQ")
_PIECE_HEADER = struct.Struct(">H")
_FIRST, _LAST, _LENGTH_BITS = 0x8000, 0x4000, 0x3FFF
_WANTS_ANSWER, _NUMBERED, _FOLLOWING_BITS = 0x80, 0x40, 0x3F

ONE_WAY_HEADER_BYTES = _ONE_WAY_HEADER.size
TWO_WAY_HEADER_BYTES = _TWO_WAY_HEADER.size
PIECE_HEADER_BYTES = _PIECE_HEADER.size


class Piece(NamedTuple):
    """Part of a packet, or all of it."""

    first: bool
    last: bool
    data: bytes


Pieces = tuple[Piece, ...]


class OneWayFrame(NamedTuple):
    session: int
    sequence: int
    pieces: Pieces


class TwoWayFrame(NamedTuple):
    sender: int  # session numbers; a receiver of 0 is not known yet
    receiver: int
    wants_answer: bool
    following: int  # frames of this turn that are still to come
    sequence: int  # with no pieces: that of the next new frame
    back: int  # the oldest frame that the sender still offers is sequence - back
    expected: int  # the sender needs no frame before this one
    held: int  # bit n: it has frame expected + n
    pieces: Pieces


def ahead(number: int, reference: int, modulus: int = SEQUENCE_MODULUS) -> int:
    """By how much a counter that wraps is past `reference`; negative if it is behind."""
    return (number - reference + modulus // 2) % modulus - modulus // 2


def room_in(payload_bytes: int, header_bytes: int) -> int:
    """Bytes for pieces, with their headers."""
    least = header_bytes + PIECE_HEADER_BYTES + 1
    if payload_bytes < least:
        raise ValueError(
            f"packets need frames of {least} payload bytes or more, not {payload_bytes}: "
            "raise data_length"
        )
    return payload_bytes - header_bytes


def pack_one_way(frame: OneWayFrame) -> bytes:
    header = _ONE_WAY_HEADER.pack(_ONE_WAY | VERSION, frame.session, frame.sequence)
    return header + _pack_pieces(frame.pieces)


def parse_one_way(payload: bytes) -> OneWayFrame:
    _require_kind(payload, _ONE_WAY, ONE_WAY_HEADER_BYTES)
    _, session, sequence = _ONE_WAY_HEADER.unpack_from(payload)
    return OneWayFrame(session, sequence, _parse_pieces(payload, ONE_WAY_HEADER_BYTES))


def pack_two_way(frame: TwoWayFrame) -> bytes:
    header = _TWO_WAY_HEADER.pack(
        _TWO_WAY | VERSION,
        frame.sender.to_bytes(3, "big"),
        frame.receiver.to_bytes(3, "big"),
        _WANTS_ANSWER * frame.wants_answer | _NUMBERED * bool(frame.pieces) | frame.following,
        frame.sequence,
        frame.back,
        frame.expected,
        frame.held,
    )
    return header + _pack_pieces(frame.pieces)


def parse_two_way(payload: bytes) -> TwoWayFrame:
    _require_kind(payload, _TWO_WAY, TWO_WAY_HEADER_BYTES)
    _, sender, receiver, turn, sequence, back, expected, held = _TWO_WAY_HEADER.unpack_from(payload)
    pieces = _parse_pieces(payload, TWO_WAY_HEADER_BYTES)
    if sender in (bytes(3), receiver):
        raise ValueError("a frame's sender is 0, or is its receiver")
    if bool(turn & _NUMBERED) != bool(pieces):
        raise ValueError("a frame's data flag does not match its contents")
    if back + bool(pieces) > WINDOW:
        raise ValueError("a frame lies outside its sender's window")
    return TwoWayFrame(
        int.from_bytes(sender, "big"),
        int.from_bytes(receiver, "big"),
        bool(turn & _WANTS_ANSWER),
        turn & _FOLLOWING_BITS,
        sequence,
        back,
        expected,
        held,
        pieces,
    )


def _require_kind(payload: bytes, kind: int, header_bytes: int) -> None:
    if not payload or payload[0] & ~_VERSION_BITS != kind:
        sender = "a packet splitter" if kind == _ONE_WAY else "an end of a link"
        raise ValueError(f"a frame is not from {sender}")
    if (version := payload[0] & _VERSION_BITS) != VERSION:
        raise ValueError(f"a frame has link format {version}, but this release reads {VERSION}")
    if len(payload) < header_bytes:
        raise ValueError("a frame ends within its header")


def _pack_pieces(pieces: Pieces) -> bytes:
    return b"".join(
        _PIECE_HEADER.pack(_FIRST * first | _LAST * last | len(data)) + data
        for first, last, data in pieces
    )


def _parse_pieces(payload: bytes, position: int) -> Pieces:
    pieces: list[Piece] = []
    while position < len(payload):
        word = int.from_bytes(payload[position : position + PIECE_HEADER_BYTES], "big")
        start = position + PIECE_HEADER_BYTES
        position = start + (word & _LENGTH_BITS)
        if position > len(payload):
            raise ValueError("a piece of a packet runs past its frame's end")
        if pieces and not (pieces[-1].last and word & _FIRST):
            raise ValueError("a packet is cut in the middle of a frame")
        pieces.append(Piece(bool(word & _FIRST), bool(word & _LAST), payload[start:position]))
    return tuple(pieces)
