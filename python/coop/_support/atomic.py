# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear whole or not at all."""

import contextlib
import itertools
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .streams import descriptor_of, naming, open_descriptor

# A command finds a name free long before it writes there, perhaps from another thread.
_protected: set[Path] = set()
_set_aside: dict[Path, Path] = {}


def protect(path: str | os.PathLike[str]) -> None:
    """If a file appears at `path` from now on, it stays, and our output gets another name."""
    _protected.add(Path(path).resolve())


def end_protection(path: Path | None = None) -> list[str]:
    """Of one path, or of all. Returns a sentence for each output that got another name."""
    targets = sorted(_protected) if path is None else [path.resolve()]
    _protected.difference_update(targets)
    return [
        f"{target} appeared meanwhile and was kept; this output is in {_set_aside.pop(target)}"
        for target in targets
        if target in _set_aside
    ]


def is_replaceable(path: Path) -> bool:
    """A device, a pipe or an open descriptor must be written to, never replaced."""
    return descriptor_of(path) is None and (path.is_file() or not path.exists())


@contextlib.contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yield a scratch file to write; it becomes `path` if the block ends without an error."""
    if (number := descriptor_of(path)) is not None:
        with tempfile.NamedTemporaryFile() as copy, open_descriptor(number, str(path)) as file:
            with naming(copy.name):
                yield Path(copy.name)
            shutil.copyfileobj(copy, file)
    elif is_replaceable(path):
        with naming(path), _scratch_for(path) as scratch:
            yield scratch
    else:
        with naming(path):
            yield path


@contextlib.contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    target = path.resolve()
    start = os.fsdecode(os.fsencode(target.name)[:200])  # a name may have 255 bytes
    scratch = target.with_name(f".{start}.{secrets.token_hex(4)}.partial")
    try:
        scratch.touch(0o600 if target.exists() else 0o666, exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    try:
        yield scratch
        with scratch.open("rb") as file:
            os.fsync(file.fileno())
        if target in _protected:
            target = _claim_name(target)
        elif target.exists():
            _copy_permissions(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _claim_name(wanted: Path) -> Path:
    """Creates the first of NAME.EXT, NAME.1.EXT and so on that does not exist."""
    others = (wanted.with_name(f"{wanted.stem}.{n}{wanted.suffix}") for n in itertools.count(1))
    name = wanted
    while True:
        try:
            name.touch(exist_ok=False)
        except FileExistsError:
            name = _set_aside[wanted] = next(others)
        else:
            return name


def _copy_permissions(former: Path, scratch: Path) -> None:
    status = former.stat()
    mode = status.st_mode & 0o777
    try:
        os.chown(scratch, -1, status.st_gid)
    except OSError:
        mode &= ~stat.S_IRWXG  # they were another group's rights
    with contextlib.suppress(OSError):  # FAT has no modes, and only root may give a file away
        scratch.chmod(mode)
        os.chown(scratch, status.st_uid, -1)
