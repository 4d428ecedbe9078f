# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop air: a virtual air, for commands and flowgraphs that the user starts."""

import argparse
import contextlib
import dataclasses
import shlex
import signal
from typing import Any

from ..._rehearsal import DEFAULT_LATENCY, DEFAULT_SNR_DB, VirtualAir, VirtualNode
from ...radios import DEFAULT_SYMBOL_RATE
from ..flags import common_flags
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..flags.scenario_flags import add_scenario_flags, scenario_from
from ..io.standard_streams import say


def add_parser(subparsers: Any) -> None:
    summary = "start a virtual air, on which commands and flowgraphs rehearse without radios"
    parser = add_command(
        subparsers,
        "air",
        summary,
        "gr_coop air bench --frequency 915M",
        "gr_coop air bench --frequency 915M --snr 15 --latency 5ms",
        conflict_handler="resolve",
    )
    add_scenario_flags(parser)
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="a new folder, which is removed at the end")
    add(
        "--frequency",
        type=common_flags.hertz,
        required=True,
        metavar="HZ",
        help="the carrier frequency (required)",
    )
    add(
        "--symbol-rate",
        type=common_flags.hertz,
        metavar="HZ",
        help="symbols a second (default: 250k)",
    )
    add(
        "--snr",
        type=common_flags.number,
        metavar="DB",
        help=f"the SNR of each link (default: {DEFAULT_SNR_DB:g})",
    )
    add(
        "--latency",
        type=common_flags.short_time,
        metavar="S",
        help=f"the latency of each host (default: {DEFAULT_LATENCY * 1e3:g}ms)",
    )
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="seeds the oscillators, channels and noise (default: 0)",
    )
    add = parser.add_argument_group(
        "radios",
        "If you name no radios, any radio may join, as if by cable. The channels' flags "
        "need --source, --relay and --destination.",
    ).add_argument
    add("--source", metavar="RADIO", help="the source's radio (default: any)")
    add(
        "--relay",
        action="append",
        default=[],
        metavar="RADIO",
        help="a relay's radio; give it once for each relay (default: any)",
    )
    add("--destination", metavar="RADIO", help="the destination's radio (default: any)")
    add(
        "--ranks",
        type=int,
        nargs="+",
        metavar="N",
        help="flood: the relays in each rank, which hears only the ranks next to it (default: one)",
    )
    for direction, default in (("tx", "the lowest"), ("rx", "mid-range")):
        add(
            f"--{direction}-gain",
            type=common_flags.number,
            metavar="DB",
            help=f"the {direction} gain at which --snr holds (default: {default})",
        )
    add_network_flags(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    radios = [("source", args.source), *(("relay", radio) for radio in args.relay)]
    radios = [pair for pair in (*radios, ("destination", args.destination)) if pair[1]]
    net = network_from(args, {"relays": len(args.relay)} if args.relay else None)
    if len(args.relay) > net.relays:
        raise ValueError(f"--relay names {len(args.relay)} radios, but --relays is {net.relays}")
    own = {"snr_db": args.snr, "latency": args.latency, "ranks": args.ranks}
    channels = argparse.Namespace(**vars(args) | {"symbol_rate": None})
    given = dataclasses.asdict(scenario_from(channels))
    settings = {name: value for name, value in given.items() if getattr(channels, name) is not None}
    settings |= {name: value for name, value in own.items() if value is not None}
    gains = args.tx_gain, args.rx_gain
    nodes = [VirtualNode(f"--{role}", role, radio, *gains) for role, radio in radios]
    rate = args.symbol_rate or DEFAULT_SYMBOL_RATE
    air = VirtualAir(net, nodes, rate, args.frequency, settings, args.seed, args.folder, gains)
    with contextlib.suppress(KeyboardInterrupt), air:
        for name, value in air.environment.items():
            print(f"export {name}={shlex.quote(value)}", flush=True)
        say("With that variable a process opens only virtual radios. Ctrl-C ends the air.")
        while True:
            signal.pause()
    return 0
