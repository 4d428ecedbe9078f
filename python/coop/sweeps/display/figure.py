# SPDX-License-Identifier: GPL-3.0-or-later
"""Imported only to draw, because Matplotlib is slow to load."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .files import TRUETYPE


class NotebookFigure(Figure):
    """Shows itself in Jupyter, which knows only figures that came from pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(TRUETYPE):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()
