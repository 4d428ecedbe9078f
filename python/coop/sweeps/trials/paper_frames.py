# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole frames on the single-carrier papers' model, for a sweep of error rates.

No radio could work so. The destination knows where the frame starts, to within the delays. The
relays do not estimate: their errors are drawn, and a df relay stays silent with the chance that
an ideal receiver would get a bit wrong. Every data bit is random, and is counted.

    papers        1: this model, in place of streams
    restart_time  1: each carrier's phase is 0 again at the first data symbol
    relay_errors  1: as in a sweep of estimation error. Perfect knowledge has none
    rectangular   1: likewise
    training_sps  samples a symbol in the training; 0 takes the network's, as the data do
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._support.scalars import integer_within
from ...bounds import Complexes, Links, Reals, bit_error_rate, missynchronised
from .flat_links import Draw, TrainingField, complex_noise, switch
from .interface import TrialSetup

OPTIONS = {
    "papers": 0.0,
    "restart_time": 1.0,
    "relay_errors": 1.0,
    "rectangular": 0.0,
    "training_sps": 0.0,
}
_AS_IN_THE_PAPERS: dict[str, tuple[object, ...]] = {
    "fec": ("none",),
    "access": ("simultaneous",),
    "code": ("fft", "dense"),
    "direct": (False,),
    "relay_power": ("each",),
}
_TAIL = 6  # symbols after the data that hold the last pulse

Counts = NDArray[np.int64]
Heard = tuple[list[_native.Link], float, int]
"""One frame's links, its noise variance, and the estimator's iterations."""


@dataclasses.dataclass(frozen=True)
class Receiver:
    estimator: _native.Algorithm | None
    """None is perfect knowledge."""
    decoder: _native.Algorithm


@dataclasses.dataclass(frozen=True)
class FrameScores:
    """As _native.SimulationResult: a row for each receiver, and a column for each frame."""

    bits_per_frame: int
    found: NDArray[np.bool_]
    delivered: NDArray[np.bool_]
    bit_errors: Counts
    estimator_iterations: Counts
    decoder_iterations: Counts
    matched_filter_snr: Reals
    """By frame and data symbol."""


class _Model:
    def __init__(self, setup: TrialSetup) -> None:
        _check(setup)
        self.net, self.traits = setup.network, setup.network._traits
        self.native = self.net._to_native()
        sps = integer_within("trial.training_sps", setup.options["training_sps"], 0, 16)
        self.field = TrainingField(setup, sps or self.net.sps)
        self.points = _native.constellation_points(self.net.modulation).astype(complex)
        self.bits = len(self.points).bit_length() - 1
        # The symbol at which the carriers' phases are those of the training's first.
        self.origin = self.net.training_length if switch(setup, "restart_time") else 0

    def draw(self, rng: np.random.Generator, count: int) -> Draw:
        draw = self.field.draw(rng, count)
        if self.traits.amplifies:
            return draw
        wrong = bit_error_rate(self.net.modulation, 1 / draw.noise_ratio)
        passed = rng.random(wrong.shape) < (1 - wrong) ** (self.bits * self.net.data_length)
        links = dataclasses.replace(draw.links, gain=draw.links.gain * passed)
        return dataclasses.replace(draw, links=links)

    def data_links(self, draw: Draw) -> Links:
        """At the data's rate, with each phase at the first symbol of the training before them."""
        links = self.field.arriving(draw)
        return dataclasses.replace(links, gain=links.gain * self._back(links.cfo), sps=self.net.sps)

    def _back(self, cfo: Any) -> Any:
        return np.exp(-2j * np.pi * cfo * self.origin)

    def relayed(self, draw: Draw, data: Complexes, exact: bool) -> Complexes:
        """Each relay's symbols at unit gain: (frames, relays, training + data + tail)."""
        count, relays = draw.forwarded.shape
        sent = np.repeat(data[:, None], relays, axis=1)
        if self.traits.space_time_coded:
            if not exact:
                first = self.net.training_length - self.origin
                errors = draw.cfo_error, draw.delay_error
                sent = missynchronised(data[:, None], *errors, self.net.rolloff, first)
            for k in range(relays):
                sent[:, k] = _native.apply_code(self.native, k, sent[:, k])
        # The decoders expect a training before the data, and take it out again.
        training = np.broadcast_to(self.field.training, (count, *self.field.training.shape))
        return np.concatenate([training, sent, np.zeros((count, relays, _TAIL))], axis=-1)

    def noise(self, draw: Draw, rng: np.random.Generator) -> tuple[Complexes | float, Complexes]:
        """What each relay adds to its symbols, and what is added to the samples."""
        count, relays = draw.forwarded.shape
        symbols = self.net.training_length + self.net.data_length + _TAIL
        white = np.sqrt(self.field.white_noise(draw))[:, None]
        added = white * complex_noise(rng, count, symbols * self.net.sps)
        if not self.traits.space_time_coded:
            return 0.0, added
        deviation = np.sqrt(draw.forwarded)[..., None]
        return deviation * complex_noise(rng, count, relays, symbols), added

    def known(self, draw: Draw) -> list[Heard]:
        links, coloured = self.data_links(draw), self.traits.space_time_coded
        noise_var = self.field.white_noise(draw) + coloured * draw.forwarded.sum(axis=1) / links.sps
        rows = zip(links.gain, links.cfo, links.delay, draw.noise_ratio, strict=True)
        return [
            ([_native.Link(bool(one[0]), *one) for one in zip(*row, strict=True)], variance, 0)
            for row, variance in zip(rows, noise_var, strict=True)
        ]

    def at_data(self, link: _native.Link, relay_noise: float) -> _native.Link:
        """An estimated link, as data_links() has the true ones."""
        rotation = self._back(link.cfo)
        moved = _native.Link(link.active, link.gain * rotation, link.cfo, link.delay, relay_noise)
        if link.taps.size:
            taps = (link.taps * rotation).tolist()
            moved.set_taps(self.native, taps, link.first_tap, link.tap_spacing)
        return moved

    def matched_filter_snr(self, draw: Draw) -> Reals:
        links, white = self.data_links(draw), self.field.white_noise(draw)[:, None]
        if self.traits.space_time_coded:
            # Each relay as if alone: the codes spread every symbol over the whole frame.
            alone = abs(links.gain) ** 2 / (white + draw.forwarded)
            return np.asarray(alone.sum(axis=1, keepdims=True))
        middle = _TAIL + int(abs(links.delay).max())
        pulses = links.waveforms(np.eye(2 * middle + 1, dtype=complex)[middle])
        times = self.net.training_length - middle + np.arange(self.net.data_length)
        gains = links.gain[..., None] * np.exp(2j * np.pi * links.cfo[..., None] * times)
        overlaps = pulses.conj() @ pulses.swapaxes(1, 2)
        energy = np.sum(gains.conj() * (overlaps @ gains), axis=1).real
        return np.asarray(np.maximum(energy, 0) / white)


def _check(setup: TrialSetup) -> None:
    net = setup.network
    if not switch(setup, "papers"):
        raise ValueError("the trial settings of a ber sweep need trial.papers=1")
    if net._traits.multicarrier:
        raise ValueError(f"trial.papers is for the single-carrier schemes, not {net.scheme}")
    for name, allowed in _AS_IN_THE_PAPERS.items():
        if getattr(net, name) not in allowed:
            raise ValueError(f"trial.papers needs {name} {' or '.join(map(repr, allowed))}")
    if any(link.phase_noise or link.doppler or len(link.taps) > 1 for link in setup.second_hop):
        raise ValueError("trial.papers takes no phase_noise, doppler or taps")


def run_frames(
    setup: TrialSetup, receivers: Sequence[Receiver], rng: np.random.Generator, count: int
) -> FrameScores:
    model = _Model(setup)
    choices = {_key(one.estimator): one.estimator for one in receivers if one.estimator}
    estimators = {key: model.field.estimator(choice) for key, choice in choices.items()}
    decoders = [_native.BurstDecoder(model.native, one.decoder) for one in receivers]

    draw = model.draw(rng, count)
    training = model.field.receive(draw, rng)
    labels = rng.integers(len(model.points), size=(count, model.net.data_length))
    sent = (labels[..., None] >> np.arange(model.bits)[::-1] & 1).reshape(count, -1)
    forwarded, added = model.noise(draw, rng)
    links = model.data_links(draw)
    estimates = {key: list(map(one.estimate, training)) for key, one in estimators.items()}
    erring = model.traits.space_time_coded and model.field.relay_errors
    samples: dict[bool, Complexes] = {}

    counts = np.zeros((3, len(receivers), count), dtype=np.int64)
    for index, (receiver, decoder) in enumerate(zip(receivers, decoders, strict=True)):
        perfect = receiver.estimator is None
        exact = perfect or not erring
        if exact not in samples:
            symbols = links.gain[..., None] * model.relayed(draw, model.points[labels], exact)
            samples[exact] = links.waveforms(symbols + forwarded).sum(axis=1) + added
        heard = estimates[_key(receiver.estimator)] if receiver.estimator else model.known(draw)
        # Only the paper's MMSE receiver has the relays' reports.
        reports = np.where(receiver.decoder.name == "mmse", draw.noise_ratio, -1)
        for frame, (found, noise_var, iterations) in enumerate(heard):
            given = found if perfect else list(map(model.at_data, found, reports[frame]))
            result = decoder.decode(samples[exact][frame], 0, given, noise_var, perfect)
            wrong = np.count_nonzero((result.llrs < 0) != sent[frame])
            counts[:, index, frame] = wrong, iterations, result.iterations

    on_air = np.broadcast_to(links.gain.any(axis=1), counts[0].shape)
    errors = np.where(on_air, counts[0], sent.shape[1] // 2)
    snr = model.matched_filter_snr(draw)
    estimating, decoding = counts[1:] * on_air
    return FrameScores(sent.shape[1], on_air, errors == 0, errors, estimating, decoding, snr)


def _key(choice: _native.Algorithm) -> str:
    return f"{choice.name} {sorted(choice.options.items())}"
