# SPDX-License-Identifier: GPL-3.0-or-later
"""The parser of every command. It needs no compiled module, so that doctor can use it."""

import argparse
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from ..._support.text import printable

BAD_USAGE = 2


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def add_usage(
        self,
        usage: str | None,
        actions: Iterable[argparse.Action],
        groups: Iterable[Any],
        prefix: str | None = None,
    ) -> None:
        """Names only what must be given: up to 100 flags follow in their groups anyway."""
        actions = list(actions)
        shown = [action for action in actions if action.required or not action.option_strings]
        if len(shown) < len(actions):
            shown.insert(0, argparse.Action(["FLAG ..."], "flags", nargs=0))
        super().add_usage(usage, shown, [], prefix)

    def _split_lines(self, text: str, width: int) -> list[str]:
        """Keeps --flags and names such as ofdm-af whole."""
        return textwrap.wrap(text, width, break_on_hyphens=False)


class Parser(argparse.ArgumentParser):
    """Its help opens with `examples`, which are lines for a shell."""

    def __init__(self, examples: Sequence[str] = (), **settings: Any) -> None:
        # An abbreviation would stop working as soon as a flag like it is added.
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **settings)
        self.examples = examples
        # Without this, -250k, -2e5 and -5:5:30 are taken for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        title = "examples:" if len(self.examples) > 1 else "example:"
        return "\n  ".join([title, *self.examples]) + "\n\n" + super().format_help()

    def _print_message(self, message: str, file: Any = None) -> None:
        """Unlike argparse, it does not hide that the help could not be written."""
        print(message, end="", file=file or sys.stderr, flush=True)

    def error(self, message: str) -> NoReturn:
        self.exit(
            BAD_USAGE, f"{self.prog}: error: {printable(message)}\nSee '{self.prog} --help'.\n"
        )


def add_command(
    subparsers: Any, name: str, summary: str, *examples: str, **settings: Any
) -> argparse.ArgumentParser:
    parser: Parser = subparsers.add_parser(
        name, help=summary, description=summary, examples=examples, **settings
    )
    return parser
