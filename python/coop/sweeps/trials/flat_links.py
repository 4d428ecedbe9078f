# SPDX-License-Identifier: GPL-3.0-or-later
"""The single-carrier papers' links and training field, whose timing is known."""

import copy
import dataclasses
from collections.abc import Sequence

import numpy as np

from ... import _native
from ..._support.scalars import integer_within
from ...bounds import Complexes, Links, Reals, missynchronised, relay_deviations
from ..algorithms import TrainingFunction
from .channel_fading import fading_of, moves
from .interface import TrainingEstimator, TrialSetup

Hop = Sequence[_native.ChannelSettings]
_DEEPEST_FADE = 1e-12  # in place of a user's gain of zero, by which nothing could be divided


@dataclasses.dataclass(frozen=True)
class Draw:
    """Each array has a row for each trial, and a column for each relay."""

    links: Links
    """As the destination would see them if the relays' corrections were exact."""
    forwarded: Reals
    """The variance of each relay's noise at the destination."""
    noise_ratio: Reals
    """One over the first hop's SNR."""
    cfo_error: Reals
    delay_error: Reals
    """Of the relays' own estimates."""
    first_hop: Complexes | None = None
    second_hop: Complexes | None = None
    """Unless the fading is the papers': by antenna and sample too, over the first of each."""

    @property
    def antenna_gains(self) -> Complexes:
        """With a last axis for the destination's antennas."""
        factors = 1 if self.second_hop is None else self.second_hop[..., 0]
        return np.asarray(self.links.gain[..., None] * factors)


def switch(setup: TrialSetup, name: str) -> bool:
    return bool(integer_within(f"trial.{name}", setup.options[name], 0, 1))


def complex_noise(rng: np.random.Generator, *shape: int) -> Complexes:
    return rng.normal(scale=np.sqrt(0.5), size=(*shape, 2)).view(complex)[..., 0]


def _values(hop: Hop, name: str) -> Reals:
    return np.array([getattr(link, name) for link in hop])


def _amplitudes(hop: Hop) -> Complexes:
    loss = _values(hop, "distance") ** (-_values(hop, "path_loss_exponent") / 2)
    return np.asarray(_values(hop, "gain") * loss)


def _draw_gains(hop: Hop, rng: np.random.Generator, count: int) -> Complexes:
    k_factor = hop[0].k_factor
    scattered = {"fixed": 0.0, "rayleigh": 1.0, "rician": 1 / (1 + k_factor)}[hop[0].fading]
    fading = np.sqrt(1 - scattered) + np.sqrt(scattered) * complex_noise(rng, count, len(hop))
    return np.asarray(_amplitudes(hop) * fading)


def _channel_gains(
    hop: Hop, rng: np.random.Generator, count: int, samples: int
) -> tuple[Complexes, Complexes]:
    """At the first antenna and sample, and the others' over those."""
    fading = np.stack([fading_of(link, rng, count, samples)[..., 0] for link in hop], axis=1)
    first = np.where(fading[..., 0, 0] == 0, _DEEPEST_FADE, fading[..., 0, 0])
    return _amplitudes(hop) * first, fading / first[..., None, None]


def _draw_offsets(hop: Hop, name: str, rng: np.random.Generator, count: int) -> Reals:
    spread = rng.uniform(-1, 1, (count, len(hop)))
    return _values(hop, name) + _values(hop, f"{name}_range") * spread


class TrainingField:
    """Draws links, and what the destination hears of the training at `sps` samples a symbol."""

    def __init__(self, setup: TrialSetup, sps: int) -> None:
        if any(len(link.taps) > 1 for link in setup.second_hop):
            raise ValueError("with taps a link has no one true gain: use a ber sweep")
        self._setup, self._sps = setup, sps
        self._traits = setup.network._traits
        self.rectangular = switch(setup, "rectangular")
        self.relay_errors = switch(setup, "relay_errors") and self._traits.amplifies
        if self.rectangular and not self._traits.keeps_carrier:
            raise ValueError(f"trial.rectangular is for af, not {setup.network.scheme}")
        native = setup.network._to_native()
        rows = [_native.training_of(native, k) for k in range(-1, setup.network.relays)]
        self.source: Complexes = rows[0].astype(complex)
        self.training: Complexes = np.array(rows[1:], dtype=complex)
        # The true delays must lie within the search, which by default is the papers'.
        delays = (abs(link.delay) + link.delay_range for link in setup.second_hop)
        self._reach = max(min(setup.network.max_delay, 0.5), *delays)
        ranges = {"cfo": setup.network.max_cfo, "delay": self._reach}
        self.known = [name for name, reach in ranges.items() if reach == 0]

    def estimator(self, choice: _native.Algorithm) -> TrainingEstimator:
        net = self._setup.network
        reach = self._reach
        if own := self._setup.functions.get(choice.name):
            search = {"rolloff": net.rolloff, "max_cfo": net.max_cfo, "max_delay": reach}
            period = self._setup.period
            return TrainingFunction(
                own, choice.options, self.training, period, sps=self._sps, **search
            )
        marked = self.source.tolist() if self.rectangular else []
        return _native.TrainingEstimator(
            self.training.tolist(), self._sps, net.rolloff, net.max_cfo, reach, choice, marked
        )

    def draw(self, rng: np.random.Generator, count: int) -> Draw:
        net, first, second = self._setup.network, self._setup.first_hop, self._setup.second_hop
        first_hop = second_hop = None
        if self._setup.papers_fading:
            heard, gain = _draw_gains(first, rng, count), _draw_gains(second, rng, count)
        else:
            samples = net.training_length * self._sps
            heard, first_hop = _channel_gains(first, rng, count, samples)
            gain, second_hop = _channel_gains(second, rng, count, samples)
            # A relay combines its antennas by their gains at the burst's start.
            weights = first_hop[..., :1].conj()
            strength = (abs(weights) ** 2).sum(axis=2, keepdims=True) + _DEEPEST_FADE
            first_hop = (weights * first_hop).sum(axis=2, keepdims=True) / strength
            heard = heard * np.sqrt(strength[..., 0, 0])
        first_cfo = _draw_offsets(first, "cfo", rng, count)
        cfo = _draw_offsets(second, "cfo", rng, count)
        delay = _draw_offsets(second, "delay", rng, count)
        noise_var = _values(first, "noise_var")
        mean_power = abs(_amplitudes(first)) ** 2 * _values(first, "antennas")
        power = abs(heard) ** 2 if net.relay_gain == "burst" else mean_power
        amplification = np.zeros_like(cfo)
        if self._traits.amplifies:
            amplification += 1 / np.sqrt(power + noise_var)
        forwarded = abs(gain * amplification) ** 2 * noise_var
        for at in np.ndindex(cfo.shape):
            link = _native.end_to_end(
                self._traits,
                _native.Link(gain=heard[at], cfo=first_cfo[at]),
                noise_var[at[1]],
                amplification[at],
                _native.Link(gain=gain[at], cfo=cfo[at], delay=delay[at]),
            )
            gain[at], cfo[at], delay[at] = link.gain, link.cfo, link.delay

        if any(map(moves, (*first, *second))):  # the carriers' phases run on, as the fading does
            gain *= np.exp(2j * np.pi * self._setup.period * (cfo.cumsum(axis=0) - cfo))

        noise_ratio = noise_var / np.maximum(abs(heard), _DEEPEST_FADE) ** 2
        errors = np.zeros((2, *cfo.shape))
        if self.relay_errors:
            errors += relay_deviations(noise_ratio, net.training_length, net.rolloff)
            # A copy leaves `rng` as it is, so that all else is the same without these errors.
            aside = np.random.default_rng(copy.deepcopy(rng).integers(2**63))
            errors *= aside.normal(size=errors.shape)
        links = Links(gain, cfo, delay, self._sps, net.rolloff)
        return Draw(links, forwarded, noise_ratio, errors[0], errors[1], first_hop, second_hop)

    def arriving(self, draw: Draw) -> Links:
        """A relay that does not filter passes its timing error on as a delay."""
        late = 0 if self._traits.space_time_coded else draw.delay_error
        return dataclasses.replace(draw.links, delay=draw.links.delay + late)

    def multipliers(self, links: Links) -> Complexes:
        """The rectangular ones, by trial, relay and sample."""
        return np.array(
            [
                [
                    _native.rectangular_multiplier(self.source, marked, delay, self._sps)
                    for marked, delay in zip(self.training, delays, strict=True)
                ]
                for delays in links.delay
            ]
        )

    def white_noise(self, draw: Draw) -> Reals:
        """The variance of all that arrives white, by trial."""
        unfiltered = not self._traits.space_time_coded
        return np.asarray(self._setup.noise_var + unfiltered * draw.forwarded.sum(axis=1))

    def receive(self, draw: Draw, rng: np.random.Generator) -> Complexes:
        """By trial and sample, with an axis in between if there are several antennas."""
        sent = self.source if self.rectangular else self.training
        if self._traits.space_time_coded and self.relay_errors:
            heard = missynchronised(
                self.source, draw.cfo_error, draw.delay_error, draw.links.rolloff
            )
            sent = heard * (self.training / self.source)
        symbols = draw.links.gain[..., None] * sent
        if self._traits.space_time_coded:
            symbols += np.sqrt(draw.forwarded)[..., None] * complex_noise(rng, *symbols.shape)
        waves = self.arriving(draw).waveforms(symbols)
        if self.rectangular:
            waves *= self.multipliers(draw.links)
        noise = complex_noise(rng, len(waves), waves.shape[-1])

        phase_noise = _values(self._setup.second_hop, "phase_noise")
        if self._traits.amplifies:
            phase_noise += _values(self._setup.first_hop, "phase_noise")
        if phase_noise.any():
            steps = np.sqrt(phase_noise)[:, None] * rng.normal(size=waves.shape)
            waves *= np.exp(1j * (steps.cumsum(axis=-1) - steps))
        if draw.first_hop is None or draw.second_hop is None:
            return np.asarray(waves.sum(axis=1) + np.sqrt(self.white_noise(draw))[:, None] * noise)

        if self._traits.keeps_carrier:  # such a relay undoes none of the first hop's fading
            waves = waves * draw.first_hop[:, :, 0]
        if not self._traits.space_time_coded:
            waves += np.sqrt(draw.forwarded)[..., None] * complex_noise(rng, *waves.shape)
        rows = (waves[:, :, None] * draw.second_hop).sum(axis=1)
        further = complex_noise(rng, len(rows), rows.shape[1] - 1, rows.shape[2])
        rows += np.sqrt(self._setup.noise_var) * np.concatenate([noise[:, None], further], axis=1)
        return np.asarray(rows if rows.shape[1] > 1 else rows[:, 0])
