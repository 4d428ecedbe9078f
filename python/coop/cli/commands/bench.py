# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop bench: speed, memory and latency beside their baselines and targets."""

import argparse
import dataclasses
import functools
import json
import pathlib
import sys
import tempfile
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..flags.parser import add_command

if TYPE_CHECKING:
    from ..._bench import Row

_FORMAT_VERSION = 1
# Named here, because importing the benchmarks would slow every command down.
_GROUPS = {
    "destination": "whole destination against the stock single-link chain",
    "rx": "the command rx on recordings, from good to hopeless, against the same",
    "relay": "relay against the same",
    "noise": "destination that hears only noise against the same",
    "solve": "lmmse against a dense NumPy solve",
    "estimators": "joint against sage, de and ls",
    "relays": "4 and 8 relays against 2",
    "length": "ten times the frame length",
    "threads": "two decoder threads against one; needs two idle cores",
    "latency": "from a burst's last sample to its PDU",
    "ofdm-af": "its destination against digital.ofdm_rx",
    "ofdm-df": "its destination against digital.ofdm_rx",
    "ofdm-paper": "ofdm-af's algorithms against the paper's dense ones",
    "ofdm-size": "ofdm-af with 1024 subcarriers against 64",
    "sustained": "the highest symbol rate that one core keeps up with",
    "antennas": "two antennas against one",
    "flood": "a flood's node against the stock chain, and 1000 nodes against 100",
    "radio": "a relay on a virtual USRP and HackRF, at their real sample rates",
    "sweeps": "frames a second in a sweep of each scheme",
    "scan": "the constellation, code and SNR at which rx is slowest; takes minutes",
    "haste": "the same for a destination that is behind its radio; takes minutes",
}
_SCANS = ("scan", "haste")
_LINE = "{:44} {:24} {:>9} {:>9} {:6} {}"


def add_parser(subparsers: Any) -> None:
    parser = add_command(
        subparsers,
        "bench",
        "measure speed, memory and latency against GNU Radio's stock receivers",
        "gr_coop bench destination --quick",
        epilog="rows:\n" + "\n".join(f"  {name:12} {text}" for name, text in _GROUPS.items()),
    )
    parser.add_argument(
        "rows",
        nargs="*",
        metavar="ROWS",
        help="which groups of rows to measure (default: all but the scans)",
    )
    parser.add_argument("--quick", action="store_true", help="short runs, with rougher figures")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=functools.partial(_run, subparsers.choices))


def _run(commands: Mapping[str, argparse.ArgumentParser], args: argparse.Namespace) -> int:
    def program(words: Sequence[str]) -> int:
        parsed = commands[words[0]].parse_args(words[1:])
        return int(parsed.run(parsed))

    for name in args.rows:
        if name not in _GROUPS:
            raise ValueError(f"unknown rows {name!r}; choose from {', '.join(_GROUPS)}")
    from ... import _native
    from ..._bench import rows, timing, workloads

    table = sys.stderr if args.json else sys.stdout
    print(_LINE.format("what", "against", "target", "measured", "", "").rstrip(), file=table)
    results = []
    with tempfile.TemporaryDirectory(prefix="gr_coop_bench_") as folder:
        effort = timing.QUICK if args.quick else timing.FULL
        work = workloads.Workloads(pathlib.Path(folder), effort, program)
        for name in dict.fromkeys(args.rows or [name for name in _GROUPS if name not in _SCANS]):
            for row in rows.GROUPS[name](work):
                print(_as_text(row), file=table, flush=True)
                results.append({"group": name, **dataclasses.asdict(row), "met": row.met})
    if args.json:
        settings = {"quick": args.quick, "snr_db": timing.SNR_DB, "simd": _native.simd_level()}
        print(json.dumps({"version": _FORMAT_VERSION, **settings, "rows": results}, indent=2))
    return 0


def _as_text(row: "Row") -> str:
    bounds = ((">=", row.at_least), ("<=", row.at_most))
    target = "".join(f"{sign} {limit:g}{row.unit}" for sign, limit in bounds if limit is not None)
    measured = f"{row.measured:.0f}" if row.measured >= 100 else f"{row.measured:.2f}"
    verdict = {True: "met", False: "MISSED", None: ""}[row.met]
    notes = " / ".join(
        text(row.details[prefix + key])
        for key, text in _NOTES.items()
        for prefix in ("", "baseline_")
        if prefix + key in row.details
    )
    return _LINE.format(row.what, row.against, target, measured + row.unit, verdict, notes).rstrip()


_NOTES: dict[str, Any] = {
    "samples_per_cpu_second": lambda rate: f"{rate / 1e6:.1f} MS/s",
    "delivered": lambda share: f"{share:.0%} arrive",
    "cpu_seconds": lambda seconds: f"{seconds * 1e6:.0f} us",
    "seconds": lambda seconds: f"{seconds * 1e6:.0f} us",
    "below_floor": lambda short: f"{len(short)} cases below the floor",
    "bytes": lambda size: f"{size / 1e6:.1f} MB",
}
