# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop flood: how far floods get in a network of many nodes."""

import argparse
import json
from pathlib import Path

from ...floods import FLOOD_SCENARIO, FloodSweep, Topology
from ...sweeps import plots
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..flags.scenario_flags import add_scenario_flags, scenario_from
from ..flags.sweep_values import parse_values
from ..io.result_outputs import check_files
from ..io.standard_streams import say
from ..io.sweep_runner import add_worker_flags, resumable

_NETWORK_DEFAULTS = {
    "scheme": "flood",
    "fec": "ldpc",
    "relays": "enough to be unique within two hops",
    "hops": "enough for the longest way",
}
_SCENARIO_DEFAULTS = {"fading": "rayleigh", "ppm": "20", "carrier_frequency": "2.45G"}


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = add_command(
        subparsers,
        "flood",
        "simulate floods over a network of many nodes",
        "gr_coop flood grid:4x4 --noise-dbm -90 --floods 10 --plot flood.png",
    )
    parser.add_argument(
        "topology",
        metavar="TOPOLOGY",
        help="a CSV file with the columns from, to and level_dbm; or line:10, grid:10x10 or "
        "random:100",
    )
    add = parser.add_argument_group("floods").add_argument
    add(
        "--noise-dbm",
        default="-97",
        metavar="DBM",
        help="the noise at each node, within the symbol rate: one value, a list or FIRST:STEP:LAST "
        "(default: %(default)s)",
    )
    add("--floods", type=int, default=100, metavar="N", help="floods for each point (default: 100)")
    add(
        "--receiver",
        default="sum,capture",
        metavar="LIST",
        help="sum adds all senders, and capture decodes the strongest alone (default: %(default)s)",
    )
    add("--start", metavar="NODE", help="the node that starts each flood (default: the first)")
    add(
        "--level-dbm",
        type=float,
        metavar="DBM",
        help="the received level between neighbours in a generated layout (default: -80)",
    )
    add("--seed", type=int, default=0, metavar="N", help="seeds all that is random (default: 0)")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON, not as a table")
    add(
        "--out",
        action="append",
        default=[],
        metavar="FILE",
        help="save it as a sweep's result; may be repeated (default: not saved)",
    )
    add(
        "--plot",
        action="append",
        default=[],
        metavar="FILE",
        help="save a picture of the first flood as it crosses the network (default: none)",
    )
    add("--force", action="store_true", help="replace existing files")
    add_network_flags(parser, _NETWORK_DEFAULTS)
    add_scenario_flags(parser, FLOOD_SCENARIO, _SCENARIO_DEFAULTS)
    add_worker_flags(parser)
    parser.set_defaults(run=_run, x=None, y=None)


def _run(args: argparse.Namespace) -> int:
    topology = Topology._named(args.topology, args.level_dbm, args.seed)
    if args.scheme not in (None, "flood"):
        raise ValueError(f"--scheme must be flood here, not {args.scheme}")
    net = network_from(args, topology.network().to_dict())
    sweep = FloodSweep(
        topology,
        net,
        scenario=scenario_from(args),
        noise_dbm=parse_values("--noise-dbm", args.noise_dbm),  # type: ignore[arg-type]
        floods=args.floods,
        receiver=args.receiver.split(","),
        start=args.start,
        seed=args.seed,
    )
    check_files(args, args.topology, args.network, args.checkpoint, *sweep.scenario._files)
    if not args.quiet:
        say(
            f"{len(topology.nodes)} nodes, {len(topology.links)} links and {net.relays} "
            f"signatures. Node {sweep.start} starts."
        )
    with resumable(args, [sweep]) as how:
        result = sweep.run(progress=not args.quiet, **how)
        for path in args.out:
            result.save(path)
        for path in args.plot:
            plots.save(sweep.picture(), Path(path), plots.PRINT_DPI)
        print(json.dumps(result.to_dict()) if args.json else result, flush=True)
    return 0
