# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts gr_coop. Outside the package, so that it can say why the package does not import."""

import importlib
import importlib.util
import sys


def _doctor() -> int:
    # Registers the package without running its __init__, which loads the compiled module.
    spec = importlib.util.find_spec("gnuradio.coop")
    if spec is None:
        raise ImportError("gnuradio.coop is missing: install gr-coop again")
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)

    parser = importlib.import_module("gnuradio.coop.cli.flags.parser").Parser(prog="gr_coop")
    importlib.import_module("gnuradio.coop.cli.doctor.checks").add_parser(parser.add_subparsers())
    return int(importlib.import_module("gnuradio.coop.cli.program").run_command(lambda: parser))


def main() -> int:
    try:
        if sys.argv[1:2] == ["doctor"]:
            return _doctor()
        return int(importlib.import_module("gnuradio.coop.cli").main())
    except ImportError as error:
        print(f"gr_coop: {error}\n`gr_coop doctor` checks the installation.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 1
