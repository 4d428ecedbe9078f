# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop doctor --radios: lists the radios and, given a frequency, checks each of them."""

import argparse
import json
from collections.abc import Callable, Iterator

from ..._install.finding import Finding, output_of_python
from ..._support.units import parse_hertz
from ..flags.radio_help import ANTENNA_HELP, GAIN_HELP, PPM_HELP, RADIO_RATE_HELP
from . import drivers

_MARKER = "finding: "


def _hertz(text: str) -> float:
    try:
        if (value := parse_hertz(text)) > 0:
            return value
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    raise argparse.ArgumentTypeError(f"must be above 0, not {text}")


# As relay has them.
_SETTINGS: dict[str, tuple[Callable[[str], object], str, str]] = {
    "frequency": (
        _hertz,
        "HZ",
        "listen here: check the clock, the level and the spurs (default: only list the radios)",
    ),
    "radio": (str, "RADIO", "the one to check (default: all that are found)"),
    "symbol_rate": (_hertz, "HZ", "symbols a second (default: 250k)"),
    "sample_rate": (_hertz, "HZ", f"samples a second (default: {RADIO_RATE_HELP})"),
    "rx_gain": (float, "DB", GAIN_HELP["rx"]),
    "tx_gain": (float, "DB", GAIN_HELP["tx"]),
    "rx_antenna": (str, "NAME", ANTENNA_HELP["rx"]),
    "tx_antenna": (str, "NAME", ANTENNA_HELP["tx"]),
    "clock_source": (str, "NAME", "internal, external, gpsdo, ... (default: the driver's)"),
    "ppm": (float, "N", PPM_HELP),
    "network": (str, "FILE.toml", "the network to check for (default: that of gr_coop run)"),
}
_ACTIONS = ("transmit", "trigger")


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a rig's check, with --radios")
    for name, (kind, metavar, summary) in _SETTINGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=metavar, help=summary)
    group.add_argument(
        "--trigger",
        nargs="?",
        const=True,
        metavar="SOURCE",
        help="check --radio's firmware and its trigger wire, by an edge from the source's HackRF "
        "(default: wait for a source that runs with --trigger)",
    )
    group.add_argument(
        "--transmit",
        action="store_true",
        help="let --radio transmit, to measure the host's latency and the turnaround",
    )


def misuse(args: argparse.Namespace) -> str | None:
    """Why these flags make no sense together."""
    given = [name for name in _SETTINGS if getattr(args, name) is not None]
    given += [name for name in _ACTIONS if getattr(args, name)]
    if given and not (args.radios and args.frequency):
        return f"--{given[0].replace('_', '-')} needs both --radios and --frequency"
    if args.transmit and not args.radio:
        return "--transmit needs --radio: name the one that may transmit"
    if args.trigger and not args.radio:
        return "--trigger needs --radio: name the relay's HackRF"
    if args.trigger and args.transmit:
        return "--trigger only listens: leave out --transmit"
    for name in ("tx_gain", "tx_antenna"):
        if name in given and not args.transmit:
            return f"--{name.replace('_', '-')} needs --transmit"
    return None


def findings(args: argparse.Namespace) -> Iterator[Finding]:
    radios = [args.radio] if args.radio else []
    if not radios:
        for finding in drivers.find_radios():
            yield finding
            radios += [finding.detail] if _is_worth_checking(finding) else []
    if not args.frequency:
        return
    if not radios:
        yield Finding("radio", "fault", "there is none to check", "name one with --radio")
    for radio in radios:
        yield from _check(args, radio)


def _is_worth_checking(found: Finding) -> bool:
    """Each driver also lists the other's radios, and SoapySDR lists sound cards."""
    pairs = {pair.strip() for pair in found.detail.partition(":")[2].split(",")}
    return found.status == "ok" and not pairs & {"type=soapy", "driver=uhd", "driver=audio"}


def _check(args: argparse.Namespace, radio: str) -> list[Finding]:
    """In a process of its own, since a driver may crash or hang."""
    flags = {name: getattr(args, name) for name in (*_SETTINGS, *_ACTIONS)} | {"radio": radio}
    code = (
        "import json; from gnuradio.coop.cli.doctor.rig_check import print_findings\n"
        f"print_findings(json.loads({json.dumps(flags)!r}), {_MARKER!r})"
    )
    try:
        lines = output_of_python(code).splitlines()
    except RuntimeError as error:
        return [Finding("radio", "fault", f"the check of {radio} failed: {error}")]
    rows = [line.removeprefix(_MARKER) for line in lines if line.startswith(_MARKER)]
    return [Finding(**json.loads(row)) for row in rows]
