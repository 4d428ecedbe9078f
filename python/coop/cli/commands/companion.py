# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop companion: shows this installation's blocks in GNU Radio Companion."""

import argparse
from typing import Any

from ..._install import companion
from ..flags.parser import add_command


def add_parser(subparsers: Any) -> None:
    summary = "make the blocks appear and import in GNU Radio Companion, for this user"
    parser = add_command(
        subparsers, "companion", summary, "gr_coop companion && gnuradio-companion"
    )
    parser.add_argument("--remove", action="store_true", help="remove the links that it made")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if args.remove:
        print(f"Removed {len(companion.unregister())} links.")
        return 0
    for place in companion.register():
        print(f"Linked {place}")
    finding = companion.check()
    if finding.status != "ok":
        raise RuntimeError(finding.detail)
    print(f"Companion shows the blocks from its next start; {finding.detail}")
    return 0
