# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording, which appears whole or not at all."""

import contextlib
import importlib
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._support.atomic import atomic_output, is_replaceable
from .._support.streams import NamedOutput, descriptor_of, naming, open_descriptor
from .formats import sigmf, sigmf_collection, sigmf_output, wav
from .formats.recording import STANDARD_STREAM, Description
from .formats.sample_types import RAW_TYPES, Samples, format_of


@contextlib.contextmanager
def output_file(path: str) -> Iterator[IO[bytes]]:
    """A file that appears once the block has ended without an error, or standard output."""
    number = 1 if path == STANDARD_STREAM else descriptor_of(path)
    if number is not None:
        with open_descriptor(number, path) as file:
            yield file
        return
    with atomic_output(Path(path)) as scratch:
        raw = NamedOutput(scratch, path)
        with io.BufferedWriter(raw) as file:
            yield file
        if raw.failure and scratch != Path(path):
            raise raw.failure


class RecordingWriter:
    """Checks the name and the format at once; `open` then starts the files.

    Only SigMF has several `channels`, or is part of a `collection`.
    """

    def __init__(
        self,
        path: str,
        stated_format: str | None,
        description: Description,
        channels: int = 1,
        collection: str | None = None,
    ) -> None:
        piped = path == STANDARD_STREAM
        self.format = format_of(path, stated_format or ("cf32" if piped else None))
        if piped and self.format not in RAW_TYPES:
            raise ValueError(f"standard output takes raw samples, such as cf32, not {self.format}")
        if self.format not in (*RAW_TYPES, "wav", "sigmf"):
            raise ValueError(f"{path}: {self.format} is only read; write raw samples, wav or sigmf")
        self.sample_type = RAW_TYPES[{"wav": "ci16", "sigmf": "cf32"}.get(self.format, self.format)]
        self.paths = [path]
        if self.format == "sigmf" and sigmf.is_pair(path):
            self.paths = [sigmf.partner(path, suffix) for suffix in (sigmf.DATA, sigmf.META)]
        if self.format == "sigmf":
            importlib.import_module("sigmf")  # missed now, and not once the samples are in
        # A header is completed last, and a pipe or a descriptor cannot be wound back to it.
        self._is_file = not piped and is_replaceable(Path(path))
        if self._is_archive and not self._is_file and os.path.realpath(path) != os.devnull:
            raise ValueError(f"{path}: a SigMF archive needs a file, not a pipe or a device")
        self.annotations: list[dict[str, Any]] = []
        self.samples = 0
        self.metadata = b""  # SigMF's, once it is written
        self._description, self._channels, self._collection = description, channels, collection
        self._start = self._header(None)

    @property
    def _is_archive(self) -> bool:
        return self.format == "sigmf" and len(self.paths) == 1

    def _header(self, data_bytes: int | None) -> bytes:
        if self._is_archive:
            return sigmf_output.archive_start(self.paths[0], data_bytes or 0)
        if self.format != "wav":
            return b""
        if self._description.sample_rate is None:
            raise ValueError(f"{self.paths[0]}: a WAV file needs a symbol rate or a sample rate")
        return wav.header(self._description.sample_rate, data_bytes)

    @contextlib.contextmanager
    def open(self) -> Iterator[None]:
        with contextlib.ExitStack() as stack:
            # A pair's metadata appears last, so it never stands beside missing samples.
            files = [stack.enter_context(output_file(path)) for path in reversed(self.paths)]
            self._file = files[-1]
            self._file.write(self._start)
            yield
            self._finish(files[0])

    def write(self, samples: Samples) -> None:
        """One row, or a row for each channel."""
        self._file.write(self.sample_type.encode(samples.T.ravel()))
        if not self._is_file:
            self._file.flush()  # a pipe's reader must not wait for the next burst
        self.samples += samples.shape[-1]

    def _finish(self, metadata_file: IO[bytes]) -> None:
        data_bytes = self.samples * self._channels * self.sample_type.size
        if self.format == "sigmf":
            self.metadata = metadata = sigmf_output.metadata_for(
                self._description, self.annotations, self._channels, self._collection
            )
            if self._is_archive:
                metadata = sigmf_output.archive_end(self.paths[0], data_bytes, metadata)
            metadata_file.write(metadata)
            metadata_file.flush()
        if self._start and self._is_file:
            self._file.flush()
            header = self._header(data_bytes)
            with naming(self.paths[0]), open(self._file.name, "r+b") as file:
                wav.make_room(file, len(self._start), len(header) - len(self._start))
                file.seek(0)
                file.write(header)


class _SplitWriter:
    """A recording for each channel, NAME-0.EXT and so on. A Collection also gets its own file."""

    def __init__(
        self, path: str, stated_format: str | None, description: Description, channels: int
    ) -> None:
        whole = Path(path)
        if path == STANDARD_STREAM or not is_replaceable(whole):
            raise ValueError(f"{path}: each antenna needs a file, so give a file's name")
        collection = whole.stem if sigmf_collection.is_collection(path) else None
        suffix = sigmf.META if collection else whole.suffix
        parts = [whole.with_name(f"{whole.stem}-{index}{suffix}") for index in range(channels)]
        self._writers = {
            part.stem: RecordingWriter(str(part), stated_format, description, 1, collection)
            for part in parts
        }
        first = self._writers[parts[0].stem]
        self.format, self.sample_type = first.format, first.sample_type
        self.annotations = first.annotations
        self._index = [path] if collection else []
        self.paths = [name for one in self._writers.values() for name in one.paths] + self._index

    @contextlib.contextmanager
    def open(self) -> Iterator[None]:
        with contextlib.ExitStack() as last:
            files = [last.enter_context(output_file(path)) for path in self._index]
            with contextlib.ExitStack() as stack:
                for writer in self._writers.values():
                    writer.annotations = self.annotations
                    stack.enter_context(writer.open())
                yield
            for file in files:
                metadata = {name: writer.metadata for name, writer in self._writers.items()}
                file.write(sigmf_collection.document_for(metadata))

    def write(self, samples: Samples) -> None:
        for writer, row in zip(self._writers.values(), np.atleast_2d(samples), strict=True):
            writer.write(row)


def writer_for(
    path: str, stated_format: str | None, description: Description, channels: int = 1
) -> RecordingWriter | _SplitWriter:
    """SigMF interleaves the channels, unless it is a Collection."""
    fits_one = channels == 1 or (
        path != STANDARD_STREAM and format_of(path, stated_format) == "sigmf"
    )
    if fits_one and not sigmf_collection.is_collection(path):
        return RecordingWriter(path, stated_format, description, channels)
    return _SplitWriter(path, stated_format, description, channels)
