# SPDX-License-Identifier: GPL-3.0-or-later
"""Evidence that the nodes' settings differ. Each test returns its finding in words, or None."""

import fractions
import statistics
from collections.abc import Iterator

import numpy as np

from .._support.units import with_prefix
from . import trials
from .evidence import Evidence
from .rhythm import is_multiple, measured_period

_SAME_RATE = 0.002  # a decoder follows a clock that is off by less
_ENVELOPE_JITTER = 50  # symbols, since the envelope is measured in blocks
_RATIO_TOLERANCE = 0.12  # between the bursts' length and their period, in the same blocks
_WIDEST_RATIO = 8


def _misread(seen: Evidence, kind: str) -> str | None:
    found = seen.misreading
    if found is None or found.kind != kind:
        return None
    return found.evidence


def wrong_format(seen: Evidence) -> str | None:
    return _misread(seen, "format")


def empty_input(seen: Evidence) -> str | None:
    return _misread(seen, "empty")


def wrong_offset(seen: Evidence) -> str | None:
    return _misread(seen, "offset")


def _envelope_period(seen: Evidence) -> float | None:
    starts = seen.envelope.rising_edges()
    return measured_period(starts, _ENVELOPE_JITTER * max(seen.net.sps, 2) / 2)


def _other_lengths(seen: Evidence) -> Iterator[trials.Changes]:
    """The data lengths that would give the measured period."""
    net = seen.net
    longer = trials.changed(net, {"data_length": 2 * net.data_length})
    if seen.period and longer and longer.timing.spacing > net.timing.spacing:
        slope = (longer.timing.spacing - net.timing.spacing) / net.data_length
        length = net.data_length + round((seen.period - net.timing.spacing) / slope)
        yield from (
            {"data_length": length + step} for step in (0, -1, 1) if length != net.data_length
        )


def trial_decodes(seen: Evidence) -> str | None:
    if seen.decoded or not (seen.envelope.spans or seen.bursts):
        return None
    if seen.decodes_with({}):
        return None  # then any harmless change would seem to be the cure
    for changes in (*_other_lengths(seen), *trials.likely_mistakes(seen.net)):
        if seen.decodes_with(changes):
            needed = {
                key: value for key, value in changes.items() if getattr(seen.net, key) != value
            }
            return f"A part of the signal decodes with {trials.as_flags(needed)}."
    return None


def undecodable_data(seen: Evidence) -> str | None:
    """Needs the samples, by which a second sender with the same training has been ruled out."""
    if seen.kept is None or seen.decoded:
        return None
    if seen.fit_db is None or seen.fit_db < seen.needed_db:
        return None
    return f"The training fits, at {seen.fit_db:.0f} dB, but the data do not decode."


def foreign_training(seen: Evidence) -> str | None:
    if seen.decoded or seen.bursts or not seen.envelope.spans or any(seen.senders):
        return None
    return "Something stands out of the noise, so there is a signal, but not with this training."


def other_symbol_rate(seen: Evidence) -> str | None:
    """Bursts and their period are both stretched, and by the same factor."""
    if found := _misread(seen, "rate"):
        return found
    period = None if seen.decoded else seen.period or _envelope_period(seen)
    if period is None or not seen.envelope.spans:
        return None
    timing = seen.net.timing
    length = statistics.median(end - start for start, end in seen.envelope.spans)
    ratio = period / timing.spacing
    if abs(ratio - 1) < _SAME_RATE or not 1 / _WIDEST_RATIO < ratio < _WIDEST_RATIO:
        return None
    is_alike = abs(length / timing.burst / ratio - 1) < _RATIO_TOLERANCE
    if not ((is_alike and not any(seen.senders)) or _decodes_resampled(seen, ratio)):
        return None
    rate = seen.network_rate and seen.network_rate / seen.net.sps / ratio
    about = f", about {with_prefix(rate, 'symbol/s', 3)}" if rate else ""
    return f"The bursts and their period show {1 / ratio:.3g} times this node's rate{about}."


def _decodes_resampled(seen: Evidence, ratio: float) -> bool:
    from scipy import signal

    down, up = fractions.Fraction(ratio).limit_denominator(2000).as_integer_ratio()
    resampled = signal.resample_poly(seen.trial_samples, up, down).astype(np.complex64)
    return trials.decodes(seen.heard_net, resampled)


def _foreign_period(seen: Evidence) -> float | None:
    """A link's ends take turns, and so keep no period."""
    if seen.role == "end" or seen.period is None:
        return None
    return None if is_multiple(seen.period, seen.net.timing.spacing, seen.jitter) else seen.period


def other_access(seen: Evidence) -> str | None:
    net, period = seen.net, _foreign_period(seen)
    access = "simultaneous" if net.access == "slotted" else "slotted"
    other = trials.changed(net, {"access": access, "slot_guard": 0, "pipelined": False})
    if period and other and abs(period - other.timing.spacing) <= seen.jitter:
        return f"Frames come every {period / net.sps:.0f} symbols, as with --access {access}."
    return None


def other_turnaround(seen: Evidence) -> str | None:
    net, timing, period = seen.net, seen.net.timing, _foreign_period(seen)
    if period is None:
        return None
    found = (
        f"Frames come every {period / net.sps:.0f} symbols, where this node's settings give "
        f"{timing.spacing // net.sps}"
    )
    turnaround = round((timing.turnaround + period - timing.spacing) / net.sps)
    other = trials.changed(net, {"turnaround": turnaround})
    fits = other and abs(other.timing.spacing - period) <= seen.jitter
    return f"{found}: --turnaround {turnaround} would fit." if fits else f"{found}."
