# SPDX-License-Identifier: GPL-3.0-or-later
"""The stub of the compiled module is the one that scripts/generate writes."""

import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.coop import _native

ROOT = Path(__file__).parents[2]


def test_the_stub_is_current():
    mypy = pytest.importorskip("mypy.version")
    # Other versions of either tool word the same signatures otherwise.
    if f"mypy=={mypy.__version__}" not in (ROOT / "scripts/setup").read_text():
        pytest.skip("needs the mypy that scripts/setup installs")
    if "List[" not in _native.list_schemes.__doc__:
        pytest.skip("needs the pybind11 of Debian 12")
    command = [sys.executable, ROOT / "scripts/generate_stubs.py", "--check"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
