# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a sweep's or a rig's result goes: the terminal, files and plots."""

import argparse
import json
from pathlib import Path
from typing import Any

from ...sweeps import SweepResult, plots, suffix_of
from .outputs import check_outputs


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result as JSON, not as a table")
    how: dict[str, Any] = {"action": "append", "default": [], "metavar": "FILE"}
    add("--out", help="save it as .json, .csv or .mat; may be repeated (default: not saved)", **how)
    add("--plot", help="save a plot as .png, .pdf, .svg, .eps or .pgf (default: none)", **how)
    add(
        "--x",
        metavar="NAME",
        help="the plot's x axis: a setting, ebn0 or data-ebn0 "
        "(default: the setting with the most values)",
    )
    add(
        "--y",
        metavar="LIST",
        help="its panels, like ber or mse_cfo,iterations (default: the errors)",
    )
    add("--force", action="store_true", help="replace existing files")


def check_files(args: argparse.Namespace, *inputs: str | None, log: str | None = None) -> None:
    for path in args.out:
        suffix_of(path)
    for path in args.plot:
        plots.check_name(path)
    if (args.x or args.y) and not args.plot:
        raise ValueError("--x and --y need --plot")
    check_outputs([*args.out, *args.plot, log], inputs, args.force)


def deliver(args: argparse.Namespace, results: list[tuple[str | None, SweepResult]]) -> None:
    for path in args.out:
        results[0][1].save(path)
    for path in args.plot:
        plots.save(plots.compare(results, *plot_axes(args)), Path(path), plots.PRINT_DPI)
    texts = [json.dumps(result.to_dict()) if args.json else str(result) for _, result in results]
    if len(results) > 1 and not args.json:
        paths = [args.result, *args.more]
        texts = [f"{path!r}:\n{text}" for path, text in zip(paths, texts, strict=True)]
    print(("\n" if args.json else "\n\n").join(texts), flush=True)


def plot_axes(args: argparse.Namespace) -> tuple[list[str] | None, str | None]:
    y, x = args.y and args.y.split(","), args.x and args.x.replace("-", "_")
    return y, f"{x}_db" if x in ("snr", "ebn0", "data_ebn0") else x
