# SPDX-License-Identifier: GPL-3.0-or-later
"""File transfer without a return link: repair frames and a hash."""

from ._blocks import file_sink, file_source

__all__ = ["file_sink", "file_source"]
