# SPDX-License-Identifier: GPL-3.0-or-later
"""How a hop fades: a built-in law, as "nakagami:m=3", or a user's function.

The channel draws Rayleigh and Rician fading itself. Any other law's gains are drawn here, and
given to the channel in place of its own.
"""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.scalars import as_text, known_name, number_within, one_of
from ..arrays import finite_array
from . import algorithms
from .algorithms import OwnFunction

FADINGS = ("rayleigh", "rician", "fixed", "nakagami")
NAKAGAMI_RANGE = (0.5, 1e6)
_OPTIONS: dict[str, dict[str, tuple[float, float]]] = {
    "rician": {"k_factor": (0, 1e6)},
    "nakagami": {"m": NAKAGAMI_RANGE},
}
_OWN = "own "
_LARGEST_GAIN = 1e6

Draws = NDArray[np.complex128]


class OwnLaw(str):
    """The name under which a result stores a user's function, with that function attached."""

    own: OwnFunction

    @staticmethod
    def of(own: OwnFunction) -> "OwnLaw":
        law = OwnLaw(_OWN + own.name)
        law.own = own
        return law


def afresh(law: object) -> None:
    """Forgets what was noted of a function, whose globals may have changed since."""
    if isinstance(law, OwnLaw):
        law.own = dataclasses.replace(law.own)


def checked_law(name: str, value: Any) -> str:
    """The name of a user's function passes without the function, as in a stored result."""
    if isinstance(value, str) and value.startswith(_OWN):
        return value
    if callable(value) or (isinstance(value, Mapping) and len(value) == 1):
        return OwnLaw.of(*_named([value]))
    spelling = as_text(name, value)
    law = algorithms.parse(spelling)
    ranges = _OPTIONS.get(one_of(name, law.name, FADINGS), {})
    for option, number in law.options.items():
        number_within(option, number, *ranges[known_name(f"option of {law.name}", option, ranges)])
    return spelling


def checked_laws(name: str, values: Iterable[Any]) -> list[Any]:
    """An axis's values, among which each function gets a name of its own."""
    laws: list[Any] = []
    functions: list[OwnFunction] = []
    for value in values:
        if callable(value) or isinstance(value, Mapping):
            known = len(functions)
            functions = _named([*functions, value])
            laws += map(OwnLaw.of, functions[known:])
        else:
            laws.append(None if value is None else checked_law(name, value))
    return laws


def _named(functions: Iterable[Any]) -> list[OwnFunction]:
    named = algorithms.choices_of("fading law", functions, ())
    return [own for own in named if isinstance(own, OwnFunction)]


@dataclasses.dataclass(frozen=True)
class Law:
    name: str
    k_factor: float
    m: float
    own: OwnFunction | None = None

    @classmethod
    def of(cls, spelling: str, k_factor: float, m: float) -> "Law":
        """The numbers hold unless the spelling has its own."""
        if spelling.startswith(_OWN):
            return cls(str(spelling), k_factor, m, getattr(spelling, "own", None))
        law = algorithms.parse(spelling, {})
        return cls(law.name, law.options.get("k_factor", k_factor), law.options.get("m", m))

    @property
    def is_given(self) -> bool:
        """Whether the channel must be given its draws."""
        return self.name == "nakagami" or self.name.startswith(_OWN)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int, int]) -> Draws:
        """By frame, antenna and path. The first frames are the same however many follow."""
        if self.name == "nakagami":
            phases = np.random.default_rng(rng.integers(2**63)).uniform(0, 2 * np.pi, shape)
            return np.asarray(np.sqrt(rng.gamma(self.m, 1 / self.m, shape)) * np.exp(1j * phases))
        if self.own is None:
            raise ValueError(
                f"a stored result holds only the name of the fading law {self.name!r}: give the "
                "scenario its function again"
            )
        return self.own.caller(2, {}, _read_draws)(rng, shape)


def _read_draws(result: Any, _: np.random.Generator, shape: tuple[int, ...]) -> Draws:
    if np.shape(result) != shape:
        raise ValueError(
            f"it must have the shape that it was given, {shape}, not {np.shape(result)}"
        )
    gains = finite_array("the gains", result, complex, len(shape))
    if abs(gains).max() > _LARGEST_GAIN:
        raise ValueError(f"the gains must have magnitudes of at most {_LARGEST_GAIN:g}")
    return gains
