# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt boxes in which text is typed and arrives."""

import collections
import queue
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _native
from .._block_arguments import native_network
from .._support.scalars import as_flag
from ..network import Network
from .callbacks import payload_sink, payload_source
from .display.qt import qt_for, repeat

_FILLER_MARK = b"\xff"  # UTF-8 never holds this byte
_LONGEST_CHARACTER = 4  # bytes
_LINES_KEPT = 500


class text_source(payload_source):
    """Sends each line that is typed into `widget` on "pdus", as UTF-8, in one or more frames.

    With `fill`, frames of random bytes keep the link busy in between, so that there are error
    rates to watch. A `text_sink` does not show those. A lost frame is not sent again.
    """

    _ahead = 4  # a typed line waits behind this many random frames

    def __init__(self, net: Network, fill: bool = True) -> None:
        size = _native.payload_capacity(native_network(net))
        if size < _LONGEST_CHARACTER:
            raise ValueError(f"text needs frames of 4 bytes or more, not {size}: raise data_length")
        typed = queue.SimpleQueue[bytes]()
        fill = as_flag("fill", fill)
        super().__init__(_filled(typed, size) if fill else _awaited(typed), live=not fill)
        qt = qt_for("text_source")
        entry = qt.QLineEdit(placeholderText="Type a message and press Enter")
        self.widget, log = _text_box(qt, "Sent")
        self.widget.layout().addWidget(entry)

        def send() -> None:
            for piece in _pieces(entry.text(), size):
                typed.put(piece)
                log.appendPlainText(piece.decode())
            entry.clear()

        entry.returnPressed.connect(send)
        qt.QTimer.singleShot(0, entry.setFocus)


class text_sink(payload_sink):
    """Shows each payload on "pdus" that is UTF-8 as a line of `widget`, under `title`."""

    def __init__(self, title: str = "Received") -> None:
        lines = collections.deque[str](maxlen=_LINES_KEPT)

        def keep(payload: bytes, _: object) -> None:
            try:
                lines.append(payload.decode())
            except UnicodeDecodeError:
                return

        def show() -> None:
            while lines:
                log.appendPlainText(lines.popleft())

        super().__init__(keep)
        self.widget, log = _text_box(qt_for("text_sink"), str(title))
        repeat(self.widget, 50, show)


def _text_box(qt: Any, title: str) -> tuple[Any, Any]:
    box, log = qt.QGroupBox(title), qt.QPlainTextEdit(readOnly=True)
    log.setMaximumBlockCount(_LINES_KEPT)
    log.setFocusPolicy(qt.Qt.ClickFocus)
    box.setMaximumHeight(9 * box.fontMetrics().height())
    qt.QVBoxLayout(box).addWidget(log)
    return box, log


def _pieces(text: str, size: int) -> Iterator[bytes]:
    """Of at most `size` bytes, cut between characters, so that each can be shown alone."""
    rest = text.encode(errors="replace")
    while rest:
        piece = rest[:size].decode(errors="ignore").encode()
        yield piece
        rest = rest[len(piece) :]


def _filled(typed: queue.SimpleQueue[bytes], size: int) -> Iterator[bytes]:
    random = np.random.default_rng(0)
    while True:
        yield _FILLER_MARK + random.bytes(size - 1) if typed.empty() else typed.get()


def _awaited(typed: queue.SimpleQueue[bytes]) -> Iterator[bytes | None]:
    while True:
        try:
            yield typed.get(timeout=0.05)
        except queue.Empty:
            yield None
