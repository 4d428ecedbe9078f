# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the subcommands, runs one, and turns its errors into an exit status.

Each module in _commands has `add_parser(subparsers)`, which sets the default `run`: a function
from the parsed arguments to the exit status. It raises ValueError for bad usage or input.
"""

import argparse
import importlib
import pkgutil
import sys
from collections.abc import Sequence

from . import _commands

FAILED = 1
BAD_USAGE = 2
_BAD_PATH = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gr_coop", description="Cooperative relay networks for GNU Radio."
    )
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(_commands.__path__):
        importlib.import_module(f"{_commands.__name__}.{module.name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    try:
        return int(args.run(args))
    except (ValueError, PermissionError, *_BAD_PATH) as error:
        print(f"gr_coop: {error}", file=sys.stderr)
        return BAD_USAGE
    except (OSError, RuntimeError) as error:
        print(f"gr_coop: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("gr_coop: interrupted", file=sys.stderr)
        return FAILED
