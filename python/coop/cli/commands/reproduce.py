# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop reproduce: the papers' figures and stated results."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..._support.atomic import atomic_output
from ..._support.scalars import known_name
from ...experiments import DIFFERENCES, Experiment, Results, find_experiments
from ...sweeps import plots, run_together
from ..flags.parser import add_command
from ..io.outputs import check_outputs
from ..io.sweep_runner import add_worker_flags, resumable

FORMAT_VERSION = 1
_SUFFIXES = (".json", ".png")


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "list the experiments that reproduce the papers' figures, or run some"
    parser = add_command(
        subparsers,
        "reproduce",
        summary,
        "gr_coop reproduce",
        "gr_coop reproduce dstbc-fig4 --quick --out figures",
    )
    add = parser.add_argument
    add(
        "names",
        nargs="*",
        metavar="NAME",
        help="an experiment, a paper (such as dstbc), or all (default: list them)",
    )
    add("--quick", action="store_true", help="few frames and points; without a NAME, run all")
    add(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="save NAME.png and NAME.json here (default: not saved)",
    )
    add("--force", action="store_true", help="replace existing files")
    add("--json", action="store_true", help="print the list or the results as JSON")
    add_worker_flags(parser)
    parser.set_defaults(run=_run)


def _chosen(names: Sequence[str], known: dict[str, Experiment]) -> list[Experiment]:
    chosen: dict[str, Experiment] = {}
    for name in map(str.lower, names):
        family = [key for key in known if name in (key, "all") or key.startswith(f"{name}-")]
        chosen |= {key: known[key] for key in family or [known_name("experiment", name, known)]}
    return list(chosen.values())


def _document(experiments: list[dict[str, Any]], **more: Any) -> str:
    head = {"format": "gr-coop experiments", "version": FORMAT_VERSION}
    return json.dumps({**head, **more, "experiments": experiments})


def _list(known: dict[str, Experiment], as_json: bool) -> None:
    if as_json:
        print(_document([{"name": one.name, "title": one.title} for one in known.values()]))
        return
    for one in known.values():
        print(f"{one.name:<{max(map(len, known))}}  {one.title}")


def _report(experiment: Experiment, results: Results, quick: bool) -> dict[str, Any]:
    return {
        "name": experiment.name,
        "title": experiment.title,
        "claims": [
            {
                "stated": claim.stated,
                "ours": claim.ours(results),
                "agrees_if": claim.ranges or None,
                "verdict": None if quick else claim.verdict(results),
            }
            for claim in experiment.claims
        ],
        "sweeps": {name: result.to_dict() for name, result in results.items()},
    }


def _files(folder: Path, experiment: Experiment) -> list[Path]:
    return [folder / f"{experiment.name}{suffix}" for suffix in _SUFFIXES]


def _simulate(experiment: Experiment, args: argparse.Namespace, how: dict[str, Any]) -> Results:
    title = None if args.quiet else experiment.name
    ran = run_together(list(experiment.sweeps.values()), progress=title, **how)
    results = dict(zip(experiment.sweeps, ran, strict=True))
    if not args.json:
        print(f"{experiment.name}: {experiment.title}")
        for claim in experiment.claims:
            print(f"  stated: {claim.stated}\n    ours: {claim.ours(results)}")
            # A quick run has too few frames to judge by.
            if not args.quick and (verdict := claim.verdict(results)):
                print(f" verdict: {verdict} (agrees if {claim.ranges})")
        if not args.quick and experiment.name in DIFFERENCES:
            print(f"    note: {DIFFERENCES[experiment.name]}")
        print(flush=True)
    return results


def _save(experiment: Experiment, results: Results, folder: Path, quick: bool) -> None:
    data, picture = _files(folder, experiment)
    with atomic_output(data) as scratch:
        scratch.write_text(
            _document([_report(experiment, results, quick)], quick=quick) + "\n", "utf-8"
        )
    title = f"{experiment.name}: {experiment.title}" + (" (quick)" if quick else "")
    plots.save(plots.draw(experiment.panels, results, title), picture)


def _run(args: argparse.Namespace) -> int:
    known = find_experiments()
    if not args.names and not args.quick:
        if args.out:
            raise ValueError("--out needs the name of an experiment, all, or --quick")
        _list(known, args.json)
        return 0
    experiments = [
        one.quick() if args.quick else one for one in _chosen(args.names or ["all"], known)
    ]
    if args.out:
        args.out.mkdir(parents=True, exist_ok=True)
        files = [str(path) for one in experiments for path in _files(args.out, one)]
        check_outputs(files, [args.checkpoint], args.force)
    with resumable(args, [sweep for one in experiments for sweep in one.sweeps.values()]) as how:
        ran = [(one, _simulate(one, args, how)) for one in experiments]
        # Files come last, so that an interrupted run leaves none for its resumption to refuse.
        for one, results in ran if args.out else []:
            _save(one, results, args.out, args.quick)
        if args.json:
            print(
                _document(
                    [_report(one, results, args.quick) for one, results in ran], quick=args.quick
                )
            )
    return 0
