# SPDX-License-Identifier: GPL-3.0-or-later
"""Evidence about the signal's quality. Each test returns its finding in words, or None."""

import math
import statistics

from . import trials
from .bursts import mean_antenna_snrs_db
from .envelope import decibels, kurtosis
from .evidence import Evidence
from .interference import describe_antennas, describe_interference, interference_status

_CLIPPED_SHARE = 0.003  # any recording has a peak, and a frame's training repeats it
_FLATTENED = 0.75  # of a clean burst's kurtosis above 1; bursts scatter by a tenth
_DISTORTED_DB = 3  # from the level down to the fit
_DRIFTING = 0.5
_STRAY_SHARE = 0.08
_HARMFUL_DB = 6  # an interferer over the noise
_COLOURED_DB = 9  # white noise's measured spectrum varies by a third of that
_SHARED = 0.15  # a correlation; that of independent noise measures 0.03
_DC = 1e-4  # cycles a sample


def clipped(seen: Evidence) -> str | None:
    if seen.clipped_share < _CLIPPED_SHARE:
        return None
    return (
        f"The input is clipping: {100 * seen.clipped_share:.2g} % of its values are at full scale."
    )


def compressed(seen: Evidence) -> str | None:
    """Noise, echoes and further relays only raise a burst's peaks, and an amplifier cuts them."""
    level, fit = seen.level_db, seen.fit_db
    if seen.kept is None or level is None or fit is None or fit > level - _DISTORTED_DB:
        return None
    net = seen.heard_net
    usual = trials.clean_burst(net, 0 if net.relays else None)
    found = statistics.median(
        kurtosis(seen.samples[max(burst["offset"], 0) :][: len(usual)]) for burst in seen.failed
    )
    if not found - 1 < _FLATTENED * (kurtosis(usual) - 1):
        return None
    return (
        f"The bursts are {level:.0f} dB strong, but their peaks are cut off: their kurtosis is "
        f"{found:.2f}, and that of a clean one {kurtosis(usual):.2f}."
    )


def _named_interference(seen: Evidence) -> str:
    entries = interference_status(seen.interference, seen.network_rate)
    return f"Measured interference: {'; '.join(map(describe_interference, entries))}."


def _at_each_antenna(seen: Evidence) -> str:
    snrs = mean_antenna_snrs_db(seen.recent)
    return f" The SNR at the {describe_antennas(snrs)}." if snrs else ""


def jammer(seen: Evidence) -> str | None:
    """It comes before the tests of one antenna's samples, which it drowns."""
    jams = (one.kind == "jammer" and one.over_noise_db > _HARMFUL_DB for one in seen.interference)
    return _named_interference(seen) + _at_each_antenna(seen) if any(jams) else None


def _has_raised_the_noise(seen: Evidence) -> bool:
    floors = [
        one.noise_var / seen.peak**2
        for one in seen.interference
        if one.over_noise_db > _HARMFUL_DB
        and (one.kind == "neighbour" or (one.kind == "tone" and abs(one.frequency) > _DC))
    ]
    return seen.envelope.noise > 2 * min(floors, default=math.inf)


def harmful_interferer(seen: Evidence) -> str | None:
    """What is left of it after cleaning has raised the noise, or it comes in bursts."""
    if seen.kept is None:
        return None
    if seen.is_weak or (seen.level_db is None and len(seen.samples) > seen.net.timing.burst):
        if _has_raised_the_noise(seen):
            return _named_interference(seen)
        if (colour_db := seen.envelope.noise_colour_db()) > _COLOURED_DB:
            return (
                f"Between bursts, the signal's band holds {colour_db:.0f} dB more noise than the "
                "rest of the spectrum. A narrow filter before this node would look the same."
            )
        return None
    # Only where the first relay was heard does a burst's offset give the frame's place.
    offsets = [burst["offset"] for burst in seen.bursts if burst["active"][0]]
    stray = seen.envelope.stray_share(offsets)
    if stray < _STRAY_SHARE or seen.role == "end":
        return None
    foreign = f"Foreign bursts fill {100 * stray:.0f} % of the time between the network's."
    return any_interferer(seen) or foreign


def any_interferer(seen: Evidence) -> str | None:
    return _named_interference(seen) if seen.interference else None


def interferer_on_strong_signal(seen: Evidence) -> str | None:
    """One that would drown the frames if it were not removed."""
    if seen.level_db is None or seen.is_weak:
        return None
    mean_db = [one.over_noise_db + decibels(one.rate or 1) for one in seen.interference]
    is_strong = max(mean_db, default=-100) > seen.level_db - seen.needed_db - _HARMFUL_DB
    return _named_interference(seen) if is_strong else None


def weak(seen: Evidence) -> str | None:
    if not seen.is_weak or not (seen.failed or seen.decoded or seen.bursts or any(seen.senders)):
        return None
    coding = "" if seen.net.fec == "none" else f" with {seen.net.fec}"
    return (
        f"The bursts are {seen.level_db:.0f} dB above the noise, and {seen.net.modulation}{coding} "
        f"is safe from about {seen.needed_db:.0f} dB.{_at_each_antenna(seen)}"
    )


def drifting_gains(seen: Evidence) -> str | None:
    shares = [senders[0].drift_share for senders in seen.senders if senders]
    if not seen.failed or not shares or statistics.median(shares) < _DRIFTING:
        return None
    return (
        f"Gains that change within the training explain {100 * statistics.median(shares):.0f} % "
        "of its misfit."
    )


def forwarded_noise(seen: Evidence) -> str | None:
    """Needs the samples, by which the other causes of a poor fit have been ruled out."""
    net, level, fit = seen.heard_net, seen.level_db, seen.fit_db
    if (
        seen.kept is None
        or level is None
        or fit is None
        or not (net._traits.amplifies and net.relays)
    ):
        return None
    if net._traits.space_time_coded:
        fit -= decibels(net.sps)  # all of that noise lies in the signal's band
    if fit > min(seen.needed_db, level - _DISTORTED_DB):
        return None
    return f"The bursts arrive at {level:.0f} dB, but their own noise leaves {fit:.0f} dB."


def distorted(seen: Evidence) -> str | None:
    if seen.fit_db is None:
        return None
    level = "" if seen.level_db is None else f", although they are {seen.level_db:.0f} dB strong"
    return f"The training fits the failed bursts at {seen.fit_db:.0f} dB{level}."


def dropouts(seen: Evidence) -> str | None:
    if not seen.decoded:
        return None
    level = "" if seen.level_db is None else f", and the others have {seen.level_db:.0f} dB"
    return f"The missing frames left no burst{level}."


def unnulled_jammer(seen: Evidence) -> str | None:
    """Too many for the antennas, or from the signal's direction."""
    if seen.shared_noise < _SHARED or seen.interference or seen.envelope.spans:
        return None
    return f"The level is steady, and the antennas' noise is {seen.shared_noise:.0%} correlated."


def no_signal(seen: Evidence) -> str | None:
    if seen.kept is None:
        return None
    if seen.envelope.spans:
        return "Something is on the air at times, but the receiver finds no burst in it."
    return "The level is steady, as with noise."
