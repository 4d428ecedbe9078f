# SPDX-License-Identifier: GPL-3.0-or-later
"""What sweep and reproduce share: where the work runs, and resuming it."""

import argparse
import contextlib
import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..sweeps import Sweep


def add_worker_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs (never changes the result)")
    group.add_argument(
        "--workers", type=int, metavar="N", help="local threads (default: all cores)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    group.add_argument(
        "--checkpoint",
        type=Path,
        metavar="FILE",
        help="keep finished work here, for this and later sweeps (default: in the cache folder "
        "until the command succeeds)",
    )


def check_outputs(
    outputs: Sequence[Path], inputs: Sequence[Path | str | None], force: bool
) -> None:
    """Before the work, so that none is spent on a result that cannot be saved."""
    read = {Path(path).resolve() for path in inputs if path is not None}
    for path in outputs:
        if path.resolve() in read:
            raise ValueError(f"{path} is also an input")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise ValueError(f"{path} must be a file in a folder that exists")
        if path.is_file() and not force:
            raise ValueError(f"{path} exists; --force replaces it")
        if not path.exists() and not os.access(path.resolve().parent, os.W_OK):
            raise ValueError(f"{path} is in a folder that cannot be written")


def _cached_checkpoint(sweeps: Sequence[Sweep]) -> Path | None:
    name = hashlib.sha256(repr(sweeps).encode()).hexdigest()[:24]
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gr-coop"
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise PermissionError(f"{folder} is not writable")
    except (OSError, RuntimeError) as error:
        print(f"gr_coop: this run cannot resume without --checkpoint: {error}", file=sys.stderr)
        return None
    return folder / f"sweep-{name}.jsonl"


@contextlib.contextmanager
def resumable(args: argparse.Namespace, sweeps: Sequence[Sweep]) -> Iterator[dict[str, Any]]:
    """Yields the arguments of run_together. Finished work stays unless the block succeeds."""
    checkpoint = args.checkpoint or _cached_checkpoint(sweeps)
    if checkpoint is not None and checkpoint.is_file():
        print(f"resuming from {checkpoint}", file=sys.stderr)
    try:
        yield {"workers": args.workers, "scheduler": args.scheduler, "checkpoint": checkpoint}
    except KeyboardInterrupt:
        if checkpoint is not None:
            print("finished work is kept: the same command resumes", file=sys.stderr)
        raise
    if checkpoint is not None and not args.checkpoint:
        checkpoint.unlink(missing_ok=True)
