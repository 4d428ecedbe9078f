# SPDX-License-Identifier: GPL-3.0-or-later
"""The trials of ofdm-af."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _native
from ..._support.scalars import integer_within, number_within
from ...ofdm import Complex, Link, Real, detect_af, estimate_af, frame_format, hybrid_crlb
from . import short_code
from .channel_fading import moves
from .draws import Tally, amplitude_of, channel_taps, draw_taps, gaussian
from .interface import EstimatorTrials, Trials, TrialSetup
from .short_code import Bits

_DETECTORS = {"joint": "iterative", "map": "map", "ls": "zf"}
_LEAK = np.full(3, 3**-0.5)  # the path of the self-interference


@dataclasses.dataclass(frozen=True)
class _Draw:
    truth: Link
    hops: tuple[Complex, Complex]
    phase: Real
    blocks: Complex
    """The source's training, and any data."""
    relay_block: Complex


class _Model:
    """(18), (19) and (57), with the phase running on from block to block."""

    def __init__(self, setup: TrialSetup) -> None:
        self.net, self._setup = setup.network, setup
        self.frame = frame_format(self.net)
        power = number_within(
            "trial.relay_training_power", setup.options["relay_training_power"], 0.01, 100
        )
        self.training = self.frame.relay_training[::-1] * np.sqrt([[1.0], [power]])
        self.first, self.second = setup.first_hop[0], setup.second_hop[0]
        self.moves = moves(self.first) or moves(self.second)
        self.noise_var = setup.noise_var
        self.digital = self.net.relay_processing == "digital"
        self.leak_var = self.first.noise_var * number_within(
            "trial.self_interference", setup.options["self_interference"], 0, 1e6
        )
        lags = self.leak_var * np.correlate(_LEAK, _LEAK, "full")[_LEAK.size - 1 :]
        self.colour: dict[str, Any] = {
            "interference": lags if self.leak_var else None,
            "digital": self.digital,
        }
        self.variances: dict[str, Any] = {
            "noise_var": self.noise_var,
            "forwarded_var": self.first.noise_var,
            "phase_noise": max(self.second.phase_noise, 1e-9),
        }

    def draws(self, rng: np.random.Generator, data: Complex) -> list[_Draw]:
        """One for each trial's blocks of `data`."""
        if self._setup.papers_fading:
            return [self._draw(rng, blocks, None) for blocks in data]
        samples = 2 * (self.net.subcarriers + self.net.prefix)
        hops = [channel_taps(hop, rng, len(data), samples) for hop in (self.first, self.second)]
        return [self._draw(rng, blocks, taps) for blocks, *taps in zip(data, *hops, strict=True)]

    def _draw(self, rng: np.random.Generator, data: Complex, hops: list[Complex] | None) -> _Draw:
        """`hops` are by sample and tap, over the source's block and then the relay's."""
        size = self.net.subcarriers
        if hops:
            first, second = hops[0][0], hops[1][0]
        else:
            first, second = draw_taps(self.first, rng), draw_taps(self.second, rng)
        cfo_range = self.first.cfo_range + self.second.cfo_range
        cfo, relay_cfo = self.second.cfo + rng.uniform(-1, 1, 2) * (
            cfo_range,
            self.second.cfo_range,
        )
        response = np.fft.fft(np.convolve(first, second), size)
        clean = np.fft.ifft(response * np.vstack([self.training[0], data]), norm="ortho")
        forwarded = [self._forwarded_noise(rng, second) for _ in clean]
        own = np.fft.ifft(np.fft.fft(second, size) * self.training[1:], norm="ortho")
        if hops and self.moves:
            sent = np.fft.ifft(self.training, norm="ortho")
            clean = _through(hops[1], _through(hops[0], sent[0]))[None]
            own = _through(hops[1][size + self.net.prefix :], sent[1])[None]
        blocks, phase = self._receive(rng, clean + forwarded, cfo)
        truth = Link(response, cfo, second_hop=second, **self.variances)
        return _Draw(truth, (first, second), phase, blocks, self._receive(rng, own, relay_cfo)[0])

    def _forwarded_noise(self, rng: np.random.Generator, second: Complex) -> Complex:
        size = self.net.subcarriers
        length = size if self.digital else 2 * size  # a cyclic noise has no more samples
        noise, leak = gaussian(rng, 2, length)
        spectrum = self.first.noise_var**0.5 * noise
        spectrum += self.leak_var**0.5 * leak * np.fft.fft(_LEAK, length)
        return np.fft.ifft(spectrum * np.fft.fft(second, length), norm="ortho")[:size]

    def _receive(self, rng: np.random.Generator, sent: Complex, cfo: float) -> tuple[Complex, Real]:
        count, size = sent.shape
        steps = rng.standard_normal(count * (size + self.net.prefix))
        phase = self.second.phase_noise**0.5 * np.cumsum(steps).reshape(count, -1)[:, :size]
        time = np.arange(steps.size).reshape(count, -1)[:, :size]
        noise = self.noise_var**0.5 * gaussian(rng, count, size)
        return sent * np.exp(1j * (2 * np.pi * cfo * time / size + phase)) + noise, phase

    def estimate(self, draw: _Draw, choice: _native.Algorithm) -> Link:
        reach = abs(self.second.cfo) + self.second.cfo_range + 0.05
        estimate: Callable[..., Link] = self._setup.ofdm_estimator(choice, estimate_af)
        return estimate(
            [draw.blocks[0], draw.relay_block[0]],
            self.training,
            taps=(len(self.first.taps), len(self.second.taps)),
            max_cfo=(self.first.cfo_range + 2 * self.second.cfo_range, reach),
            **(self.variances | self.colour if choice.name == "map" else {}),
        )

    def detect(self, blocks: Complex, link: Link, method: str, options: dict[str, float]) -> Real:
        return detect_af(
            blocks,
            link,
            self.frame.pilots,
            prefix=self.net.prefix,
            training=self.training[0],
            taps=len(self.first.taps) + len(self.second.taps) - 1,
            data=self.frame.data,
            amplitude=self.frame.amplitude,
            method=method,
            options=options if method == "map" else None,
            **(self.colour if method == "map" else {}),
        ).llrs.ravel()


def _through(taps: Complex, block: Complex) -> Complex:
    """A block with a cyclic prefix, through taps that change from sample to sample."""
    echoes = np.array([np.roll(block, tap) for tap in range(taps.shape[1])])
    return np.asarray(np.sum(taps[: len(block)].T * echoes, axis=0))


def run(setup: TrialSetup, rng: np.random.Generator, count: int) -> Trials:
    model = _Model(setup)
    if setup.options["data_blocks"]:
        return _detection_trials(model, setup, rng, count)
    if setup.options["coded"]:
        raise ValueError("trial.coded needs trial.data_blocks")
    draws = model.draws(rng, np.zeros((count, 0, model.net.subcarriers), complex))
    if setup.options["known_channel"]:
        if setup.functions:
            raise ValueError("trial.known_channel leaves an estimator of your own nothing to do")
        return Trials([_phase_trials(model, draws, choice) for choice in setup.estimators], {})
    return _estimation_trials(model, setup, draws)


def _taps_error(found: Any, truth: Complex, fitted: bool) -> float:
    rotation = np.vdot(found, truth) if fitted else truth[0] * np.conj(found[0])
    return float(np.sum(np.abs(found * np.exp(1j * np.angle(rotation)) - truth) ** 2))


def _estimation_trials(model: _Model, setup: TrialSetup, draws: list[_Draw]) -> Trials:
    fitted = bool(setup.options["fitted"])
    powers = {
        "first_hop": abs(amplitude_of(model.first)) ** 2,
        "second_hop": abs(amplitude_of(model.second)) ** 2,
    }
    slope = 2 * np.pi * np.arange(model.net.subcarriers) / model.net.subcarriers
    tallies = [Tally() for _ in setup.estimators]
    bounds = Tally()
    for draw in draws:
        for tally, choice in zip(tallies, setup.estimators, strict=True):
            with tally.timed():
                found: Any = model.estimate(draw, choice)
            for (name, power), truth in zip(powers.items(), draw.hops, strict=True):
                tally.errors[name].append(_taps_error(getattr(found, name), truth, fitted) / power)
            miss = found.phase[0] - draw.phase[0] + (found.cfo - draw.truth.cfo) * slope
            tally.errors["phase"].append(np.sum((miss - miss[0]) ** 2))
            tally.counts["iterations"].append(found.iterations)
        bound = hybrid_crlb(
            model.training,
            *draw.hops,
            common_phase="fitted" if fitted else "known",
            **(model.variances | model.colour),
        )
        for name, power in (powers | {"phase": 1.0}).items():
            bounds.errors[name].append(getattr(bound, name) / power)
    return Trials([tally.result() for tally in tallies], dict(bounds.errors))


def _phase_trials(model: _Model, draws: list[_Draw], choice: _native.Algorithm) -> EstimatorTrials:
    tally = Tally()
    for draw in draws:
        with tally.timed():
            found = detect_af(
                draw.blocks,
                draw.truth,
                model.training[0],
                prefix=0,
                data=[],
                method=_DETECTORS[choice.name or "joint"],
                options=choice.options,
            )
        tally.errors["phase"].append(float(np.mean((found.phase - draw.phase) ** 2)))
    return tally.result()


def _detection_trials(
    model: _Model, setup: TrialSetup, rng: np.random.Generator, count: int
) -> Trials:
    if model.net.modulation != "qpsk":
        raise ValueError("trial.data_blocks needs qpsk; a BER sweep takes any modulation")
    if model.moves:
        raise ValueError("trial.data_blocks takes no doppler; a BER sweep does")
    blocks = integer_within("trial.data_blocks", setup.options["data_blocks"], 1, 100)
    carriers = blocks * model.frame.data.size
    coded = bool(setup.options["coded"])
    length = carriers - short_code.MEMORY if coded else 2 * carriers
    bits = np.random.default_rng(rng.integers(2**63))  # so that any pilots meet the same channels
    message = bits.integers(0, 2, (count, integer_within("the bits of a trial", length, 1, 10**6)))
    signs = 1 - 2 * (short_code.encode(message) if coded else message).reshape(count, blocks, -1, 2)
    spectra = np.tile(model.frame.pilots, (count, blocks, 1))
    spectra[..., model.frame.data] = model.frame.amplitude * signs @ [1, 1j] * 0.5**0.5
    draws = model.draws(rng, spectra)

    def bit_errors(llrs: list[Real]) -> list[float]:
        soft = np.array(llrs)
        decided: Bits = short_code.decode(soft) if coded else (soft < 0).astype(np.int64)
        return list(np.mean(decided != message, axis=1))

    tallies = [Tally() for _ in setup.estimators]
    for tally, choice in zip(tallies, setup.estimators, strict=True):
        detector = _DETECTORS.get(choice.name, _DETECTORS["joint"])
        with tally.timed():
            llrs = [
                model.detect(draw.blocks, model.estimate(draw, choice), detector, choice.options)
                for draw in draws
            ]
        tally.errors["bit"] = bit_errors(llrs)
    knowing = [model.detect(d.blocks * np.exp(-1j * d.phase), d.truth, "zf", {}) for d in draws]
    return Trials([tally.result() for tally in tallies], {"bit": bit_errors(knowing)})
