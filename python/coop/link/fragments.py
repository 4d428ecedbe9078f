# SPDX-License-Identifier: GPL-3.0-or-later
"""Recognises the fragments of an IP datagram, which is of use only if all of them arrive."""

from typing import NamedTuple

_IPV4_HEADER, _IPV6_HEADER, _FRAGMENT_HEADER = 20, 40, 8  # bytes
_NEXT_IS_FRAGMENT = 44


class Fragment(NamedTuple):
    datagram: bytes  # its addresses and its identification
    is_first: bool


def fragment_of(packet: bytes) -> Fragment | None:
    """None for a whole datagram, and for what is not IP."""

    def number(at: int) -> int:
        return int.from_bytes(packet[at : at + 2], "big")

    version = packet[0] >> 4 if len(packet) > _IPV4_HEADER else 0
    if version == 4 and number(2) == len(packet):
        offset, more_follow = number(6) & 0x1FFF, number(6) & 0x2000
        return Fragment(packet[12:20] + packet[4:6], not offset) if offset or more_follow else None
    is_ipv6 = version == 6 and number(4) == len(packet) - _IPV6_HEADER >= _FRAGMENT_HEADER
    if is_ipv6 and packet[6] == _NEXT_IS_FRAGMENT:
        return Fragment(packet[8:40] + packet[44:48], not number(42) >> 3)
    return None
