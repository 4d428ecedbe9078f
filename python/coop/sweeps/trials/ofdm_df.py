# SPDX-License-Identifier: GPL-3.0-or-later
"""The trials of ofdm-df."""

import numpy as np

from ... import _native
from ..._support.scalars import number_within
from ...ofdm import Complex, Real, crlb_df, delayed_blocks, estimate_df, frame_format
from .draws import Tally, channel_taps, draw_taps, gaussian
from .interface import Trials, TrialSetup


def _draw_offsets(setup: TrialSetup, rng: np.random.Generator) -> Real:
    links = setup.second_hop
    draws = rng.uniform(-1, 1, 2)
    reach = links[0].cfo_range
    apart = number_within("trial.separation", setup.options["separation"], 0, 2 * reach)
    if apart:
        centre = float(links[0].cfo + draws[0] * (reach - apart / 2))
        return np.array([centre - apart / 2, centre + apart / 2])
    return np.array([link.cfo + link.cfo_range * x for link, x in zip(links, draws, strict=True)])


def _varying_taps(cfo: Real, taps: Complex, angle: Real) -> Complex:
    """(3): the sum of the relays' taps on their carriers: (blocks, N, taps)."""
    return np.asarray(np.exp(1j * angle[..., None] * cfo) @ taps)


def _padded(by_relay: list[Complex], taps: int) -> Complex:
    drawn = np.array(by_relay)
    return np.pad(drawn, [(0, 0)] * (drawn.ndim - 1) + [(0, taps - drawn.shape[-1])])


def run(setup: TrialSetup, rng: np.random.Generator, count: int) -> Trials:
    net = setup.network
    size, period = net.subcarriers, 1 << (net.prefix - 1).bit_length()
    if net.relays != 2 or any(len(link.taps) > period for link in setup.second_hop):
        raise ValueError(
            f"the estimation error of ofdm-df needs 2 relays and {period} taps at most"
        )
    if any(link.phase_noise for link in setup.second_hop):
        raise ValueError("the estimation error of ofdm-df takes no phase_noise")
    pilot = frame_format(net).relay_training[1]
    sent = delayed_blocks(pilot, period)
    starts = np.arange(net.pilot_blocks) * (size + net.prefix)
    times = np.add.outer(starts, np.arange(size))
    angle = 2 * np.pi / size * times
    reach = max(abs(link.cfo) + link.cfo_range for link in setup.second_hop)

    def response_error(miss: Complex) -> float:
        """(32). Weighting by the pilot changes nothing unless it has guard carriers."""
        return float(np.mean(np.sum(np.abs(miss @ weighting) ** 2, axis=-1)))

    weighting = np.fft.fft(np.eye(period)) * np.abs(pilot[:: size // period]) / size**0.5
    tallies = [Tally() for _ in setup.estimators]
    bounds = []
    links = [] if setup.papers_fading else setup.second_hop
    tracks = [channel_taps(link, rng, count, int(times.max()) + 1) for link in links]
    for trial in range(count):
        cfo = _draw_offsets(setup, rng)
        if tracks:
            moving = _padded([track[trial, times] for track in tracks], period)
            taps = moving[:, 0, 0]
            varying = np.einsum("bnr,rbnl->bnl", np.exp(1j * angle[..., None] * cfo), moving)
        else:
            taps = _padded([draw_taps(link, rng) for link in setup.second_hop], period)
            varying = _varying_taps(cfo, taps, angle)
        blocks = np.sum(varying * sent, axis=-1) + setup.noise_var**0.5 * gaussian(
            rng, *angle.shape
        )
        for tally, choice in zip(tallies, setup.estimators, strict=True):
            with tally.timed():
                found = setup.ofdm_estimator(choice, estimate_df)(
                    blocks,
                    pilot,
                    taps=period,
                    prefix=net.prefix,
                    max_cfo=max(reach, 1e-3) if setup.options["constrained"] else None,
                )
            tally.errors["cfo"].append(float(np.mean((found.cfo - np.sort(cfo)) ** 2)))
            miss = _varying_taps(found.cfo, found.taps, angle) - varying
            tally.errors["response"].append(response_error(miss))
            tally.counts["offsets"].append(found.cfo.size)
            tally.counts["iterations"].append(found.iterations)
            if choice.name == "bem-esprit":
                functions = int(choice.options.get("basis", min(5, size // period)))
                expanded = [_native.ofdm_expand_basis(y, pilot, period, functions) for y in blocks]
                miss = np.transpose(expanded, (0, 2, 1)) - varying
                tally.errors["expansion"].append(response_error(miss))
        if setup.options["separation"]:  # otherwise offsets that meet make its mean infinite
            bound = crlb_df(
                pilot, cfo, taps, setup.noise_var, blocks=len(starts), prefix=net.prefix
            )
            bounds.append(bound.cfo.mean())
    return Trials([tally.result() for tally in tallies], {"cfo": bounds} if bounds else {})
