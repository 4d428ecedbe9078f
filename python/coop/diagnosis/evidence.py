# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node knows of its failure. Each measurement is made when a cause first asks for it."""

import dataclasses
import fractions
import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._support.forking import cached_property
from ..arrays import Interference, clean, constellation
from ..network import Network
from . import trials
from .bursts import Meta, power_of, stands_out
from .envelope import Envelope, decibels
from .excerpt import Samples
from .rhythm import measured_period
from .senders import Sender, SenderSearch

# Above Shannon's limit, where few frames fail on a steady link.
_UNCODED_GAP_DB, _CODED_GAP_DB = 9, 5
_MARGIN_DB = 3  # for the estimates' errors, and for relays that disturb each other
_MOST_BURSTS = 24  # that are decoded again
_SEARCHED_BURSTS = 5
_TRIAL_BURSTS, _FEWEST_TRIAL_SAMPLES = 7, 8000


class Misreading(NamedTuple):
    """What is wrong with the way a recording was read."""

    kind: Literal["format", "rate", "offset", "empty"]
    evidence: str


@dataclasses.dataclass(eq=False)
class Evidence:
    net: Network
    role: Literal["destination", "relay", "end"] = "destination"  # "end" is a link's
    failing: bool = True  # frames are lost
    decoded: int = 0  # frames, in the whole run
    recent: Sequence[Meta] = ()  # the latest bursts; for a relay only their offsets
    failures: Sequence[Meta] = ()  # the latest that failed
    kept: Samples | None = None  # at the network's rate
    network_rate: float | None = None  # samples a second
    clipped_share: float = 0  # of the input's values
    late: int = 0  # bursts that reached the radio after their time
    sent: int = 0
    interference: Sequence[Interference] = ()
    shared_noise: float = 0  # the correlation between its antennas
    reread: Callable[[], Misreading | None] = lambda: None

    @property
    def heard_net(self) -> Network:
        """The network whose destination does what this node's receiver does."""
        return self.as_heard(self.net)

    def as_heard(self, net: Network) -> Network:
        return net._source_alone if self.role == "relay" else net

    @cached_property
    def misreading(self) -> Misreading | None:
        return self.reread()

    @cached_property
    def needed_db(self) -> float:
        """The SNR from which a signal counts as strong."""
        bits, gap = math.log2(len(constellation(self.net.modulation))), _UNCODED_GAP_DB
        if self.net.fec != "none":
            bits, gap = bits * fractions.Fraction(self.net.code_rate), _CODED_GAP_DB
        return decibels(2**bits - 1) + gap + _MARGIN_DB

    @property
    def jitter(self) -> float:
        """Samples by which the bursts of one network may be out of step."""
        return (2 * self.net.max_delay + 2) * self.net.sps

    @cached_property
    def peak(self) -> float:
        kept = np.empty(0) if self.kept is None else self.kept[np.isfinite(self.kept)]
        return float(np.abs(kept.astype(complex)).max(initial=0)) or 1.0

    @cached_property
    def samples(self) -> Samples:
        """Finite, and with a peak of 1. Empty if there are none."""
        if self.kept is None:
            return np.empty(0, np.complex64)
        finite = np.where(np.isfinite(self.kept), self.kept, 0).astype(complex)
        return np.asarray(finite / self.peak, np.complex64)

    @cached_property
    def cleaned(self) -> Samples:
        """Without the interference that a node removes."""
        is_steady = any(found.kind in ("tone", "neighbour") for found in self.interference)
        return (
            clean(self.net, self.samples).samples
            if is_steady and self.samples.any()
            else self.samples
        )

    @cached_property
    def envelope(self) -> Envelope:
        return Envelope(self.net, self.cleaned)

    @cached_property
    def trial_samples(self) -> Samples:
        most = max(_TRIAL_BURSTS * self.net.timing.burst, _FEWEST_TRIAL_SAMPLES)
        if self.role == "end" and self.failed:  # its own frames come back too, and always decode
            burst, margin = self.net.timing.burst, self.net.guard * self.net.sps
            starts = [max(0, one["offset"] - margin) for one in self.failed]
            parts = [self.cleaned[at:][: burst + margin] for at in starts]
            return np.asarray(np.concatenate(parts)[:most], np.complex64)
        return self.envelope.busy_samples(most)

    @cached_property
    def bursts(self) -> list[Meta]:
        """In the kept samples, with the estimates of the training alone."""
        if self.kept is None:
            return []
        plain = "lmmse" if "lmmse" in self.net.decoders else "zf"
        found = filter(stands_out, trials.bursts_in(self.heard_net, self.samples, plain))
        return list(itertools.islice(found, 4 * _MOST_BURSTS))

    @cached_property
    def failed(self) -> list[Meta]:
        """Those of `bursts` that the best decoder fails on too, or without samples `failures`."""
        if self.kept is None:
            return list(self.failures)
        if not self.decoded and self.role != "end":
            return self.bursts[:_MOST_BURSTS]
        again = trials.bursts_in(self.heard_net, self.samples)
        offsets = {
            b["offset"] for b in itertools.islice(again, 4 * _MOST_BURSTS) if not b["crc_ok"]
        }
        return [burst for burst in self.bursts if burst["offset"] in offsets][:_MOST_BURSTS]

    @cached_property
    def level_db(self) -> float | None:
        """Es/N0 of the failed bursts, or else of all, against the noise between bursts."""
        if self.kept is None:
            floors = [(b, b.get("noise_floor", 0)) for b in self.failed or self.recent]
            return _median([decibels(power_of(b) / floor) for b, floor in floors if floor > 0])
        timing, offsets = self.net.timing, [b["offset"] for b in self.failed or self.bursts]
        length = timing.burst + self.heard_net._schedule.spread
        spans = [(start, start + length) for start in offsets] or self.envelope.spans
        return _median([self.envelope.snr_db(*span) for span in spans])

    @cached_property
    def fit_db(self) -> float | None:
        """The trainings' power in the failed bursts, over all that they leave unexplained."""
        bursts = [burst for burst in self.failed if burst.get("noise_var", 0) > 0]
        return _median([decibels(power_of(burst) / burst["noise_var"]) for burst in bursts])

    @property
    def is_weak(self) -> bool:
        """A good fit overrules the level, which an AGC that raises the noise would lower."""
        if self.level_db is None or (self.fit_db or 0) > self.needed_db + _MARGIN_DB:
            return False
        # Estimates alone understate a distorted burst's level, and show it by a far lower fit.
        if self.kept is None and (self.fit_db or 0) < self.level_db - 2 * _MARGIN_DB:
            return False
        return self.level_db < self.needed_db

    @cached_property
    def period(self) -> float | None:
        """Samples between the bursts that bear our training."""
        offsets = [burst["offset"] for burst in self.recent]
        return measured_period(offsets, self.jitter)

    @cached_property
    def senders(self) -> list[list[Sender]]:
        """For a few of the times when something was on the air, those with a failure first."""
        spans, offsets = self.envelope.spans, [burst["offset"] for burst in self.failed]
        if not spans:
            return []
        margin = self.net.timing.burst // 8
        troubled = [s for s in spans if any(s[0] - margin <= at < s[1] for at in offsets)]
        search = SenderSearch(self.heard_net)
        return [
            search.find(self.cleaned[max(0, start - margin) : end])
            for start, end in (troubled or spans)[:_SEARCHED_BURSTS]
        ]

    def decodes_with(self, changes: trials.Changes) -> bool:
        other = trials.changed(self.net, changes)
        return other is not None and trials.decodes(self.as_heard(other), self.trial_samples)


def _median(values: list[float]) -> float | None:
    return statistics.median(values) if values else None
