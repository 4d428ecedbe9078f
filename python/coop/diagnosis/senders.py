# SPDX-License-Identifier: GPL-3.0-or-later
"""Who sends in a burst: a search for every node's training, at any delay and any carrier.

A destination allows each training once, within `max_delay` and `max_cfo`. This search has no
such limits, so it finds what the destination cannot. It is a matching pursuit:

1. Correlate the residual with each training, at each delay and carrier offset.
2. If the best match explains more than noise could, add it as a sender.
3. Fit all senders' carriers again together, each with a few taps for its fraction of a sample.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..network import Network
from .excerpt import Samples
from .trials import clean_burst

_Vector = NDArray[np.complex128]

_LONGEST_TRAINING = 320  # samples that are used of it
_LONGEST_SEARCH = 4000  # samples
_PULSE_SYMBOLS = 5  # the data's pulses reach this far into the training
_FALSE_ALARM = 18  # noise passes in one of e^18 cells, and a search has about e^12
_TAPS = 3  # to either side
_FAINTEST = 10**-2.5  # of the strongest sender's power: less is an error of the fit
_SIGNIFICANT = 10**-1.3
_ROUNDS = 8
_SEGMENT = 8  # samples for each sender, in which its gain is fitted anew


class Sender(NamedTuple):
    relay: int | None  # None is the source
    delay: float  # symbols
    cfo: float  # in the network's unit
    power: float
    drift_share: float  # of the burst's misfit, which gains that change over time would explain


class _Match(NamedTuple):
    relay: int | None
    start: int
    cycles: float  # a sample


class SenderSearch:
    def __init__(self, net: Network) -> None:
        self._net, self._step = net, max(1, net.sps // 2)
        if net._traits.multicarrier:
            length, per_sample = net.subcarriers + net.prefix, net.occupancy
            per_sample *= net.subcarriers / length  # a prefix only repeats
        else:
            length = (net.training_length - _PULSE_SYMBOLS) * net.sps
            per_sample = self._step / net.sps
        self._length = min(length // self._step, _LONGEST_TRAINING)
        self._threshold = 1 - math.exp(-_FALSE_ALARM / (per_sample * self._length))
        relays = range(net.relays if net._traits.names_relays else min(net.relays, 1))
        self._trainings = {
            relay: self._decimated(clean_burst(net, relay))[: self._length]
            for relay in (None, *relays)
        }

    def _decimated(self, samples: Samples) -> _Vector:
        whole = samples[: len(samples) - len(samples) % self._step].astype(complex)
        sums: _Vector = whole.reshape(-1, self._step).sum(axis=1)
        return sums

    def find(self, samples: Samples) -> list[Sender]:
        """The strongest first."""
        heard = np.pad(self._decimated(samples)[:_LONGEST_SEARCH], (_TAPS, _TAPS + self._length))
        matches: list[_Match] = []
        residual, powers, fits = heard, [0.0], []
        while len(matches) < self._net.relays + 2:
            match = self._best_match(residual, _FAINTEST * max(powers))
            if match is None:
                break
            matches, rows, parts = self._fit(heard, [*matches, match])
            powers = list(np.sum(np.abs(parts) ** 2, axis=0) / self._length)
            residual = heard.copy()
            residual[rows] -= parts.sum(axis=1)
            fits.append((parts, residual[rows]))
        net, per_sample = self._net, self._net.timing.cfo_period / self._step
        # A further match of the same training has taken up part of any drift.
        distinct = len({match.relay for match in matches})
        drift_share = _drift_share(*fits[distinct - 1]) if fits else 0.0
        senders = [
            Sender(relay, start * self._step / net.sps, cycles * per_sample, power, drift_share)
            for (relay, start, cycles), power in zip(matches, powers, strict=False)
            if power > _SIGNIFICANT * max(powers)
        ]
        return sorted(senders, key=lambda sender: -sender.power)

    def _best_match(self, residual: _Vector, least_power: float) -> _Match | None:
        from scipy import fft

        scale = np.abs(residual).max() or 1.0
        windows = sliding_window_view((residual / scale).astype(np.complex64), self._length)
        windows = windows[_TAPS:-_TAPS]
        energies = np.sum(np.abs(windows) ** 2, axis=1)
        bins = fft.next_fast_len(2 * self._length)
        best, most = None, least_power * self._length / scale**2
        for relay, training in self._trainings.items():
            unit = (training.conj() / np.linalg.norm(training)).astype(np.complex64)
            spectra = np.abs(fft.fft(windows * unit, bins))
            explained = spectra.max(axis=1) ** 2
            explained[explained <= self._threshold * energies] = 0
            if explained[start := int(explained.argmax())] > most:
                cycles = float(fft.fftfreq(bins)[spectra[start].argmax()])
                best, most = _Match(relay, start + _TAPS, cycles), explained[start]
        return best

    def _fit(
        self, heard: _Vector, matches: list[_Match]
    ) -> tuple[list[_Match], NDArray[np.intp], _Vector]:
        """Gauss-Newton steps on the carriers. Returns them, the samples' indices and each part."""
        spans = [np.arange(match.start, match.start + self._length) for match in matches]
        rows = np.unique(np.concatenate(spans))
        shapes = np.array([self._taps(match, rows) for match in matches])  # sender, row, tap
        times = np.array([(rows - span.mean()) / self._length for span in spans])
        cycles = np.array([match.cycles * self._length for match in matches])
        for _ in range(_ROUNDS):
            basis = np.hstack(
                list(shapes * np.exp(2j * np.pi * cycles[:, None] * times)[..., None])
            )
            weights = np.linalg.lstsq(basis, heard[rows], rcond=1e-4)[0]
            parts = (basis * weights).reshape(len(rows), len(matches), -1).sum(axis=2)
            error = heard[rows] - parts.sum(axis=1)
            slopes = 2j * np.pi * times.T * parts
            slopes -= basis @ np.linalg.lstsq(basis, slopes, rcond=1e-4)[0]
            normal, gradient = (slopes.conj().T @ slopes).real, (slopes.conj().T @ error).real
            steps = np.linalg.lstsq(normal, gradient, rcond=None)[0]
            if np.abs(steps).max() < 1e-3:
                break
            cycles += np.clip(steps, -0.25, 0.25)
        fitted = [m._replace(cycles=t / self._length) for m, t in zip(matches, cycles, strict=True)]
        return fitted, rows, parts

    def _taps(self, match: _Match, rows: NDArray[np.intp]) -> _Vector:
        places = rows[:, None] - match.start - np.arange(-_TAPS, _TAPS + 1)
        inside = (places >= 0) & (places < self._length)
        return np.where(inside, self._trainings[match.relay][places % self._length], 0)


def _drift_share(parts: _Vector, error: _Vector) -> float:
    """Noise gives about a quarter, and phase noise or fast fading nearly 1."""
    length, explained = _SEGMENT * parts.shape[1], 0.0
    for start in range(0, len(error), length):
        basis, rest = parts[start : start + length], error[start : start + length]
        fitted = basis @ np.linalg.lstsq(basis, rest, rcond=None)[0]
        explained += float(np.vdot(fitted, fitted).real)
    return float(explained / (np.linalg.norm(error) ** 2 or 1))
