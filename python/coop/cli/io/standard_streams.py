# SPDX-License-Identifier: GPL-3.0-or-later
"""A command's standard streams, any of which may be closed, full or without a reader."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from ..._support.streams import NamedOutput
from ..._support.text import printable


def say(message: str) -> None:
    """On standard error, as text."""
    print(printable(message), file=sys.stderr, flush=True)


def complain(message: str) -> None:
    say(f"gr_coop: {message}")


class _Messages(io.FileIO):
    """Work goes on when nobody reads about it, as after the terminal has been closed."""

    def write(self, data: Any) -> int:
        with contextlib.suppress(OSError):
            return super().write(data)
        return len(data)


def _occupy_closed_descriptors() -> None:
    """Otherwise the next file to be opened would get what is printed. Each is opened the wrong
    way round, so that using it still fails."""
    for number, flags in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(number)
        except OSError:
            os.set_inheritable(os.open(os.devnull, flags), True)


def _as_text(raw: io.FileIO) -> io.TextIOWrapper:
    encoding = getattr(sys.stdout, "encoding", None)
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding, "backslashreplace", None, True)


@contextlib.contextmanager
def forgiving_standard_error() -> Iterator[None]:
    """Python's warnings appear there as the command's own."""
    with warnings.catch_warnings(), contextlib.ExitStack() as stack:
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        if sys.stderr is sys.__stderr__:
            _occupy_closed_descriptors()
            messages = _as_text(_Messages(2, "w", closefd=False))
            stack.enter_context(contextlib.redirect_stderr(messages))
        yield


@contextlib.contextmanager
def standard_output_reserved() -> Iterator[None]:
    """GNU Radio and the drivers log to standard output, which is for results alone."""
    if sys.stdout is not sys.__stdout__:
        yield
        return
    if sys.stdout:
        sys.stdout.flush()
    raw = NamedOutput(os.dup(1), "standard output")
    with _as_text(raw) as results, contextlib.redirect_stdout(results):
        os.dup2(2, 1)
        try:
            yield
        finally:
            os.dup2(results.fileno(), 1)
