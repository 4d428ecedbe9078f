# SPDX-License-Identifier: GPL-3.0-or-later
"""A figure as a file that a journal takes."""

import os
import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._support.atomic import atomic_output

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".pdf", ".svg", ".eps", ".pgf")
TRUETYPE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}
"""Matplotlib's default is Type 3, which the IEEE's checker refuses."""
# What Matplotlib leaves for LaTeX to read as commands. A dollar sign has its backslash already.
_TEX_SPECIALS = re.compile(r"\\(?!\$)|[&#{}]")


def check_name(path: str | os.PathLike[str]) -> None:
    """Raises ValueError unless a plot can be saved in this format."""
    name, suffix = os.fspath(path), Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"{name}: a plot's name must end in {', '.join(SUFFIXES)}")
    if suffix == ".pgf" and not shutil.which("pdflatex"):
        raise ValueError(f"{name}: .pgf needs pdflatex, which measures its text. Install LaTeX")


def save(figure: "Figure", path: Path, dpi: int = 100) -> None:
    import matplotlib

    check_name(path)
    kind = path.suffix[1:].lower()
    with matplotlib.rc_context(TRUETYPE), atomic_output(path) as scratch:
        if kind == "pgf":
            _save_pgf(figure, scratch)
        else:
            figure.savefig(scratch, format=kind, dpi=dpi)


def _save_pgf(figure: "Figure", path: Path) -> None:
    """The text is in the document's own font. The figure's labels stay escaped."""
    import matplotlib
    from matplotlib.backends.backend_pgf import LatexError
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if not re.search(r"(?<!\\)\$", text.get_text()):  # a formula, as a tick's label is
            text.set_text(_TEX_SPECIALS.sub(_escaped, text.get_text()))
    settings: dict[Any, Any] = {"pgf.texsystem": "pdflatex", "pgf.rcfonts": False}
    try:
        with matplotlib.rc_context(settings):
            figure.savefig(path, format="pgf")
    except (LatexError, ValueError) as error:
        raise ValueError(f"LaTeX cannot set this figure's text: {error}") from None


def _escaped(special: re.Match[str]) -> str:
    return r"\textbackslash{}" if special[0] == "\\" else f"\\{special[0]}"
