# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that a sweep varies, and the places that they span."""

import dataclasses
import itertools
import math
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.modulation import as_modulation, modulation_name
from .._support.scalars import as_number, as_text, integer_within, known_name, one_of
from ..network import Network
from .fading_laws import checked_laws
from .scenario import LAW_SETTINGS, Scenario
from .values import listed

NETWORK_AXES = [field.name for field in dataclasses.fields(Network)]
SCENARIO_AXES = [field.name for field in dataclasses.fields(Scenario)]
_LONGEST_LABEL = 60  # characters; a longer list of values goes by its number

Axes = Mapping[str, Sequence[Any]]
Groups = Sequence[Sequence[str]]
Place = dict[str, int]
"""The index on each axis."""


def axis_name(spelling: object) -> str:
    return as_text("an axis", spelling).replace("-", "_")


def checked_values(name: str, values: object, owners: Collection[str]) -> tuple[Any, ...]:
    """In the form that JSON holds. `owners` may have options, as "estimator" has."""
    owner, dot, _ = name.partition(".")
    if dot:
        one_of("in this kind of sweep, the owner of an option", owner, owners)
        return tuple(as_number(name, value) for value in listed(name, values))
    if name in ("snr", "snr_db", "estimator", "decoder", "csi"):
        raise ValueError(f"{name} is a setting of its own, which takes several values")
    known_name("axis", name, [*NETWORK_AXES, *SCENARIO_AXES, "seed"])
    if name == "seed":
        return tuple(integer_within(name, v, 0, 2**31 - 1) for v in listed(name, values))
    if name == "scheme":
        return tuple(one_of(name, v, Network.choices()[name]) for v in listed(name, values))
    if name in LAW_SETTINGS:
        return tuple(checked_laws(name, _each_of(name, values)))
    if name == "modulation":
        return _modulations(_each_of(name, values))
    return tuple(_plain(name, value) for value in listed(name, values))


def _each_of(name: str, values: object) -> Sequence[Any]:
    """A mapping from names stands for a value with each name."""
    given = [values] if isinstance(values, Mapping) else listed(name, values)
    split = (
        [{k: v} for k, v in one.items()] if isinstance(one, Mapping) else [one] for one in given
    )
    return list(itertools.chain.from_iterable(split))


def _modulations(values: Sequence[Any]) -> tuple[str, ...]:
    spelled = tuple(map(as_modulation, values))
    if len(set(map(modulation_name, spelled))) < len(set(spelled)):
        raise ValueError("give each modulation of your own a name, as {'star': points}")
    return spelled


def _plain(name: str, value: Any, depth: int = 0) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):  # as each class stores it
        return [value.real, value.imag] if name in NETWORK_AXES else str(value).strip("()")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if name == "interferers":
        return list(Scenario(interferers=value).interferers)
    if isinstance(value, list | tuple) and depth < 4:
        if name in NETWORK_AXES and np.iscomplexobj(value):
            value = np.array(value, complex).tolist()
        return [_plain(name, item, depth + 1) for item in value]
    raise ValueError(f"a value of the axis {name} must be a number, a name or a list of them")


def checked_groups(in_step: object, axes: Axes) -> tuple[tuple[str, ...], ...]:
    """One list of names, or several such lists."""
    groups = listed("in_step", in_step)
    if groups and all(isinstance(name, str) for name in groups):
        groups = (groups,)
    named = [[axis_name(name) for name in listed("in_step", group)] for group in groups]
    named = [["snr_db" if name == "snr" else name for name in group] for group in named]
    names = [name for group in named for name in group]
    for name in names:
        one_of("an axis that is in step", name, axes)
    if len(set(names)) < len(names) or any(len(group) < 2 for group in named):
        raise ValueError("in_step takes groups of two or more axes, each axis once")
    for group in named:
        if len({len(axes[name]) for name in group}) > 1:
            counts = ", ".join(f"{name} has {len(axes[name])}" for name in group)
            raise ValueError(f"axes in step need equally many values, but {counts}")
    return tuple(map(tuple, named))


def _all_groups(axes: Axes, in_step: Groups) -> list[Sequence[str]]:
    """In the axes' order. An axis that is in step with none is a group of its own."""
    group_of = {name: tuple(group) for group in in_step for name in group}
    return list(dict.fromkeys(group_of.get(name, (name,)) for name in axes))


def without_repeats(axes: Axes, in_step: Groups) -> dict[str, tuple[Any, ...]]:
    kept: dict[str, tuple[Any, ...]] = {}
    for group in _all_groups(axes, in_step):
        rows = list(zip(*(axes[name] for name in group), strict=True))
        if not rows:
            raise ValueError(f"{group[0]} needs at least one value")
        unique = {_hashable(row): row for row in rows}.values()
        kept |= dict(zip(group, zip(*unique, strict=True), strict=True))
    return {name: kept[name] for name in axes}


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list | tuple) else value


def count_places(axes: Axes, in_step: Groups) -> int:
    return math.prod(len(axes[group[0]]) for group in _all_groups(axes, in_step))


def places_of(axes: Axes, in_step: Groups) -> Iterable[Place]:
    groups = _all_groups(axes, in_step)
    for steps in itertools.product(*(range(len(axes[group[0]])) for group in groups)):
        place = {name: step for group, step in zip(groups, steps, strict=True) for name in group}
        yield {name: place[name] for name in axes}


def at_places(axes: Axes, in_step: Groups) -> list[dict[str, Any]]:
    """What `axes` hold for each place."""
    places = places_of(axes, in_step)
    return [{name: axes[name][step] for name, step in place.items()} for place in places]


def labels_of(values: Sequence[Any]) -> Sequence[Any]:
    """What the points hold of an axis: numbers if all its values are, and otherwise text."""
    if all(isinstance(value, int | float) for value in values):
        return values
    texts = [_text(value) for value in values]
    if any(isinstance(value, list) for value in values) and max(map(len, texts)) > _LONGEST_LABEL:
        return [f"#{texts.index(text) + 1}" for text in texts]
    return texts


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "/".join(map(_text, value)) or "none"
    return "none" if value is None else str(value)


def part_of(place: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in place.items() if name in names}


def changed_network(net: Network, changes: Mapping[str, Any]) -> Network:
    """What `net` left at its scheme's default follows the new scheme's."""
    if not changes:
        return net
    default = Network(net.scheme)
    chosen = {
        name: getattr(net, name)
        for name in NETWORK_AXES
        if name == "scheme" or getattr(net, name) != getattr(default, name)
    }
    return Network(**chosen | dict(changes))
