# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the subcommands, runs one, and turns its errors into an exit status.

Each module in commands/ has `add_parser(subparsers)`, which sets the default `run`: a function
from the parsed arguments to the exit status. It raises ValueError for bad usage or input.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Callable, Sequence

from .._install.built_with import VERSION
from .._support.atomic import end_protection
from .._support.streams import descriptor_of
from . import commands
from .flags.parser import BAD_USAGE, Parser
from .io.signals import on_request_to_end
from .io.standard_streams import complain, forgiving_standard_error, standard_output_reserved

FAILED = 1
_IN_ORDER_OF_USE = (
    *("run", "companion", "sweep", "flood", "reproduce"),  # in simulation
    *("tx", "relay", "rx", "link", "calibrate"),  # on recordings and radios
    *("rig", "air"),  # experiments, and their rehearsal
    *("doctor", "bench", "soak"),  # checks
)
_BAD_PATH = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        ["gr_coop run --relays 4 --snr 25", "gr_coop run --help"],
        prog="gr_coop",
        description="Cooperative relay networks for GNU Radio.",
    )
    parser.add_argument("--version", action="version", version=f"gr-coop {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _IN_ORDER_OF_USE:
        importlib.import_module(f"{commands.__name__}.{name}").add_parser(subparsers)
    return parser


def _name_standard_streams(args: argparse.Namespace) -> None:
    """/dev/stdout and its kin become "-", unless the name also states a format."""
    for flag in ("out", "status_json"):
        path = getattr(args, flag, None)
        if isinstance(path, str) and descriptor_of(path) == 1 and not os.path.splitext(path)[1]:
            setattr(args, flag, "-")
    path = getattr(args, "input", None)
    if sys.stdin is None and path and (path == "-" or descriptor_of(path) == 0):
        raise ValueError("standard input is closed")


def _describe(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    if isinstance(error, ImportError):
        return f"{error}\n`gr_coop doctor` checks the installation."
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".removesuffix(": ")
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"


def _interrupt() -> None:
    raise KeyboardInterrupt


def run_command(
    make_parser: Callable[[], argparse.ArgumentParser], argv: Sequence[str] | None = None
) -> int:
    with forgiving_standard_error():
        try:
            with on_request_to_end(_interrupt), standard_output_reserved():
                args = make_parser().parse_args(argv)
                _name_standard_streams(args)
                status = int(args.run(args))
        except (ValueError, PermissionError, *_BAD_PATH) as error:
            complain(_describe(error))
            status = BAD_USAGE
        except (OSError, RuntimeError, ImportError, MemoryError, KeyboardInterrupt) as error:
            complain(_describe(error))
            status = FAILED
        for sentence in end_protection():
            complain(sentence)
            status = status or FAILED
    return status


def main(argv: Sequence[str] | None = None) -> int:
    return run_command(build_parser, argv)
