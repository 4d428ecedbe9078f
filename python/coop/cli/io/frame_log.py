# SPDX-License-Identifier: GPL-3.0-or-later
"""--log: a row of CSV for each frame. docs/rig.md lists the columns."""

import argparse
import cmath
import csv
import io
import math
from collections.abc import Callable, Iterable, Sequence
from typing import IO, Any

from ..._support.rehearsal import is_rehearsed
from ...diagnosis import magnitudes_of
from ...network import Network
from ...recordings import output_file
from ...sweeps import as_cell
from .session import Session

FORMAT_VERSION = 1
FRAME_COLUMNS = ("time", "sample", "sequence", "test_frame", "found", "crc_ok", "bit_errors")
_FLOOD_COLUMNS = ("origin", "hop", "began")
_LINK_COLUMNS = ("snr_db", "gain_db", "phase_deg", "cfo", "cfo_hz", "delay")

Row = dict[str, Any]


def add_log_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--log", metavar="FILE.csv", help="write a row for each frame (default: none)"
    )


def link_keys(net: Network) -> list[str]:
    """Such as relay0 and direct."""
    return [name.replace(" ", "") for name in net._link_names]


def columns_of(links: Iterable[str], antennas: int = 1, floods: bool = False) -> list[str]:
    columns = [*FRAME_COLUMNS, *(f"{link}_{name}" for link in links for name in _LINK_COLUMNS)]
    if antennas > 1:
        columns += [*(f"antenna{index}_snr_db" for index in range(antennas)), "jammer_db"]
    return [*columns, *_FLOOD_COLUMNS] if floods else columns


def row_maker(
    net: Network, links: Sequence[str], rate: float | None
) -> Callable[[dict[str, Any], tuple[int, int] | None], Row]:
    """Its arguments are a decoder's metadata, and the frame's place in the test pattern."""
    cfo_hz = rate and rate / net.timing.cfo_period
    delay = "relative_delay" if len(links) > 1 else "schedule_delay"

    def row_of(meta: dict[str, Any], placed: tuple[int, int] | None) -> Row:
        crc_ok = bool(meta["crc_ok"])
        index, errors = placed or (None, 0 if crc_ok else None)
        row = {
            "time": rate and round(meta["offset"] / rate, 7),
            "sample": meta["offset"],
            "sequence": meta["sequence"] if crc_ok else None,
            "test_frame": index,
            "found": 1,
            "crc_ok": int(crc_ok),
            "bit_errors": errors,
        }
        magnitudes = magnitudes_of(meta)
        for k, link in enumerate(links):
            if meta["active"][k] and (gain := complex(meta["gain"][k])):
                cfo = meta["cfo"][k]
                polar = 20 * math.log10(magnitudes[k]), math.degrees(cmath.phase(gain))
                values = meta["snr_db"][k], *polar, cfo, cfo_hz and cfo * cfo_hz, meta[delay][k]
                named = zip(_LINK_COLUMNS, values, strict=True)
                row |= {f"{link}_{name}": _rounded(value) for name, value in named}
        if "antenna_snr_db" in meta:
            snrs = enumerate(meta["antenna_snr_db"])
            row |= {f"antenna{index}_snr_db": _rounded(snr) for index, snr in snrs}
            row["jammer_db"] = _rounded(meta.get("jammer_db"))
        if "began" in meta:
            row |= {"origin": meta["origin"], "hop": meta["hop"], "began": round(meta["began"], 3)}
        return row

    return row_of


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None


class LogWriter:
    """A value that is not known is left empty."""

    def __init__(self, file: IO[str], columns: Sequence[str], rehearsed: bool) -> None:
        self._writer, self._columns = csv.writer(file), columns
        self._head = [FORMAT_VERSION, int(rehearsed)]
        self._writer.writerow(["version", "rehearsed", *columns])

    def write(self, row: Row) -> None:
        self._writer.writerow([*self._head, *(as_cell(row.get(name)) for name in self._columns)])


def text_output(stack: Any, path: str) -> IO[str]:
    """The file appears when the exit stack ends without an error."""
    text = io.TextIOWrapper(stack.enter_context(output_file(path)), "utf-8", newline="")
    stack.callback(text.detach)  # flushes, and leaves the closing to output_file
    return text


def open_log(
    session: Session, path: str, links: Sequence[str], antennas: int = 1, floods: bool = False
) -> LogWriter:
    return LogWriter(
        text_output(session, path), columns_of(links, antennas, floods), is_rehearsed()
    )
