# SPDX-License-Identifier: GPL-3.0-or-later
"""What sweep, flood and reproduce share: where the work runs, and resuming it."""

import argparse
import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .standard_streams import complain, say


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs (never changes the result)")
    group.add_argument(
        "--workers", type=int, metavar="N", help="local threads (default: all cores)"
    )
    group.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on this Dask scheduler (default: on this machine)",
    )
    group.add_argument(
        "--checkpoint",
        metavar="FILE",
        help="keep finished work here, for this and later sweeps (default: in the cache folder "
        "until the command succeeds)",
    )
    group.add_argument("--quiet", action="store_true", help="show no progress")


def cache_folder() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gr-coop"
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"{folder} is not writable")
    return folder


def _cached_checkpoint(sweeps: Sequence[object]) -> Path | None:
    name = hashlib.sha256(repr(sweeps).encode()).hexdigest()[:24]
    try:
        folder = cache_folder()
    except (OSError, RuntimeError) as error:
        complain(f"this run cannot resume without --checkpoint: {error}")
        return None
    return folder / f"sweep-{name}.jsonl"


@contextlib.contextmanager
def _deleted_after_success(journal: Path) -> Iterator[None]:
    """Equal sweeps share a journal, so it stays while another one is running."""
    if sys.platform == "win32":
        yield
        journal.unlink(missing_ok=True)
        return
    import fcntl

    with journal.open("ab") as file:
        with contextlib.suppress(OSError):  # some network file systems have no locks
            fcntl.flock(file, fcntl.LOCK_SH)
        yield
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if isinstance(error, BlockingIOError):
                return
        journal.unlink(missing_ok=True)


@contextlib.contextmanager
def resumable(args: argparse.Namespace, sweeps: Sequence[object]) -> Iterator[dict[str, Any]]:
    """Yields the arguments of run_together. Finished work stays unless the block succeeds."""
    checkpoint = Path(args.checkpoint) if args.checkpoint else _cached_checkpoint(sweeps)
    if checkpoint is not None and checkpoint.is_file() and checkpoint.stat().st_size:
        say(f"resuming from {checkpoint}")
    with contextlib.ExitStack() as stack:
        if checkpoint is not None and not args.checkpoint:
            stack.enter_context(_deleted_after_success(checkpoint))
        try:
            yield {"workers": args.workers, "scheduler": args.scheduler, "checkpoint": checkpoint}
        except KeyboardInterrupt:
            if checkpoint is not None:
                say("finished work is kept: the same command resumes")
            raise
