# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers read off an experiment's results, each with the range in which it agrees with a claim."""

import dataclasses
import math
from collections.abc import Callable, Mapping

from ..sweeps import SweepResult

Results = Mapping[str, SweepResult]
Reading = Callable[[Results], str]

# What the papers' words and rounded numbers are taken to mean.
_CLOSE_DB = 2.0
_FAR_DB = 6.0
_CLEARLY_DB = 1.0
_SLACK_DB = 0.5
_COUNT_SLACK = 0.2
_RATE_FACTOR = 2.0


@dataclasses.dataclass(frozen=True)
class Figure:
    read: Callable[[Results], float]
    """NaN if the curves do not reach it."""
    form: Callable[[float], str]
    low: float = -math.inf
    high: float = math.inf
    rule: str = ""
    """Which of the rules for reading a paper set the range."""

    def agrees(self, results: Results) -> bool | None:
        """None if there is no range, or no number."""
        number = self.read(results)
        return self.low <= number <= self.high if self.range and not math.isnan(number) else None

    @property
    def range(self) -> str:
        if math.isinf(self.low):
            return "" if math.isinf(self.high) else f"at most {self.form(self.high)}"
        if math.isinf(self.high):
            return f"at least {self.form(self.low)}"
        return f"{self.form(self.low)} to {self.form(self.high)}"

    def __call__(self, results: Results) -> str:
        number = self.read(results)
        return "not reached" if math.isnan(number) else self.form(number)


@dataclasses.dataclass(frozen=True)
class Figures:
    """A reading made of text and figures. The methods that set a range set it for each figure."""

    parts: tuple[str | Figure | Reading, ...]

    @property
    def figures(self) -> list[Figure]:
        return [part for part in self.parts if isinstance(part, Figure)]

    def __call__(self, results: Results, mark: str = "") -> str:
        """A figure outside its range stands between two of `mark`."""

        def text(part: str | Reading) -> str:
            if isinstance(part, str):
                return part
            outside = isinstance(part, Figure) and part.agrees(results) is False
            return f"{mark * outside}{part(results)}{mark * outside}"

        return "".join(map(text, self.parts))

    def number(self, results: Results) -> float:
        (only,) = self.figures
        return only.read(results)

    def _ranged(self, rule: str, low: float = -math.inf, high: float = math.inf) -> "Figures":
        def ranged(part: Figure) -> Figure:
            return dataclasses.replace(part, low=low, high=high, rule=rule)

        return Figures(tuple(ranged(p) if isinstance(p, Figure) else p for p in self.parts))

    def at_most(self, high: float) -> "Figures":
        """For a limit that the claim itself states."""
        return self._ranged("limit", high=high)

    def at_least(self, low: float) -> "Figures":
        return self._ranged("limit", low)

    def close(self) -> "Figures":
        return self._ranged("close", high=_CLOSE_DB)

    def slightly_lower(self) -> "Figures":
        return self._ranged("close", -_CLOSE_DB, 0)

    def far(self) -> "Figures":
        return self._ranged("far", _FAR_DB)

    def clearly(self) -> "Figures":
        return self._ranged("better", _CLEARLY_DB)

    def alike(self) -> "Figures":
        return self._ranged("alike", -_CLEARLY_DB, _CLEARLY_DB)

    def near_db(self, low: float, high: float | None = None) -> "Figures":
        return self._ranged("dB", low - _SLACK_DB, (low if high is None else high) + _SLACK_DB)

    def within_tenths(self, low: float, high: float) -> "Figures":
        return self._ranged("dB", low, high)

    def near_count(self, stated: float) -> "Figures":
        return self._ranged("count", stated * (1 - _COUNT_SLACK), stated * (1 + _COUNT_SLACK))

    def near_rate(self, stated: float) -> "Figures":
        """For an error rate, or a ratio of speeds."""
        return self._ranged("rate", stated / _RATE_FACTOR, stated * _RATE_FACTOR)


def figure(read: Callable[[Results], float], form: Callable[[float], str]) -> Figures:
    return Figures((Figure(read, form),))


def joined(separator: str, rows: list[tuple[str | Reading, ...]]) -> Figures:
    parts: list[str | Reading] = []
    for row in rows:
        for part in (separator if parts else "", *row):
            parts += part.parts if isinstance(part, Figures) else [part]
    return Figures(tuple(parts))


def signed_db(number: float) -> str:
    return f"{round(number, 1) + 0.0:+.1f} dB"


def _quotient(top: Figures, bottom: Figures, results: Results) -> float:
    below = bottom.number(results)
    return top.number(results) / below if below else math.nan


def times(top: Figures, bottom: Figures) -> Figures:
    def form(number: float) -> str:
        return f"{number:{'.1f' if number < 10 else '.0f' if number < 1e5 else '.1e'}} times"

    return figure(lambda results: _quotient(top, bottom, results), form)


def above(top: Figures, bottom: Figures) -> Figures:
    """By how many dB one error exceeds another."""

    def read(results: Results) -> float:
        quotient = _quotient(top, bottom, results)
        return 10 * math.log10(quotient) if quotient > 0 else math.nan

    return figure(read, signed_db)
