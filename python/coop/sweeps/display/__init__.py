# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's result for the eye: plots and tables."""

from . import plots
from .curves import RECEIVER_KEYS, Panel, is_flood, is_protocol, naming_keys
from .table import html_table, text_table
from .wording import as_text

__all__ = [
    "RECEIVER_KEYS",
    "Panel",
    "as_text",
    "html_table",
    "is_flood",
    "is_protocol",
    "naming_keys",
    "plots",
    "text_table",
]
