# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop rig: error rates on radios, or on virtual ones, from one file."""

import argparse
import functools
import importlib.resources
import shlex
from collections.abc import Sequence
from typing import Any

from ..._support.rehearsal import is_rehearsed
from ..._support.scalars import integer_within
from ...pattern import MOST_FRAMES
from ...sweeps import SweepResult, plots
from ..flags.parser import add_command
from ..io import result_outputs
from ..io.frame_log import add_log_flag
from ..io.pattern_sending import DEFAULT_FRAMES
from ..io.standard_streams import say
from ..rig import plan
from ..rig.axes import Point, axes_from, points_of
from ..rig.experiment import Experiment
from ..rig.journal import Journal
from ..rig.processes import over_ssh
from ..rig.result import result_of, write_log
from ..rig.rig_file import Parsers, Rig, naming, read_rig
from ..rig.simulated import rehearsal_of, simulated


def add_parser(subparsers: Any) -> None:
    summary = "measure error rates on a rig of radios, or rehearse that on virtual ones"
    parser = add_command(
        subparsers,
        "rig",
        summary,
        "gr_coop rig --example",
        "gr_coop rig rig.toml --rehearse --frames 50 --vary source.tx_gain=24,40",
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="RIG.toml", help="the nodes, their radios and the network")
    add(
        "--example",
        nargs="?",
        const="hackrf",
        choices=("hackrf", "usrp"),
        help="print a commented rig file for these radios (default: hackrf)",
    )
    add("--commands", action="store_true", help="print each node's command line, and run nothing")
    add("--rehearse", action="store_true", help="run on virtual radios, and never open a real one")
    add(
        "--frames",
        type=int,
        default=DEFAULT_FRAMES,
        metavar="N",
        help="frames to send for each point (default: %(default)s)",
    )
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="like source.tx_gain=10:5:40, relay.rx_gain=20,30, scheme=af,df, relays=0:2 or "
        "relays_on=0,1,0+1; may be repeated (default: one point)",
    )
    for flag, whose in (("--antennas", "the destination's"), ("--relay-antennas", "each relay's")):
        add(flag, type=int, metavar="N", help=f"{whose} receive channels (default: the file's)")
    add("--seed", type=int, default=0, metavar="N", help="seeds the virtual air (default: 0)")
    add("--restart", action="store_true", help="forget the points of an interrupted run")
    add("--quiet", action="store_true", help="show no progress")
    add_log_flag(parser)
    result_outputs.add_output_flags(parser)
    parser.set_defaults(run=functools.partial(_run, subparsers.choices))


def _run(parsers: Parsers, args: argparse.Namespace) -> int:
    if bool(args.example) == (args.file is not None):
        raise ValueError("give a rig file, or --example to print one")
    if args.example:
        example = importlib.resources.files(plan.__package__) / f"example-{args.example}.toml"
        print(example.read_text(), end="")
        return 0
    integer_within("--frames", args.frames, 1, MOST_FRAMES)
    integer_within("--seed", args.seed, 0, 2**31 - 1)
    rig = plan.with_antennas(read_rig(args.file, parsers), args.antennas, args.relay_antennas)
    rig = plan.for_rehearsal(rig) if args.rehearse and not args.commands else rig
    axes = axes_from(args.vary, rig, parsers)
    points = points_of(rig, axes)
    for point in points:
        with naming(f"{args.file}, at {point.name}" if args.vary else args.file):
            plan.check(point, parsers)
            if point.rig.rehearsal is not None:
                rehearsal_of(point.rig, rig, args.seed)
    if args.commands:
        _print_commands(points, args.frames)
        return 0
    result_outputs.check_files(args, args.file, log=args.log)
    _check_plot(args, axes)

    how = (args.frames, args.seed, args.rehearse, bool(args.log), is_rehearsed())
    with Journal((rig, axes, how), args.restart) as journal:
        experiment = Experiment(rig, points, journal, args)
        try:
            measurements = experiment.measure()
        except BaseException:
            _show_what_is_kept(experiment, rig, axes, args)
            raise
        measured = [
            (point, measurement, simulated(point.rig, rig, measurement, args.seed))
            for point, measurement in zip(points, measurements, strict=True)
        ]
        if args.log:
            write_log(args.log, points, measurements, journal)
        result_outputs.deliver(args, [(None, result_of(rig, axes, measured, args.seed))])
        journal.discard()
    return 0


def _check_plot(args: argparse.Namespace, axes: dict[str, list[Any]]) -> None:
    """A misspelt axis must cost no run. The points are kept if a measure is misspelt."""
    if x := result_outputs.plot_axes(args)[1]:
        point = {axis: values[0] for axis, values in axes.items()} | {"ber": 0}
        plots.panels_for([SweepResult({"kind": "rig", "vary": axes}, [point])], None, x)


def _show_what_is_kept(
    experiment: Experiment, rig: Rig, axes: dict[str, list[Any]], args: argparse.Namespace
) -> None:
    if kept := experiment.so_far():
        say(str(result_of(rig, axes, [(*one, {}) for one in kept], args.seed)))
        say("These points are kept: the same command resumes.")


def _print_commands(points: Sequence[Point], frames: int) -> None:
    """In the order in which to start them."""
    for point in points:
        rig = point.rig
        if rig.stated_network().training_symbols or rig.stated_network().code_matrices:
            raise ValueError(
                "flags cannot carry a custom training or matrices: give each node --network FILE"
            )
        if len(points) > 1:
            print(f"# {point.name}")
        source, *relays, destination = rig.nodes_on
        for node in (destination, *relays, source):
            words = rig.arguments(node) + [f"--frames={frames}"] * (node is source)
            print(shlex.join(over_ssh(node, words) if node.host else ["gr_coop", *words]))
