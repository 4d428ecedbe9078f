# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' algorithms, which are functions or classes."""

import functools
from typing import Any


def made_class(algorithm: Any) -> type | None:
    """The class, if `algorithm` makes instances that are called in place of a function."""
    made = algorithm.func if isinstance(algorithm, functools.partial) else algorithm
    if isinstance(made, type) and any("__call__" in vars(base) for base in made.__mro__):
        return made
    return None
