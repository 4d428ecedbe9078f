# SPDX-License-Identifier: GPL-3.0-or-later
"""Helpers that know nothing of radio. Nothing is imported here: _install runs without NumPy."""

__all__ = [
    "atomic",
    "binomial",
    "callables",
    "fields",
    "forking",
    "hierarchy",
    "limits",
    "machine",
    "modulation",
    "own_command",
    "rehearsal",
    "scalars",
    "settings",
    "streams",
    "text",
    "toml",
    "units",
]
