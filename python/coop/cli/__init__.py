# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_coop command."""

from ._main import main

__all__ = ["main"]
