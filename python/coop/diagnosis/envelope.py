# SPDX-License-Identifier: GPL-3.0-or-later
"""The power of a stream over time. It needs no training, so it holds whatever the settings."""

import math

import numpy as np
from numpy.typing import NDArray

from ..network import Network
from .excerpt import Samples

_BLOCK_SYMBOLS = 24  # over which power is averaged; shorter than any gap between bursts
_QUIET_BIAS = 0.73  # noise's power in the quietest blocks, over its mean
_NOISELESS_SHARE = 0.25  # of the blocks. Fewer that are all zeros stand for dropped samples.
_ABOVE_NOISE = 2.5  # noise's power in a block never gets so far above its mean
_DYNAMIC_RANGE = 1e8  # of a stream without noise
_FLAT_BAND = 0.42  # cycles a sample, up to which a receiver's filters leave its noise white
_BRIDGED_BLOCKS = 2  # a beat's null does not end a burst


def decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-12))


class Envelope:
    """`spans` has the first sample and the end of each time that the power is above the noise."""

    def __init__(self, net: Network, samples: Samples) -> None:
        self._net, self._samples = net, samples
        self._block = _BLOCK_SYMBOLS * max(net.sps, 2)
        whole = samples[: len(samples) - len(samples) % self._block].reshape(-1, self._block)
        self._blocks = whole
        self._power = np.mean(np.abs(whole) ** 2, axis=1, dtype=float) if len(whole) else np.ones(1)
        self.noise = float(
            max(self._quietest() / _QUIET_BIAS, self._power.max() / _DYNAMIC_RANGE, 1e-30)
        )
        # Far below the strong bursts, so that their ramps do not join them up.
        threshold = max(_ABOVE_NOISE * self.noise, np.quantile(self._power, 0.99) / 300)
        self._is_on = self._power > threshold
        self.spans = self._spans()

    def _quietest(self) -> float:
        """Every period has a quiet block or more."""
        heard = self._power[self._power > 0]
        if len(heard) < (1 - _NOISELESS_SHARE) * len(self._power):
            return 0.0
        return float(np.quantile(heard, min(self._block / self._net.timing.spacing, 0.05)))

    def _spans(self) -> list[tuple[int, int]]:
        on = np.flatnonzero(self._is_on)
        runs = np.split(on, np.flatnonzero(np.diff(on) > _BRIDGED_BLOCKS) + 1)
        return [
            (int(run[0]) * self._block, (int(run[-1]) + 1) * self._block)
            for run in runs
            if len(run) > _BRIDGED_BLOCKS
        ]

    def rising_edges(self) -> list[int]:
        """The spans' starts to the sample: where the power first reaches half of its mean."""
        edges = []
        for start, end in self.spans:
            first = max(0, start - self._block)
            power = np.abs(self._samples[first:end]) ** 2
            edges.append(first + int(np.argmax(power > power.mean() / 2)))
        return edges

    def snr_db(self, start: int, end: int) -> float:
        """Es/N0 of one burst with all the energy between two samples."""
        power = self._power[max(start, 0) // self._block : -(-end // self._block)]
        energy = (power.sum() - len(power) * self.noise) * self._block
        return decibels(
            energy / self.noise * self._net.sps / min(end - start, self._net.timing.burst)
        )

    def busy_samples(self, most: int) -> Samples:
        """The bursts from the second on, with the long silences between them cut short."""
        margin, keep = self._net.timing.burst, np.zeros(len(self._samples), bool)
        for start, end in self.spans[len(self.spans) > 3 :] or [(0, len(keep))]:
            keep[max(0, start - margin) : end + margin] = True
        busy: Samples = self._samples[keep]
        return busy[:most]

    def noise_colour_db(self) -> float:
        """How far the noise between bursts is higher in the signal's band than at its lowest."""
        quiet = self._blocks[self._power[: len(self._blocks)] <= 1.5 * self.noise]
        if not len(quiet):
            return 0.0
        spectrum = np.mean(np.abs(np.fft.fft(quiet * np.hanning(self._block))) ** 2, axis=0)
        frequencies = np.abs(np.fft.fftfreq(self._block, 1))
        lowest = np.quantile(spectrum[frequencies < _FLAT_BAND], 0.1)
        band = min(_FLAT_BAND, 0.5 / self._net.sps)
        return decibels(spectrum[frequencies < band].mean() / lowest) if lowest else 0.0

    def stray_share(self, offsets: list[int]) -> float:
        """How much of the time between the bursts at `offsets` something else is on the air.

        What comes with every frame is the network's own, as a source that is overheard.
        """
        timing = self._net.timing
        width = timing.spacing // self._block
        firsts = [offset // self._block for offset in offsets]
        rows = [self._is_on[first:][:width] for first in firsts if first + width < len(self._is_on)]
        if len(rows) < 4:
            return 0.0
        share: NDArray[np.float64] = np.mean(rows, axis=0)
        schedule = self._net._schedule
        own = (timing.burst + schedule.spread) // self._block + 2
        source = timing.turnaround // self._block if schedule.hears_source else 0
        between = share[own : len(share) - source - 2]
        between = between[between < 0.9]
        return float(between.mean()) if len(between) > _BRIDGED_BLOCKS else 0.0


def kurtosis(samples: Samples) -> float:
    """E|x|⁴ / (E|x|²)²: 1 for a constant envelope, and 2 for Gaussian noise."""
    power = np.abs(samples.astype(complex)) ** 2
    return float(np.mean(power**2) / np.mean(power) ** 2) if power.any() else math.nan
