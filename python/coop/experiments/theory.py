# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit error rates of streams with perfect knowledge, against figures that owe nothing to the
kernels: closed forms, and a model with dense matrices."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..bounds import Reals
from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment, Results
from .figures import Figures, figure, joined, signed_db
from .readings import decibels, nearest, snr_at
from .single_carrier import crossing, each

_RECEIVERS = ("zf", "lmmse", "bound")
_TWO_RELAYS = {"DF, ideal hop 1": ("df", (14, 18)), "AF": ("af", (22, 26))}
# Of the weaker relay's share of the power: finer towards 1/2, where the two can cancel.
_SHARES = (1 - np.linspace(1, 0, 9) ** 2) / 2
_OFFSET_DRAWS, _FADING_DRAWS = 96, 1 << 18  # other draws move the figures by up to 0.2 dB
_GRID_DB = np.arange(-30.0, 60, 2)
_SYMBOLS, _MARGIN = 48, 12  # those in the margins have fewer neighbours, and are not counted
_ROLLOFF = 0.22


def _pulse(time: Reals) -> Reals:
    """The root-raised cosine, of unit energy at 2 samples a symbol, in a form that has no poles."""
    edges = sum(
        np.cos(np.pi * (time + side / 4)) * np.sinc(_ROLLOFF * time + side / 4) for side in (1, -1)
    )
    return np.asarray(((1 - _ROLLOFF) * np.sinc((1 - _ROLLOFF) * time) + _ROLLOFF * edges) / 2**0.5)


def _evenly(count: int, dimensions: int, first: int) -> Reals:
    """Points of a Kronecker sequence, which fill the unit cube more evenly than random ones."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19][:dimensions])
    return np.asarray(np.outer(first + np.arange(count), steps) % 1)


def _error_rates(share: float, phase: float, cfo: Reals, delay: Reals) -> Reals:
    """Of QPSK on y = A s + w, by receiver and SNR. What MMSE leaves is taken as Gaussian."""
    from scipy.special import erfc

    time = np.arange(-12, 2 * _SYMBOLS + 12) / 2
    gains = np.sqrt([share, 1 - share]) * np.exp([0, 2j * np.pi * phase])
    carriers = gains[:, None] * np.exp(2j * np.pi * np.outer(cfo, time))
    pulses = _pulse(np.arange(-12 - 2 * _SYMBOLS, 2 * _SYMBOLS + 12) / 2 - delay[:, None])
    lags = np.subtract.outer(np.arange(time.size), 2 * np.arange(_SYMBOLS)) + 2 * _SYMBOLS
    matrix = np.sum(carriers[..., None] * pulses[:, lags], axis=0)
    values, vectors = np.linalg.eigh(matrix.conj().T @ matrix)
    parts = abs(vectors[_MARGIN:-_MARGIN]) ** 2
    snr = np.outer(np.maximum(values, 1e-12), 10 ** (_GRID_DB / 10))
    sinr = [1 / (parts @ (1 / snr)), 1 / (parts @ (1 / (1 + snr))) - 1, parts @ snr]
    return np.asarray(erfc(np.sqrt(np.maximum(sinr, 0) / 2)).mean(axis=1) / 2)


@functools.cache
def two_relay_snr(scheme: str, first: int = 1) -> dict[str, float]:
    """The SNR in dB at which each receiver reaches BER 1e-3, with two relays in Rayleigh fading.

    Each range of the shares gets its mean error rate over the offsets, for every total power.
    The fading then says how often each occurs. `first` chooses other draws.
    """
    hops = 2 if scheme == "af" else 1
    faded = -np.log(_evenly(_FADING_DRAWS, 2 * hops, first)).reshape(-1, hops, 2)
    powers = faded.prod(axis=1)
    # An AF relay's gain is 1 at these SNRs, and its noise comes through the second hop.
    total_db = 10 * np.log10(powers.sum(axis=1) / (1 + (hops - 1) * faded[:, -1].sum(axis=1)))
    edges_db = np.arange(-60, 20, 0.25)
    shares = powers.min(axis=1) / powers.sum(axis=1)
    chances = np.histogram2d(shares, total_db, [_SHARES, edges_db])[0] / _FADING_DRAWS

    snrs = np.arange(10, 36)
    heard_db = np.add.outer(snrs, (edges_db[1:] + edges_db[:-1]) / 2)
    draws = _evenly(len(chances) * _OFFSET_DRAWS, 4 + 2 * hops, first)
    rates = np.zeros((len(_RECEIVERS), snrs.size))
    for index, own in enumerate(np.split(draws, len(chances))):
        share = _SHARES[index] + own[:, 0] * (_SHARES[index + 1] - _SHARES[index])
        cfo = own[:, 4:].reshape(-1, hops, 2).mean(axis=1) - 0.5
        by_draw = map(_error_rates, share, own[:, 1], cfo, own[:, 2:4] - 0.5)
        for row, mean in zip(rates, np.mean(list(by_draw), axis=0), strict=True):
            row += np.exp(np.interp(heard_db, _GRID_DB, np.log(mean + 1e-300))) @ chances[index]
    return {
        name: snr_at([{"snr_db": db, "ber": ber} for db, ber in zip(snrs, row, strict=True)], 1e-3)
        for name, row in zip(_RECEIVERS, rates, strict=True)
    }


def _one_link(fading: str, snr_db: range, max_frames: int) -> Sweep:
    return Sweep(
        "ber",
        Network("df", 1),
        scenario=Scenario(fading=fading, ideal_first_hop=True),
        snr_db=snr_db,
        decoder="zf",
        csi="perfect",
        errors=400,
        max_frames=max_frames,
    )


def _against(sweep: str, formula: Callable[[float], float], *snrs: float) -> Figures:
    """The measured BER over the formula's."""

    def at(snr_db: float) -> Figures:
        def read(results: Results) -> float:
            point = nearest(results[sweep].points, snr_db)
            return float(point["ber"] / formula(10 ** (point["snr_db"] / 10)))

        return figure(read, "{:.2f}".format).near_count(1)

    return joined(", ", [(at(snr_db), f" at {snr_db} dB") for snr_db in snrs])


def _rayleigh(snr: float) -> float:
    return (1 - math.sqrt(snr / (2 + snr))) / 2


def _crc_gate(snr: float) -> float:
    """No relay, one or both decode the 800 bits. Both are taken as perfectly combined."""
    faded = np.arange(0.005, 40, 0.01)
    frame_errors = [1 - (1 - math.erfc(math.sqrt(one / 2)) / 2) ** 800 for one in faded]
    silent = float(np.sum(frame_errors * np.exp(-faded / snr)) * 0.01 / snr)
    one = _rayleigh(snr)
    return (
        silent**2 / 2 + 2 * silent * (1 - silent) * one + (1 - silent) ** 2 * one**2 * (3 - 2 * one)
    )


def _claims(name: str, scheme: str) -> list[Claim]:
    def modelled(receiver: str) -> Figures:
        return figure(lambda _: two_relay_snr(scheme)[receiver], decibels)

    def beyond(receiver: str) -> Figures:
        key, decoder = ("ber_bound", "zf") if receiver == "bound" else ("ber", receiver)
        measured = crossing(name, 1e-3, key, decoder=decoder)
        return figure(
            lambda results: measured.number(results) - two_relay_snr(scheme)[receiver], signed_db
        )

    return [
        Claim(
            f"{name} reaches BER 1e-3 where the model with dense matrices does (ours less its SNR)",
            each({one: beyond(one) for one in _RECEIVERS}).near_db(0),
        ),
        Claim("For comparison, the model's SNR", each({one: modelled(one) for one in _RECEIVERS})),
    ]


EXPERIMENTS = [
    Experiment(
        "theory-one-link",
        "QPSK on one link with perfect knowledge, against the closed forms",
        {
            "white noise": _one_link("fixed", range(0, 13, 4), 8192),
            "Rayleigh": _one_link("rayleigh", range(0, 25, 8), 16384),
        },
        [Panel("ber")],
        [
            Claim(
                "In white noise, BER = Q(sqrt(SNR)) (ours over it)",
                _against("white noise", lambda snr: math.erfc(math.sqrt(snr / 2)) / 2, 0, 4, 8, 12),
            ),
            Claim(
                "With Rayleigh fading, BER = (1 - sqrt(SNR / (2 + SNR))) / 2",
                _against("Rayleigh", _rayleigh, 0, 8, 16, 24),
            ),
        ],
        quick_frames=512,
    ),
    Experiment(
        "theory-crc-gate",
        "QPSK over 2 DF relays with perfect knowledge, against the closed form",
        {
            "DF": Sweep(
                "ber",
                Network("df", 2),
                snr_db=(12, 18, 24),
                decoder="lmmse",
                csi="perfect",
                errors=200,
                max_frames=32768,
            )
        },
        [Panel("ber")],
        [
            Claim(
                "With 2 DF relays, BER = p^2 / 2 + 2 p (1 - p) BER1 + (1 - p)^2 BER2, where a CRC "
                "fails with chance p, and BERn is that of n combined links",
                _against("DF", _crc_gate, 12, 18, 24),
            )
        ],
        quick_frames=1024,
    ),
    Experiment(
        "theory-two-relays",
        "QPSK over 2 relays with perfect knowledge, against a model with dense matrices",
        {
            name: Sweep(
                "ber",
                Network(scheme, 2),
                scenario=Scenario(ideal_first_hop=scheme == "df"),
                snr_db=snr_db,
                decoder=["zf", "lmmse"],
                csi="perfect",
                frames=32768,
            )
            for name, (scheme, snr_db) in _TWO_RELAYS.items()
        },
        [Panel("ber", title=name, sweeps=(name,)) for name in _TWO_RELAYS],
        [claim for name, (scheme, _) in _TWO_RELAYS.items() for claim in _claims(name, scheme)],
        quick_frames=2048,
    ),
]
