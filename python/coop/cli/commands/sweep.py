# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop sweep: error rates and estimation errors over SNR or any other setting."""

import argparse
import dataclasses
from typing import Any

from ...arrays import BUILT_IN_RELAYS
from ...network import Network
from ...sweeps import (
    FADINGS,
    LAW_SETTINGS,
    MEASURES,
    SCENARIO_ROWS,
    Scenario,
    Sweep,
    SweepResult,
    plots,
    run_together,
)
from ..flags.network_flags import add_network_flags, network_from
from ..flags.own_functions import algorithms_from
from ..flags.parser import add_command
from ..flags.scenario_flags import VERBATIM, add_scenario_flags, scenario_from
from ..flags.scheme_defaults import algorithm_help
from ..flags.sweep_values import parse_values
from ..io.result_outputs import add_output_flags, check_files, deliver, plot_axes
from ..io.sweep_runner import add_worker_flags, resumable

_WITH_UNITS = [name for name, row in SCENARIO_ROWS.items() if row.unit in ("Hz", "seconds")]
_SCENARIO_DEFAULTS = {field.name: field.default for field in dataclasses.fields(Scenario)}
_SUMMARIES = {
    "ber": "bit and frame error rates of the whole network",
    "mse": "the estimators' mean squared errors, beside the Cramer-Rao bound",
}
_EXAMPLES = {
    "ber": "gr_coop sweep ber --snr 10:5:20 --decoder iterative,lmmse --frames 32 --out ber.json",
    "mse": "gr_coop sweep mse --snr 10:10:30 --estimator joint,sage --frames 100",
}


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "simulate error rates or estimation errors over SNR or any other setting"
    parser = add_command(
        subparsers,
        "sweep",
        summary,
        "gr_coop sweep ber --snr 10:5:20 --frames 100",
        "gr_coop sweep ber --help",
    )
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", required=True)
    for kind, summary in _SUMMARIES.items():
        sweep = add_command(kinds, kind, summary, _EXAMPLES[kind])
        _add_sweep_flags(sweep, kind)
        add_output_flags(sweep)
        add_network_flags(sweep)
        add_scenario_flags(sweep)
        add_worker_flags(sweep)
        sweep.set_defaults(run=_run, kind=kind)
    summary = "print, convert or plot stored results"
    show = add_command(kinds, "show", summary, "gr_coop sweep show ber.json --plot ber.pdf")
    show.add_argument("result", metavar="RESULT.json", help="a stored result")
    show.add_argument(
        "more",
        nargs="*",
        default=[],
        metavar="MORE.json",
        help="further results, for the same plot",
    )
    show.add_argument(
        "--label",
        action="append",
        default=[],
        metavar="TEXT",
        help="one for each result, in the legend (default: the settings that differ)",
    )
    add_output_flags(show)
    show.set_defaults(run=_show)


def _add_sweep_flags(parser: argparse.ArgumentParser, kind: str) -> None:
    add = parser.add_argument_group("sweep").add_argument
    add(
        "--snr",
        default="0:5:30",
        metavar="DB",
        help="one value, a list or FIRST:STEP:LAST (default: %(default)s)",
    )
    add(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a further axis, like relays=1:4 or estimator.cycles=1,2,3; may be repeated "
        "(default: SNR alone)",
    )
    add(
        "--in-step",
        action="append",
        default=[],
        metavar="NAMES",
        help="axes that step together, like relays,training_length; may be repeated "
        "(default: every combination)",
    )
    own = "or your own MODULE:FUNCTION. Built in are"
    add(
        "--estimator",
        metavar="LIST",
        help=f"like joint,sage,de:scale=0.5, {own} {algorithm_help('estimators')}",
    )
    if kind == "ber":
        add("--decoder", metavar="LIST", help=f"like lmmse,zf, {own} {algorithm_help('decoders')}")
        add(
            "--relay",
            metavar="LIST",
            help="what the relays send: scheme, estimate-and-forward, threshold:snr_db=10, or your "
            "own MODULE:FUNCTION (default: scheme)",
        )
        add(
            "--csi",
            metavar="LIST",
            help="estimated, perfect, or a list of both (default: estimated)",
        )
        add(
            "--sampling",
            type=str.lower,
            choices=("plain", "importance"),
            help="plain, or importance: draw deep fades more often and weight them "
            "(default: plain)",
        )
        add("--no-bound", dest="bound", action="store_false", help="skip the matched-filter bound")
    else:
        add("--timed", action="store_true", help="also report CPU seconds for each estimate")
    errors, most = MEASURES[kind].ERRORS, MEASURES[kind].MAX_FRAMES
    add(
        "--frames",
        type=int,
        metavar="N",
        help="exactly this many frames for each point (default: by --errors)",
    )
    add(
        "--errors",
        type=int,
        metavar="N",
        help=f"end a point at N independent errors (default: {errors})",
    )
    add(
        "--max-frames",
        type=int,
        metavar="N",
        help=f"end a point at N frames, whatever its errors (default: {most})",
    )
    add(
        "--run-length",
        type=int,
        metavar="N",
        help="frames in a row over which the channels run on, and a class keeps its state "
        "(default: 32 with either)",
    )
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="seeds the channels, payloads and noise (default: 0)",
    )


def _axes_from(args: argparse.Namespace) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for axis in args.vary:
        name, equals, values = axis.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not equals or name in axes:
            raise ValueError(f"--vary takes NAME=VALUES, each name once, not {axis!r}")
        if name in LAW_SETTINGS:
            axes[name] = algorithms_from(values, FADINGS)
        elif name in (*VERBATIM, "modulation", "relay"):
            axes[name] = list(values.split(","))
        elif name in _SCENARIO_DEFAULTS and "/" in values:  # each value is a list
            axes[name] = [parse_values(name, one.replace("/", ",")) for one in values.split(",")]
        else:
            axes[name] = parse_values(name, values)
        if name in _SCENARIO_DEFAULTS and (off := _SCENARIO_DEFAULTS[name]) in (None, ()):
            axes[name] = [off if value == "none" else value for value in axes[name]]
        if name in _WITH_UNITS:  # 1M and 100ns become numbers, which an axis can space
            axes[name] = [getattr(Scenario.from_dict({name: v}), name) for v in axes[name]]
    return axes


def _sweep_from(args: argparse.Namespace) -> Sweep:
    given = {name: value for name, value in vars(args).items() if value is not None}
    settings: dict[str, Any] = {
        n: given[n]
        for n in (
            "frames",
            "errors",
            "max_frames",
            "seed",
            "bound",
            "timed",
            "sampling",
            "run_length",
        )
        if n in given
    }
    nets = [Network(scheme) for scheme in Network.choices()["scheme"]]
    built_in = {name for net in nets for name in (*net.estimators, *net.decoders)}
    for role in {"estimator", "decoder", "relay"} & set(given):
        settings[role] = algorithms_from(given[role], {*built_in, *BUILT_IN_RELAYS})
    if "csi" in given:
        settings["csi"] = args.csi.split(",")
    settings["in_step"] = [group.split(",") for group in args.in_step]
    settings |= {"snr_db": parse_values("--snr", args.snr), "vary": _axes_from(args)}
    return Sweep(args.kind, network_from(args), scenario=scenario_from(args), **settings)


def _run(args: argparse.Namespace) -> int:
    sweep = _sweep_from(args)
    check_files(args, args.network, args.checkpoint, *sweep.scenario._files)
    if args.x or args.y:  # one frame tells the columns, and a misspelt one costs no long run
        trial = dataclasses.replace(sweep, frames=1, errors=None, max_frames=None)
        plots.panels_for([trial.run(workers=1)], *plot_axes(args))
    with resumable(args, [sweep]) as how:
        title = None if args.quiet else f"{sweep.kind} sweep"
        deliver(args, [(None, run_together([sweep], progress=title, **how)[0])])
    return 0


def _show(args: argparse.Namespace) -> int:
    paths = [args.result, *args.more]
    if args.more and args.out:
        raise ValueError("--out converts one result at a time")
    if len(args.label) not in (0, len(paths)):
        raise ValueError(f"give --label once for each of the {len(paths)} results, or not at all")
    check_files(args, *paths)
    labels = args.label or [None] * len(paths)
    deliver(args, list(zip(labels, map(SweepResult.load, paths), strict=True)))
    return 0
