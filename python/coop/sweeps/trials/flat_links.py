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
from .interface import TrainingEstimator, TrialSetup

Hop = Sequence[_native.ChannelSettings]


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


def _draw_offsets(hop: Hop, name: str, rng: np.random.Generator, count: int) -> Reals:
    spread = rng.uniform(-1, 1, (count, len(hop)))
    return _values(hop, name) + _values(hop, f"{name}_range") * spread


class TrainingField:
    """Draws links, and what the destination hears of the training at `sps` samples a symbol."""

    def __init__(self, setup: TrialSetup, sps: int) -> None:
        if any(link.doppler or len(link.taps) > 1 for link in setup.second_hop):
            raise ValueError("with doppler or taps a link has no one true gain: use a ber sweep")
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

    def estimator(self, choice: _native.Algorithm) -> TrainingEstimator:
        net = self._setup.network
        # The true delays must lie within the search, which by default is the papers'.
        reach = max(0.5, *(abs(link.delay) + link.delay_range for link in self._setup.second_hop))
        if own := self._setup.functions.get(choice.name):
            search = {"rolloff": net.rolloff, "max_cfo": net.max_cfo, "max_delay": reach}
            return TrainingFunction(own, choice.options, self.training, sps=self._sps, **search)
        marked = self.source.tolist() if self.rectangular else []
        return _native.TrainingEstimator(
            self.training.tolist(), self._sps, net.rolloff, net.max_cfo, reach, choice, marked
        )

    def draw(self, rng: np.random.Generator, count: int) -> Draw:
        net, first, second = self._setup.network, self._setup.first_hop, self._setup.second_hop
        heard, gain = _draw_gains(first, rng, count), _draw_gains(second, rng, count)
        first_cfo = _draw_offsets(first, "cfo", rng, count)
        cfo = _draw_offsets(second, "cfo", rng, count)
        delay = _draw_offsets(second, "delay", rng, count)
        noise_var = _values(first, "noise_var")
        power = abs(heard if net.relay_gain == "burst" else _amplitudes(first)) ** 2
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

        noise_ratio = noise_var / abs(heard) ** 2
        errors = np.zeros((2, *cfo.shape))
        if self.relay_errors:
            errors += relay_deviations(noise_ratio, net.training_length, net.rolloff)
            # A copy leaves `rng` as it is, so that all else is the same without these errors.
            aside = np.random.default_rng(copy.deepcopy(rng).integers(2**63))
            errors *= aside.normal(size=errors.shape)
        links = Links(gain, cfo, delay, self._sps, net.rolloff)
        return Draw(links, forwarded, noise_ratio, *errors)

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
        return np.asarray(waves.sum(axis=1) + np.sqrt(self.white_noise(draw))[:, None] * noise)
