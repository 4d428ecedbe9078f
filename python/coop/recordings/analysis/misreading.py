# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for the way to read a recording that did not decode.

The type of sample comes from the bytes' statistics, the offset from the spectrum, and the rate
from the bursts' period, length and bandwidth. A reading counts only if a receiver then takes
frames from a short part.
"""

import contextlib
import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

from ..formats.recording import Recording
from ..formats.sample_types import RAW_TYPES, Samples
from .loudest import lively_bytes, loudest_part, loudest_samples
from .rates import Rates
from .survey import Band, Envelope, find_bands
from .type_guess import costs_of, is_same_type, likeliest_format, looks_random

# How many frames a receiver takes from a recording that is read at these rates.
Trial = Callable[[Recording, Rates], int]

_TRIAL_PERIODS = 8
_DECIDING_PERIODS = 64  # between readings that all work
_MOST_ROUND_RATES = 5
_NOMINAL_SYMBOL_RATE = 250e3  # Hz, where no rate is known and only their ratio matters
_ROUND_MANTISSAS = (1, 1.2, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_ROUND_RATES = tuple(m * 10**e for e in range(3, 9) for m in _ROUND_MANTISSAS)
_DEVICE_RATES = (  # sound cards, RTL-SDR, and the clocks of LTE
    *(44_100, 48e3, 96e3, 192e3, 384e3, 768e3),
    *(240e3, 900e3, 960e3, 1.024e6, 1.4e6, 1.536e6, 1.8e6, 2.048e6, 2.4e6, 2.56e6, 2.88e6, 3.2e6),
    *(1.92e6, 3.84e6, 7.68e6, 15.36e6, 30.72e6, 61.44e6, 16e6, 32e6, 56e6),
)


@dataclasses.dataclass(frozen=True)
class Reading:
    raw_format: str | None  # None: as it was read
    swap_iq: bool
    rates: Rates


@dataclasses.dataclass(frozen=True)
class Findings:
    reading: Reading | None  # one that decodes
    likelier_format: str | None
    is_random: bool  # the bytes fit no type of sample


def examine(
    recording: Recording, rates: Rates, trial: Trial, *, most_bytes: int, trust_sample_rate: bool
) -> Findings:
    """`recording` was read at `rates`, for `most_bytes`, and gave nothing.

    If the ratio of the rates proves wrong, `trust_sample_rate` puts the blame on the other one.
    """
    raw = lively_bytes(recording, most_bytes)
    likelier = likeliest_format(raw, recording.sample_type)
    formats = [likelier, None] if likelier else [None, next(iter(costs_of(raw)), None)]
    reading = None
    for name in dict.fromkeys(formats):
        if name and is_same_type(RAW_TYPES[name], recording.sample_type):
            continue
        typed = dataclasses.replace(recording, sample_type=RAW_TYPES[name]) if name else recording
        search = _Search(typed, loudest_samples(typed, most_bytes), trial, trust_sample_rate)
        start = Reading(name, recording.swap_iq, rates)
        if reading := search.run(start, thorough=name == formats[0]):
            break
    return Findings(reading, likelier, looks_random(raw))


class _Search:
    def __init__(
        self, recording: Recording, samples: Samples, trial: Trial, trust_sample_rate: bool
    ) -> None:
        self._recording = dataclasses.replace(recording, sample_type=RAW_TYPES["cf32"])
        self._samples, self._trial, self._trust_sample_rate = samples, trial, trust_sample_rate
        self._bands = [(band, Envelope(samples, band)) for band in find_bands(samples)]
        self._failed: set[Reading] = set()

    def run(self, start: Reading, thorough: bool) -> Reading | None:
        if start.raw_format is None:
            self._failed.add(start)
        for readings in self._families(start, thorough):
            if found := next(filter(self._works, readings), None):
                # A near miss loses some frames. Of equals, the first is the plainest.
                rivals = [each for each in readings if _is_near(each, found)]
                rivals = [each for each in rivals if each not in self._failed]
                frames = {each: self._frames_of(each, _DECIDING_PERIODS) for each in rivals}
                return max(frames, key=frames.__getitem__) if any(frames.values()) else found
        return None

    def _families(self, start: Reading, thorough: bool) -> Iterator[list[Reading]]:
        """The readings for each band of the spectrum, the likeliest first."""
        swaps, rates = (start.swap_iq, not start.swap_iq), start.rates
        for band, envelope in self._bands if thorough else []:
            yield [
                Reading(start.raw_format, swap_iq, shifted)
                for scaled in self._rate_candidates(rates, band, envelope)
                for swap_iq in swaps
                for shifted in _offset_candidates(
                    scaled, rates, -band.centre if swap_iq else band.centre, band.width
                )
            ]
        yield [
            Reading(start.raw_format, swap_iq, dataclasses.replace(rates, offset=offset))
            for offset in (rates.offset, -rates.offset, 0.0)
            for swap_iq in swaps
        ]

    def _works(self, reading: Reading) -> bool:
        if reading not in self._failed and self._frames_of(reading, _TRIAL_PERIODS):
            return True
        self._failed.add(reading)
        return False

    def _frames_of(self, reading: Reading, periods: int) -> int:
        rates = reading.rates
        length = round(periods * rates.net.timing.spacing * rates.ratio)
        part = self._recording.excerpt(loudest_part(self._samples, length).tobytes())
        return self._trial(dataclasses.replace(part, swap_iq=reading.swap_iq), rates)

    def _rate_candidates(self, rates: Rates, band: Band, envelope: Envelope) -> list[Rates]:
        net, timing = rates.net, rates.net.timing
        by_width = (net.occupancy if net.sps == 1 else 1 / net.sps) / band.width
        length = envelope.burst_length()
        by_length = length and length / (timing.burst - 2 * timing.ramp)

        def is_possible(
            ratio: float,
        ) -> bool:  # carrier offsets widen the band, and fades narrow it
            return 0.6 < ratio / by_width < 2.5

        by_period = [period / timing.spacing for period in envelope.periods()]
        by_period = list(filter(is_possible, by_period))
        estimates = [ratio for ratio in (by_length, by_width) if ratio and is_possible(ratio)]
        rounded = list(_valid(rates, _round_pairs(rates, self._trust_sample_rate)))

        def nearest(ratio: float, tolerance: float) -> list[Rates]:
            close = [each for each in rounded if abs(each.ratio / ratio - 1) < tolerance]
            return sorted(close, key=lambda each: round(abs(each.ratio / ratio - 1), 9))

        candidates = [rates] if is_possible(rates.ratio) else []
        for ratio in by_period:
            exact = _valid(rates, [_pair_for(rates, ratio, self._trust_sample_rate)])
            candidates += [*nearest(ratio, 0.003), *exact]
        guesses = _by_ratio(each for ratio in estimates for each in nearest(ratio, 0.06))
        return _by_ratio([*candidates, *guesses[:_MOST_ROUND_RATES]])


def _is_near(one: Reading, other: Reading) -> bool:
    return one.swap_iq == other.swap_iq and abs(one.rates.ratio / other.rates.ratio - 1) < 0.01


def _by_ratio(candidates: Iterable[Rates]) -> list[Rates]:
    """The first for each ratio."""
    firsts: dict[float, Rates] = {}
    for rates in candidates:
        firsts.setdefault(round(math.log(rates.ratio), 6), rates)
    return list(firsts.values())


def _valid(rates: Rates, pairs: Iterable[tuple[float, float]]) -> Iterator[Rates]:
    for sample_rate, symbol_rate in pairs:
        with contextlib.suppress(ValueError):
            if (candidate := Rates(rates.net, sample_rate, symbol_rate)).ratio < 1000:
                yield candidate


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _pair_for(rates: Rates, ratio: float, keep_sample_rate: bool) -> tuple[float, float]:
    """A sample rate and a symbol rate."""
    per_symbol = ratio * rates.net.sps
    if keep_sample_rate and rates.sample_rate:
        return rates.sample_rate, _rounded(rates.sample_rate / per_symbol, 6)
    symbol_rate = rates.symbol_rate or _NOMINAL_SYMBOL_RATE
    return _rounded(symbol_rate * per_symbol, 6), symbol_rate


def _round_pairs(rates: Rates, keep_sample_rate: bool) -> list[tuple[float, float]]:
    """With one rate as it was, and the other one such as people choose."""
    symbol_rate = rates.symbol_rate or _NOMINAL_SYMBOL_RATE
    other_sample = [(rate, symbol_rate) for rate in (*_ROUND_RATES, *_DEVICE_RATES)]
    other_symbol = [(rates.sample_rate, rate) for rate in _ROUND_RATES if rates.sample_rate]
    whole = [_pair_for(rates, n / rates.net.sps, keep_sample_rate) for n in range(1, 17)]
    ordered = (other_symbol, other_sample) if keep_sample_rate else (other_sample, other_symbol)
    return [*itertools.chain(*ordered), *whole]


def _offset_candidates(rates: Rates, stated: Rates, centre: float, width: float) -> list[Rates]:
    """Plain offsets near the band's centre, and then the centre itself."""
    net = rates.net
    sample_rate = rates.sample_rate or _NOMINAL_SYMBOL_RATE * net.sps
    symbol_rate = rates.symbol_rate or _NOMINAL_SYMBOL_RATE
    measured = centre * sample_rate
    capture = net.max_cfo * symbol_rate * net.sps / net.timing.cfo_period  # Hz either way
    tolerance = max(capture, 0.05 * width * sample_rate)
    plain = [stated.offset, -stated.offset, 0.0, *(_rounded(measured, n) for n in (1, 2))]
    offsets = [offset for offset in plain if abs(offset - measured) < tolerance]
    # OFDM captures about a subcarrier, and a fade at the band's edge moves its centre by more.
    steps = (0,) if capture >= tolerance else (0, -1, 1, -2, 2)
    offsets += [_rounded(measured + step * capture, 4) for step in steps]
    candidates = []
    for offset in dict.fromkeys(offsets):
        with contextlib.suppress(ValueError):
            known = Rates(net, sample_rate, symbol_rate, offset) if offset else rates
            candidates.append(dataclasses.replace(known, offset=offset))
    return candidates
