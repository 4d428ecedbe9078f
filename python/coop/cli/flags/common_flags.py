# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that run, tx, relay, rx and calibrate share."""

import argparse
import math
from collections.abc import Callable

from ..._support.units import parse_hertz, parse_seconds
from .radio_help import ANTENNA_HELP, GAIN_HELP, PPM_HELP, RADIO_RATE_HELP
from .scheme_defaults import algorithm_help

_RADIO_TIMING = """\
A host needs time to forward a burst. So --radio adds 20 ms to the default
--turnaround, and turns --pipelined on. With --access slotted or --trigger,
--slot-guard defaults to 250 ms instead."""


def _as_type(
    parse: Callable[[str], float], allowed: Callable[[float], bool] = math.isfinite, need: str = ""
) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if not allowed(value):
            raise argparse.ArgumentTypeError(f"must be {need or 'finite'}, not {text}")
        return value

    return convert


number = _as_type(float)
hertz = _as_type(parse_hertz, lambda value: 0 < value < 1e12, "above 0 and below 1000G")
signed_hertz = _as_type(parse_hertz)
duration = _as_type(parse_seconds, lambda value: 0 < value < 1e8, "above 0 and below 1e8 s")
short_time = _as_type(parse_seconds, lambda value: abs(value) <= 1, "within 1 s")


def add_report_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reports")
    group.add_argument("--json", action="store_true", help="print the summary as one JSON object")
    group.add_argument("--quiet", action="store_true", help="show no progress or live status")
    group.add_argument(
        "--status-json",
        metavar="FILE",
        help="write the live status as JSON lines (- for stdout; default: none)",
    )
    group.add_argument("--force", action="store_true", help="replace output files that exist")


def add_receiver_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("destination").add_argument
    add("--estimator", metavar="NAME", help=algorithm_help("estimators"))
    add("--decoder", metavar="NAME", help=algorithm_help("decoders"))
    add("--threads", type=int, default=1, metavar="N", help="decoder threads (default: 1)")


def add_budget_flag(
    parser: argparse.ArgumentParser, default: str | None, described: str = "%(default)s"
) -> None:
    parser.add_argument(
        "--budget",
        choices=("full", "quick", "short", "least"),
        default=default,
        help=f"how much work the decoder may spend on a frame (default: {described})",
    )


def add_repair_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repair",
        type=number,
        metavar="RATIO",
        help="repair frames for each data frame, 0 to 8 (default: 0.5, or 1 for 8psk and QAM)",
    )


def add_record_flag(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--record", metavar="IQ", help=f"also save {what}, at the network's rate (default: none)"
    )


def add_rate_flags(parser: argparse.ArgumentParser, *, recordings: bool = True) -> None:
    about = "A recording is resampled only if both rates are known." if recordings else None
    group = parser.add_argument_group("rates (as 250k, 2.048M or 2e6)", about)
    add = group.add_argument
    stated = "; for a recording, what it states" if recordings else ""
    add(
        "--symbol-rate",
        type=hertz,
        metavar="HZ",
        help=f"symbols a second; OFDM counts samples (default: 250k for a radio{stated})",
    )
    add(
        "--sample-rate",
        type=hertz,
        metavar="HZ",
        help=f"samples a second (default: for a radio, {RADIO_RATE_HELP}{stated})",
    )
    if recordings:
        where = "how far the signal lies above a recording's centre (default: as it states, or 0)"
        add("--offset", type=signed_hertz, metavar="HZ", help=where)
        formats = "cf32, cf64, ci16, ci8, cu8, wav, sigmf, ...; to read: file-meta, sdriq, npy, mat"
        add("--format", metavar="NAME", help=f"{formats} (default: by header or name; cf32 for -)")


def add_radio_flags(
    parser: argparse.ArgumentParser, *directions: str, antennas: bool = False
) -> None:
    add = parser.add_argument_group("radio", _RADIO_TIMING).add_argument
    add(
        "--radio",
        metavar="RADIO",
        help="uhd, hackrf, lime, bladerf, pluto or rtlsdr, each with optional :ARGS; or soapy:ARGS "
        "(default: none)",
    )
    add(
        "--frequency",
        type=hertz,
        metavar="HZ",
        help="the carrier frequency, such as 2.45G (required with --radio)",
    )
    for direction in directions:
        # With one direction, --gain and --antenna say enough.
        gain, antenna = (
            [f"--{direction}-{name}", f"--{name}"][: 3 - len(directions)]
            for name in ("gain", "antenna")
        )
        add(*gain, type=number, metavar="DB", help=GAIN_HELP[direction])
        add(*antenna, metavar="NAME", help=ANTENNA_HELP[direction])
    if antennas:
        add(
            "--antennas",
            type=int,
            metavar="N",
            help="receive channels; a B210, an X310, a LimeSDR-USB and a bladeRF 2.0 have 2 "
            "(default: 1)",
        )
    add(
        "--clock-source",
        metavar="NAME",
        help="internal, external, gpsdo, ... (default: the driver's)",
    )
    add("--ppm", type=number, metavar="N", help=PPM_HELP)
    if len(directions) == 1:  # a source or a destination; not the end of a link
        add_trigger_flag(parser)


def add_trigger_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("HackRFs").add_argument(
        "--trigger",
        action="store_true",
        help="a wire from the source's trigger output fires the relays; give it to every node",
    )
