# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulation's estimates beside its true values."""

from typing import Any

import numpy as np

from ...blocks import Link, TruthBook
from ...network import Network
from .status import Status, describe_snr, links_status

_MOST_FRAMES = 2000
_MOST_SYMBOLS = 8000


class Scoring:
    """Keeps the first frames that passed the CRC, and the first symbols."""

    def __init__(self, net: Network) -> None:
        self._net = net
        self._book = TruthBook(net)
        self._frames = 0
        self.pairs: list[list[tuple[Link, Link]]] = [[] for _ in net._link_names]
        self.symbols = np.empty(0, np.complex64)

    def add(self, message: dict[str, Any]) -> None:
        """Takes truth, reports and frames alike."""
        if self._frames == _MOST_FRAMES:
            return
        if "crc_ok" not in message:
            self._book.add(message)
        elif message["crc_ok"]:
            self._frames += 1
            for pairs, pair in zip(self.pairs, self._book.pairs(message), strict=True):
                if pair:
                    pairs.append(pair)

    def add_symbols(self, message: dict[str, Any]) -> None:
        if len(self.symbols) < _MOST_SYMBOLS:
            self.symbols = np.append(self.symbols, message["data"])

    def added_to(self, status: Status) -> Status:
        """Each link gains its first scored frame, and its median errors over all of them."""
        heard = [*status["relays"], *filter(None, [status.get("direct")])]
        links = [
            (heard[index] if heard else {"active": False, "silent_for": None, "snr_db": None})
            | _relay_summary(index, pairs)
            for index, pairs in enumerate(self.pairs)
        ]
        return status | links_status(self._net, links)


def _relay_summary(index: int, pairs: list[tuple[Link, Link]]) -> Status:
    summary: Status = {"relay": index, "frames": len(pairs)}
    if not pairs:
        return summary | dict.fromkeys(("true", "estimated", "median_error"))
    errors = np.abs(np.diff(np.array(pairs), axis=1))[:, 0]
    values = (*pairs[0], np.median(errors, axis=0))
    for name, link in zip(("true", "estimated", "median_error"), values, strict=True):
        summary[name] = dict(zip(Link._fields, map(float, link), strict=True))
    return summary


def as_table(relays: list[Status]) -> str:
    lines = [
        f"{'':7}{'in its first frame: true / estimated':58}{'median error':27}last frame",
        f"{'relay':7}{'|gain|':18}{'cfo':22}{'delay':18}{'|gain|':9}{'cfo':9}{'delay':9}SNR",
    ]
    for relay in relays:
        if not relay["frames"]:
            lines.append(f"{relay['relay']:<7}took part in no frame that arrived")
            continue
        columns = (("gain", ".3f", 18), ("cfo", "+.5f", 22), ("delay", "+.3f", 18))
        line = f"{relay['relay']:<7}"
        for name, digits, width in columns:
            pair = f"{relay['true'][name]:{digits}} / {relay['estimated'][name]:{digits}}"
            line += pair.ljust(width)
        line += "".join(f"{error:.1e}  " for error in relay["median_error"].values())
        lines.append(line + (describe_snr(relay) if relay["active"] else "off"))
    return "\n".join(lines)
