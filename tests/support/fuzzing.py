# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs parsers under Atheris. The command line is libFuzzer's, with the corpus first."""

import sys
import tempfile
from pathlib import Path


def fuzz(targets, seeds, modules):
    """An input's first byte chooses among the `targets`, which take a folder and the other bytes.

    `seeds` has inputs by target. Coverage is traced in these `modules` and packages.
    """
    import atheris

    for name, module in list(sys.modules.items()):
        if name.startswith(tuple(f"gnuradio.coop.{start}" for start in modules)):
            for function in _functions_of(module, name):
                atheris.instrument_func(function)
    for index, name in enumerate(targets):
        for number, seed in enumerate(seeds[name]):
            Path(sys.argv[1], f"{name}-{number}").write_bytes(bytes([index]) + seed)
    functions = list(targets.values())
    with tempfile.TemporaryDirectory() as folder:

        def run(data):
            if data:
                functions[data[0] % len(functions)](Path(folder), data[1:])

        atheris.Setup(sys.argv, run)
        atheris.Fuzz()


def _functions_of(holder, module_name):
    for item in vars(holder).values():
        if getattr(item, "__module__", None) == module_name:
            if isinstance(item, type):
                yield from _functions_of(item, module_name)
            elif hasattr(item, "__code__"):
                yield item
