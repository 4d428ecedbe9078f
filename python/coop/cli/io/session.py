# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command's flowgraphs: live status, Ctrl-C, and errors from the blocks' threads."""

import argparse
import contextlib
import errno
import io
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable
from typing import IO, Any, ParamSpec

from ..._support.atomic import end_protection
from ..._support.rehearsal import is_rehearsed
from ..._support.streams import open_in_place
from ..._support.text import printable
from ...blocks import block_failures
from ...recordings import STANDARD_STREAM
from ..reports.status import Status, as_json, as_text
from .outputs import check_outputs, is_standard_output
from .signals import on_request_to_end
from .standard_streams import complain, say

_Parameters = ParamSpec("_Parameters")
_POLL = 0.1  # seconds
_STATUS_INTERVAL = 1.0
_LOG_INTERVAL = 5.0  # of progress that does not go to a terminal
_GRACE = 3.0  # for a flowgraph to end by itself once its input has been closed
_READER_GONE = (errno.EPIPE, errno.EIO)  # from a pipe, and from a terminal


class Session(contextlib.ExitStack):
    """Outputs entered here appear if it ends without an error, and are discarded otherwise."""

    def __init__(
        self, args: argparse.Namespace, inputs: Iterable[str | None], outputs: Iterable[str | None]
    ) -> None:
        super().__init__()
        paths = [*outputs, args.status_json]
        check_outputs(
            [*paths, STANDARD_STREAM if args.json else None], [*inputs, args.network], args.force
        )
        self._args = args
        self._summary_stream = sys.stderr if any(map(is_standard_output, paths)) else sys.stdout
        self._status_file: IO[str] | None = None
        self._sources: list[Callable[[], Status]] = []
        self._after_run: list[Callable[[], object]] = []
        self._failure: Exception | None = None
        self._earlier_failures = len(block_failures())
        self._lost_reader: str | None = None
        self._began = self._shown = self._logged = time.monotonic()
        self._line_open = False
        self.interrupted = False
        self.finishing = False
        self.close_input: Callable[[], object] = lambda: None
        self.describe: Callable[[Status], str] = as_text

    def __enter__(self) -> "Session":
        if self._args.status_json == STANDARD_STREAM:
            self._status_file = sys.stdout
        elif self._args.status_json:
            file = io.TextIOWrapper(open_in_place(self._args.status_json), "utf-8")
            self._status_file = self.enter_context(file)
        self.enter_context(on_request_to_end(self._on_signal))
        return self

    def _on_signal(self) -> None:
        self.interrupted = self.finishing = True

    def finish(self) -> None:
        """Close the input, and let what is under way arrive. Safe from any thread."""
        self.finishing = True

    def fail(self, error: Exception) -> None:
        if self.interrupted and isinstance(error, OSError) and error.errno in _READER_GONE:
            # What ended this command ended its reader too. The other outputs are still wanted.
            self._lost_reader = f"{error.filename}: {error.strerror}"
        else:
            self._failure = self._failure or error

    def guarded(self, function: Callable[_Parameters, object]) -> Callable[_Parameters, None]:
        """For a callback in a block's thread: its error ends the run and is raised there."""

        def call(*args: _Parameters.args, **kwargs: _Parameters.kwargs) -> None:
            try:
                if self._failure is None:
                    function(*args, **kwargs)
            except Exception as error:
                self.fail(error)

        return call

    def watch(self, source: Callable[[], Status]) -> None:
        """Add to the live status and to the summary."""
        self._sources.append(source)

    def after_run(self, action: Callable[[], object]) -> None:
        """For when a flowgraph's threads have ended, before the last status is taken."""
        self._after_run.append(action)

    def status(self) -> Status:
        status: Status = {"elapsed": round(time.monotonic() - self._began, 3)}
        for source in self._sources:
            status |= source()
        return status | {"rehearsed": True} if is_rehearsed() else status

    def run(self, graph: Any) -> None:
        """An exception in any block ends the flowgraph, and is raised here."""
        waiter = threading.Thread(target=self._wait, args=[graph])
        graph.start()
        waiter.start()
        try:
            self._supervise(waiter)
        finally:
            if waiter.is_alive():
                graph.stop()
            waiter.join()
            self._end_line()
        self._check_blocks()
        if self._failure:
            raise self._failure
        for action in self._after_run:
            action()

    def _wait(self, graph: Any) -> None:
        try:
            graph.wait()
        except Exception as error:
            self.fail(error)

    def _check_blocks(self) -> None:
        """Any traceback has been printed already."""
        if failures := block_failures()[self._earlier_failures :]:
            self.fail(RuntimeError(failures[0].partition("\n")[0]))

    def _supervise(self, waiter: threading.Thread) -> None:
        deadline = None
        while waiter.is_alive() and not self._failure:
            if self.finishing and deadline is None:
                self.close_input()
                deadline = time.monotonic() + _GRACE
            if deadline and time.monotonic() > deadline:
                return
            if time.monotonic() > self._shown + _STATUS_INTERVAL:
                self._show_status()
            waiter.join(_POLL)
            self._check_blocks()

    def _show_status(self) -> None:
        self._shown = time.monotonic()
        status = self.status()
        self._write_status(status)
        if self._args.quiet:
            return
        line = "rehearsed | " * is_rehearsed() + self.describe(status)
        if sys.stderr.isatty():
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
            self._line_open = True
        elif self._shown > self._logged + _LOG_INTERVAL:
            self._logged = self._shown
            say(line)

    def _write_status(self, status: Status) -> None:
        try:
            if self._status_file:
                print(as_json(status), file=self._status_file, flush=True)
        except OSError as error:
            self.fail(error)

    def _end_line(self) -> None:
        if self._line_open:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._line_open = False

    def note(self, text: str) -> None:
        if not self._args.quiet:
            say(text)

    def warn(self, text: str) -> None:
        self._end_line()
        complain(f"warning: {text}")

    def last_status(self) -> Status:
        """The status at the end, which is also the last of the JSON lines."""
        status = self.status()
        self._write_status(status)
        if self._failure:
            raise self._failure
        return status

    def conclude(self, summary: Status, text: str, problem: str | None = None) -> int:
        """Print the summary and any problem, and return the exit status."""
        problem = "; ".join(filter(None, [*end_protection(), self._lost_reader, problem])) or None
        summary = summary | {"ok": problem is None, "problem": problem}
        if is_rehearsed():
            summary, text = summary | {"rehearsed": True}, f"Rehearsed on virtual radios. {text}"
        try:
            line = as_json(summary) if self._args.json else printable(text)
            print(line, file=self._summary_stream, flush=True)
        finally:
            if problem:
                complain(problem)
        return int(problem is not None)
