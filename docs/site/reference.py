# SPDX-License-Identifier: GPL-3.0-or-later
"""Fills docs/reference.md with every public name, from the installed module's docstrings.

Docstrings are plain text, written for help(). Here a paragraph that is indented or set in
columns stays as it is, and in the others only `backticks` are markup.
"""

import importlib
import inspect
import itertools
import pkgutil
import re
from collections.abc import Iterator
from typing import Any

from gnuradio import coop
from sphinx.application import Sphinx

_SECTIONS = {
    "network": "The network",
    "arrays": "Algorithms on arrays",
    "bounds": "Bounds",
    "ofdm": "OFDM",
    "sweeps": "Sweeps",
    "floods": "Floods over a network",
    "blocks": "Blocks",
    "recordings": "Recordings",
    "radios": "Radios",
    "pattern": "The test pattern",
    "transfer": "File transfer",
    "link": "The two-way link",
}


def _public_names() -> dict[str, list[str]]:
    """By package. One that _SECTIONS lacks fails the build."""
    names = {"network": ["Network"]}
    for found in pkgutil.iter_modules(coop.__path__):
        if found.ispkg and found.name != "cli" and not found.name.startswith("_"):
            names[found.name] = importlib.import_module(f"{coop.__name__}.{found.name}").__all__
    order = list(_SECTIONS)
    return {key: names[key] for key in sorted(filter(names.get, names), key=order.index)}


def _entries(package: str, names: list[str]) -> Iterator[str]:
    module = coop.ofdm if package == "ofdm" else coop
    yield from ("", f"## {_SECTIONS[package]}", "", f"In `{module.__name__}`.", "")
    yield from ("```{eval-rst}", f".. currentmodule:: {module.__name__}")
    for name in names:
        if inspect.isclass(getattr(module, name)):
            yield from ("", f".. autoclass:: {name}", "   :members:")
        else:
            yield from ("", f".. autofunction:: {name}")
    yield from ("```", "")


def add_entries(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/reference":
        for package, names in _public_names().items():
            source[0] += "\n".join(_entries(package, names))


def _as_prose(text: str) -> str:
    parts = text.split("`")
    parts[::2] = [re.sub(r"([\\*|_:])", r"\\\1", part) for part in parts[::2]]
    parts[1::2] = [rf"\ ``{part}``\ " for part in parts[1::2]]
    return "".join(parts).removeprefix("\\ ").removesuffix("\\ ")


def convert(app: Sphinx, what: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    converted: list[str] = []
    for has_text, group in itertools.groupby(lines, bool):
        paragraph = list(group)
        if any(re.search(r"^ |\S  ", line) for line in paragraph):
            converted += ["::", "", *(f"    {line}" for line in paragraph), ""]
        elif has_text:
            converted += [_as_prose(" ".join(paragraph)), ""]
    lines[:] = converted


def shorten(*arguments: Any) -> tuple[str | None, ...]:
    """Types appear under their public names, not those of the modules that define them."""
    return tuple(
        text and re.sub(r"~?gnuradio\.coop\.(?:\w+\.)*", "", text) for text in arguments[-2:]
    )


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_entries)
    app.connect("autodoc-process-docstring", convert)
    app.connect("autodoc-process-signature", shorten)
