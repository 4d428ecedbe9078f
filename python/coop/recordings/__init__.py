# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of samples: raw, WAV and SigMF."""

from ._blocks import recording_source

__all__ = ["recording_source"]
