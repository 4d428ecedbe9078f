# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the compiled module's stub with mypy's stubgen.

With --check it writes nothing, and fails if the stub is out of date.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

_STUB = Path(__file__).parents[1] / "python/coop/_native/__init__.pyi"
_HEADER = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/generate from bindings/. Do not edit.
# ruff: noqa
# mypy: disable-error-code="type-arg, no-untyped-def"
# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any
from numpy.typing import ArrayLike, NDArray
"""
_ARRAY = r"numpy\.ndarray\[([\w.]+)\]"


def _as_accepted(arguments: re.Match[str]) -> str:
    """pybind11 names the type that it converts an argument to, not all those that it takes."""
    text = re.sub(_ARRAY, "ArrayLike", arguments[0]).replace("list[", "Sequence[")
    return text.replace("dict[", "Mapping[")


def stub() -> str:
    with tempfile.TemporaryDirectory() as folder:
        run = "from mypy.stubgen import main; main()"
        arguments = ["-q", "--include-private", "-m", "gnuradio.coop._native", "-o", folder]
        subprocess.run([sys.executable, "-c", run, *arguments], check=True)
        text = Path(folder, "gnuradio/coop/_native.pyi").read_text()
    text = re.sub(r"(?<=def )\w+\(.*\) ->", _as_accepted, text)
    text = re.sub(_ARRAY, r"NDArray[\1]", text).replace("NDArray[bool]", "NDArray[numpy.bool_]")
    text = text.replace("*args, **kwargs", "*args: Any, **kwargs: Any").replace(
        "): ...", ") -> Any: ..."
    )
    # Where a binding takes or gives any Python object, its callers know better.
    return _HEADER + re.sub(r"\bobject\b", "Any", text)


def main() -> None:
    text = stub()
    if "--check" not in sys.argv:
        _STUB.write_text(text)
    elif _STUB.read_text() != text:
        sys.exit(f"out of date, so run scripts/generate: {_STUB}")


if __name__ == "__main__":
    main()
