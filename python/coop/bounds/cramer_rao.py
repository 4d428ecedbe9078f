# SPDX-License-Identifier: GPL-3.0-or-later
"""Cramér-Rao bounds on the joint estimate of every link from one training field."""

import dataclasses
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .arguments import by_relay, checked_antennas, checked_training, finite, positive
from .fisher import array_fisher, coloured_fisher, inverse_diagonal, white_fisher
from .links import Complexes, Links, Reals
from .relay_errors import error_shapes

_TRAITS = {
    info.name: _native.traits_of(_native.Network(info.name)) for info in _native.list_schemes()
}
_SCHEMES = [name for name, traits in _TRAITS.items() if not traits.multicarrier]


@dataclasses.dataclass(frozen=True, eq=False)
class Bound:
    """The least variance of an unbiased estimate, by relay. Infinite where there is none."""

    gain: Reals
    """Of the complex gain at sample 0: real and imaginary parts together. Shaped as given."""
    cfo: Reals
    """In (cycles per symbol)^2."""
    delay: Reals
    """In symbols^2."""


def _without(fisher: Reals, known: Collection[str], relays: int) -> Reals:
    """Takes out the last parameters, "cfo" and "delay", where they need no estimate."""
    unknown = np.ones(fisher.shape[-1])
    unknown[-2 * relays :] = np.repeat(["cfo" not in known, "delay" not in known], relays)
    return np.asarray(fisher * np.outer(unknown, unknown))


def bound_from(fisher: Reals, known: Collection[str] = ()) -> Bound:
    fisher = _without(fisher, known, fisher.shape[-1] // 4)
    real, imaginary, cfo, delay = np.split(inverse_diagonal(fisher), 4, axis=-1)
    return Bound(real + imaginary, cfo, delay)


def array_bound(
    training: Complexes,
    links: Links,
    noise_var: float,
    relay_noise: Reals,
    coloured: bool,
    known: Collection[str] = (),
) -> Bound:
    """For `links` whose gain is (K, antennas). `coloured` noise is shaped by the relay's pulse."""
    gains, lengths = links.gain, np.linalg.norm(links.gain, axis=1)
    signatures = gains / np.where(lengths > 0, lengths, 1)[:, None]
    links = dataclasses.replace(links, gain=lengths.astype(complex))
    if coloured and relay_noise.any():
        forwarded = lengths**2 * relay_noise
        fisher = coloured_fisher(training, links, noise_var, forwarded, signatures=signatures)
    else:
        covariance = noise_var * np.eye(gains.shape[1]) + (gains.T * relay_noise) @ gains.conj()
        fisher = array_fisher(training, links, signatures, covariance)
    fisher = _without(fisher, known, len(gains))
    on_gains, offsets = np.split(inverse_diagonal(fisher), [2 * gains.size])
    return Bound(on_gains.reshape(2, *gains.shape).sum(axis=0), *np.split(offsets, 2))


def crlb(
    training: ArrayLike,
    gain: ArrayLike,
    cfo: ArrayLike,
    delay: ArrayLike,
    noise_var: float,
    sps: int = 2,
    rolloff: float = 0.22,
    *,
    scheme: str = "df",
    relay_noise: ArrayLike = 0.0,
    source_training: ArrayLike | None = None,
) -> Bound:
    """The Cramér-Rao bound on each relay's gain, carrier offset and delay, all being unknown.

        y[i] = sum_k gain[k] exp(j 2 pi cfo[k] i / sps)
                     sum_n (training[k, n] + v[k, n]) p(i / sps - n - delay[k]) + w[i]

    for i < L * sps, where p is the root-raised cosine and w is white with variance `noise_var`.

    `training` is (K, L) symbols. `gain`, `cfo` (cycles per symbol), `delay` (symbols) and
    `relay_noise` are (K,), or one value for all relays. For several antennas, `gain` is
    (K, antennas). They share the offsets and the forwarded noise, and each has its own w. The
    bound takes nothing from what that noise says of the gains.

    `relay_noise` is the power of the noise that a relay forwards over that of its signal: one
    over its first hop's SNR. `scheme` says what becomes of it. "df": there is none. "af": it
    arrives white, as part of w. "dstbc": it is v, and arrives coloured by the relay's pulse
    and carrier.

    With `source_training`, the source's L symbols, a "dstbc" relay's own carrier and timing
    estimates are not exact. Their errors are at their bounds, and count as part of v.

    Raises ValueError for arrays that do not fit together or are not finite.
    """
    symbols = checked_training(training, sps)
    relays = len(symbols)
    gains = finite("gain", gain, complex)
    if gains.ndim == 2:
        checked_antennas("gain", gains.shape[1])
    links = Links(
        by_relay("gain", gains, complex, relays, gains.shape[1:2]),
        by_relay("cfo", cfo, float, relays),
        by_relay("delay", delay, float, relays),
        int(float(sps)),
        positive("rolloff", rolloff),
    )
    noise_var = positive("noise_var", noise_var)
    ratio = by_relay("relay_noise", relay_noise, float, relays)
    if scheme not in _SCHEMES:
        raise ValueError(f"scheme must be one of {', '.join(_SCHEMES)}, not {scheme!r}")
    if (ratio < 0).any():
        raise ValueError("relay_noise must not be negative")
    if not _TRAITS[scheme].amplifies and ratio.any():
        raise ValueError("relay_noise needs scheme 'af' or 'dstbc': a df relay forwards no noise")

    if gains.ndim == 2:
        if source_training is not None:
            raise ValueError("source_training needs one antenna: give a gain for each relay")
        return array_bound(symbols, links, noise_var, ratio, _TRAITS[scheme].space_time_coded)

    errors = None
    if source_training is not None:
        source = finite("source_training", source_training, complex)
        if not _TRAITS[scheme].space_time_coded:
            raise ValueError(f"source_training is for scheme 'dstbc', not {scheme!r}")
        if source.shape != symbols.shape[1:] or source.size < 2 or not source.all():
            raise ValueError("source_training must be as long as training, with no symbol of 0")
        errors = error_shapes(symbols, source, ratio, links.rolloff)

    forwarded = abs(links.gain) ** 2 * ratio
    if _TRAITS[scheme].space_time_coded and forwarded.any():
        return bound_from(coloured_fisher(symbols, links, noise_var, forwarded, errors))
    return bound_from(white_fisher(symbols, links, noise_var + forwarded.sum()))
