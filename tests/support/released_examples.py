# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion examples of earlier releases, which must keep working as they were."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]


def examples_of(release):
    with tarfile.open(ROOT / "tests/fixtures" / release / "examples.tar.gz") as archive:
        return {Path(one.name).stem: archive.extractfile(one).read() for one in archive}


RELEASED = examples_of("released-0.1")
CURRENT = {path.stem: path.read_bytes() for path in (ROOT / "examples").glob("*.grc")}


def _signal_path(source):
    """A flowgraph without its layout and its Options."""
    graph = yaml.safe_load(source)
    blocks = {block["name"]: (block["id"], block["parameters"]) for block in graph["blocks"]}
    return blocks, sorted(graph["connections"])


CHANGED = {name for name in RELEASED if _signal_path(RELEASED[name]) != _signal_path(CURRENT[name])}
"""The tests of today's examples stand for the others."""


def compile_examples(sources, folder):
    """Leaves NAME.py in the folder for each, compiled against today's blocks."""
    for name, source in sources.items():
        (folder / f"{name}.grc").write_bytes(source)
    environment = os.environ | {"HOME": str(folder), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    grcc = [sys.executable, "-c", "from gnuradio.grc.compiler import main; main()"]
    subprocess.run([*grcc, "-o", folder, *folder.glob("*.grc")], env=environment, check=True)
