# SPDX-License-Identifier: GPL-3.0-or-later
"""Evidence about the senders. Each test returns its finding in words, or None."""

import itertools
import statistics
from collections.abc import Callable, Iterable
from typing import TypeVar

from .._support.units import with_prefix
from .bursts import deepest_null
from .envelope import decibels
from .evidence import Evidence
from .senders import Sender

_Found = TypeVar("_Found")

_LEAST_BEAT = 0.05  # cycles in a burst, between two carriers that are told apart
_BEAT_TOLERANCE = 0.1  # two oscillators keep their distance, unlike a fading link's paths
_WIDEST_SEARCH = 128  # symbols between relays that the largest max_delay allows
_NULL = 0.15  # of the relays' mean power
_FEWEST_COPIES = 3
_MOSTLY_LATE = 0.5


def _in_most_bursts(
    seen: Evidence, find: Callable[[list[Sender]], Iterable[_Found]]
) -> list[_Found]:
    """The first that `find` yields for each burst, if it does for most of them."""
    firsts = [first for senders in seen.senders for first in itertools.islice(find(senders), 1)]
    return firsts if 2 * len(firsts) > sum(map(bool, seen.senders)) else []


def _carrier(seen: Evidence, cfo: float) -> str:
    if seen.network_rate:
        return with_prefix(cfo * seen.network_rate / seen.net.timing.cfo_period, "Hz", 3)
    return f"{cfo:.3g} {'subcarriers' if seen.net.subcarriers else 'cycles a symbol'}"


def _name(seen: Evidence, relay: int | None) -> str:
    if relay is None:
        return "the source"
    return f"relay {relay}" if seen.net._traits.names_relays else "a relay"


def _relay_pairs(senders: list[Sender]) -> Iterable[tuple[Sender, Sender]]:
    return itertools.combinations([one for one in senders if one.relay is not None], 2)


def shared_training(seen: Evidence) -> str | None:
    """One training comes on two carriers. An echo would share its carrier."""
    timing = seen.net.timing
    if not seen.net._traits.names_relays:
        return None

    def beats(senders: list[Sender]) -> Iterable[tuple[float, int | None]]:
        for one, other in _relay_pairs(senders):
            apart = abs(one.cfo - other.cfo)
            if one.relay == other.relay and apart * timing.burst > _LEAST_BEAT * timing.cfo_period:
                yield apart, one.relay

    if not (found := _in_most_bursts(seen, beats)):
        return None
    apart, relay = statistics.median_low(found)
    alike = [who == relay and abs(each / apart - 1) < _BEAT_TOLERANCE for each, who in found]
    if 2 * sum(alike) <= sum(map(bool, seen.senders)):
        return None
    return f"Relay {relay}'s training arrives twice, on carriers {_carrier(seen, apart)} apart."


def carrier_beyond_search(seen: Evidence) -> str | None:
    net, traits = seen.heard_net, seen.net._traits
    reach = net.max_cfo * (2 if traits.multicarrier and traits.keeps_carrier else 1)

    def beyond(senders: list[Sender]) -> Iterable[Sender]:
        heard = [one for one in senders if one.relay is not None or net._schedule.hears_source]
        return (one for one in heard if abs(one.cfo) > reach)

    if not (found := _in_most_bursts(seen, beyond)):
        return None
    return (
        f"The training of {_name(seen, found[0].relay)} lies at {_carrier(seen, found[0].cfo)}, "
        f"and the search ends at {_carrier(seen, reach)}."
    )


def _lateness(seen: Evidence) -> tuple[float, int | None] | None:
    """Symbols by which a relay follows another, if that is more than a receiver allows."""
    net = seen.net
    slot, allowed = net.timing.slot / net.sps, net.prefix or 2 * net.max_delay

    def late(senders: list[Sender]) -> Iterable[tuple[float, int | None]]:
        for pair in _relay_pairs(senders):
            if net._traits.names_relays and pair[0].relay == pair[1].relay:
                continue
            first, last = sorted((one.delay - slot * (one.relay or 0), one.relay) for one in pair)
            behind = last[0] - first[0]
            if slot and not net._traits.names_relays:
                behind = slot - behind  # the earlier slot reaches into the next
            if behind > (net.guard + net.slot_guard if slot else allowed):
                yield behind, last[1]

    found = _in_most_bursts(seen, late)
    return statistics.median_low(found) if found else None


def relays_apart(seen: Evidence) -> str | None:
    net, found = seen.net, _lateness(seen)
    widest = net.subcarriers // 2 or _WIDEST_SEARCH
    if found is None or found[0] > widest or net._schedule.staggered:
        return None
    limit = (
        f"--prefix is {net.prefix}" if net.prefix else f"--max-delay allows {2 * net.max_delay:g}"
    )
    return f"Two relays arrive {found[0]:.0f} symbols apart, and {limit}."


def overlapping_late_relay(seen: Evidence) -> str | None:
    if found := _lateness(seen):
        return (
            f"The bursts of {_name(seen, found[1])} come {found[0]:.0f} symbols after their time."
        )
    return None


def late_copies(seen: Evidence) -> str | None:
    """A relay that is more than a burst late harms nothing, but adds nothing either."""
    good = [burst for burst in seen.recent if burst.get("crc_ok") and "sequence" in burst]
    lags = [
        (copy["offset"] - first["offset"], list(copy["active"]).index(True))
        for first, copy in itertools.combinations(good, 2)
        if first["sequence"] == copy["sequence"]
        and any(copy["active"])
        and (
            list(first["active"]) != list(copy["active"])
            if seen.net._traits.names_relays
            else copy["offset"] - first["offset"] < seen.net.timing.spacing - seen.jitter
        )
    ]
    if len(lags) < max(_FEWEST_COPIES, len(good) / 4):
        return None
    lag, relay = statistics.median_low(lags)
    return (
        f"Each frame comes again {lag / seen.net.sps:.0f} symbols later, from {_name(seen, relay)}."
    )


def late_at_the_radio(seen: Evidence) -> str | None:
    if seen.late < max(_FEWEST_COPIES, _MOSTLY_LATE * seen.sent):
        return None
    return f"{seen.late} of {max(seen.sent, seen.late)} bursts reached the radio after their time."


def cancelling_relays(seen: Evidence) -> str | None:
    """Only relays that send the same symbols at the same time can."""
    net = seen.net
    if net._traits.space_time_coded or net._schedule.most_senders == 1 or seen.role == "relay":
        return None
    if seen.fit_db is None or seen.fit_db < seen.needed_db:
        return None
    null = statistics.median(deepest_null(net, burst) for burst in seen.failed)
    if null > _NULL:
        return None
    return (
        f"The relays arrive together, at {seen.fit_db:.0f} dB, and within a failed frame their "
        f"sum falls by {min(-decibels(null), seen.fit_db):.0f} dB."
    )


def source_only(seen: Evidence) -> str | None:
    heard = {one.relay for senders in seen.senders for one in senders}
    if seen.decoded or seen.heard_net._schedule.hears_source or heard != {None}:
        return None
    return "The source's training is on the air, but no relay's."


def own_frames_only(seen: Evidence) -> str | None:
    if seen.role != "end" or seen.decoded or seen.failed or not seen.bursts:
        return None
    return "The relays forward this end's frames, but no others."
