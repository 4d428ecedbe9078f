# SPDX-License-Identifier: GPL-3.0-or-later
"""Estimators and decoders as users give them: "de:scale=0.25:crossover=0.9", or a function."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from ..._support.scalars import as_text
from .own_function import OwnFunction

Choice = str | OwnFunction


def name_of(choice: Choice) -> str:
    return choice if isinstance(choice, str) else choice.name


def choices_of(role: str, given: Iterable[Any], built_in: Collection[str]) -> tuple[Choice, ...]:
    """Each of `given` is a spelling, a function, or a mapping from names to functions.

    No two results have the same name, and no function has that of a built-in algorithm.
    """
    choices: list[Choice] = []
    for item in given:
        for name, one in item.items() if isinstance(item, Mapping) else [(None, item)]:
            if isinstance(one, OwnFunction):
                name, one = one.name, one.function
            if name is None and not callable(one):
                choices.append(as_text(role, one))
            elif not callable(one):
                raise ValueError(
                    f"the {role} {name!r} must be a Python function, not {one!r}. A stored result "
                    f"holds only a function's name: give the {role} again"
                )
            else:
                taken = [name_of(choice) for choice in choices]
                choices.append(OwnFunction(role, _free_name(name, one, taken, built_in), one))
    if not choices:
        raise ValueError(f"{role} needs at least one value")
    return tuple({name_of(choice): choice for choice in choices}.values())


def _free_name(
    name: object, function: Callable[..., Any], taken: Collection[str], built_in: Collection[str]
) -> str:
    name = _default_name(function) if name is None else name
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise ValueError(f"a function's name must be one line of text, not {name!r}")
    if name.partition(":")[0] in (*built_in, "none"):
        name = f"own {name}"
    numbered = [name, *(f"{name} {number}" for number in range(2, len(taken) + 2))]
    return next(one for one in numbered if one not in taken)


def _default_name(function: Callable[..., Any]) -> str:
    if isinstance(function, functools.partial):
        plain = {k: v for k, v in function.keywords.items() if isinstance(v, str | int | float)}
        return ":".join([_default_name(function.func), *(f"{k}={v}" for k, v in plain.items())])
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")
