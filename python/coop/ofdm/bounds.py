# SPDX-License-Identifier: GPL-3.0-or-later
"""Cramer-Rao bounds for both OFDM schemes."""

import contextlib
import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from .._support.scalars import integer_within, number_within
from ..arrays import finite_array
from . import checks
from .checks import Complex, Real
from .df import relay_links

_MOST_SUBCARRIERS = 1024


@dataclasses.dataclass(frozen=True)
class DfBound:
    """Variances, one for each relay. Infinite where the two offsets are equal."""

    cfo: Real
    taps: Real
    """Summed over the taps. Infinite if the pilot cannot tell them all apart."""


@dataclasses.dataclass(frozen=True)
class HybridBound:
    """Mean squared errors, summed over the taps or the samples."""

    first_hop: float
    second_hop: float
    phase: float
    """Of carrier offset and phase noise together, against the block's first sample: (49)."""


def delayed_blocks(spectrum: Complex, taps: int) -> Complex:
    """The block with this spectrum, cyclically delayed by each tap: (N, taps)."""
    block = np.fft.ifft(spectrum, norm="ortho")
    return np.asarray(block[np.subtract.outer(np.arange(block.size), np.arange(taps))])


def _inverse(information: Real) -> Real:
    scale = np.sqrt(np.diag(information))
    if scale.min() > 0:
        with contextlib.suppress(np.linalg.LinAlgError):
            inverse = np.linalg.inv(information / scale / scale[:, None])
            if 0 < np.diag(inverse).min() <= np.diag(inverse).max() < 1e13:
                return np.asarray(inverse / scale / scale[:, None])
    return np.full(information.shape, np.inf)


def crlb_df(
    pilot: ArrayLike,
    cfo: ArrayLike,
    taps: ArrayLike,
    noise_var: float,
    *,
    blocks: int = 1,
    prefix: int = 0,
) -> DfBound:
    """The bound on the offsets (relays,) and taps (relays, L) of the model in DfEstimate.

    pilot: the spectrum of each of the `blocks` blocks, (N,).
    """
    size = checks.blocks_of("pilot", pilot).shape[1]
    offsets, responses = relay_links(cfo, taps, size)
    count = integer_within("blocks", blocks, 1, max(1, 2**20 // (size * responses.size)))
    starts = np.arange(count) * (size + integer_within("prefix", prefix, 0, size))
    angle = 2 * np.pi / size * np.add.outer(starts, np.arange(size)).reshape(-1, 1)
    delayed = delayed_blocks(checks.training_of("pilot", pilot, size), responses.shape[1])
    # With guard carriers, the pilot may not show every combination of taps.
    shown, strengths, _ = np.linalg.svd(delayed, full_matrices=False)
    blind = strengths < 1e-6 * strengths[0]
    sent = np.tile(delayed, (count, 1))
    seen = np.tile(shown[:, ~blind] * strengths[~blind], (count, 1))

    columns = []
    for offset, response in zip(offsets, responses, strict=True):
        carrier = np.exp(1j * offset * angle)
        columns += [
            1j * angle * carrier * sent @ response[:, None],
            carrier * seen,
            1j * carrier * seen,
        ]
    slopes = np.hstack(columns)
    information = 2 * (slopes.conj().T @ slopes).real
    variances = np.diag(_inverse(information)).reshape(len(offsets), -1)
    variances = variances * max(checks.variance("noise_var", noise_var), 1e-300)
    return DfBound(variances[:, 0], variances[:, 1:].sum(axis=1) + (np.inf if blind.any() else 0))


def hybrid_crlb(
    training: ArrayLike,
    first_hop: ArrayLike,
    second_hop: ArrayLike,
    *,
    noise_var: float,
    forwarded_var: float,
    phase_noise: float,
    interference: ArrayLike | None = None,
    digital: bool = False,
    common_phase: str = "known",
) -> HybridBound:
    """The hybrid bound of Wang, Mehrpouyan, Tao and Hua for estimate_af, whose terms it shares.

    Phase noise and a hop's taps share a common rotation. With common_phase "known", as in the
    paper's (52), the first tap's phase is given. With "fitted", the bound is on the error that is
    left once each hop's estimate is rotated to fit the truth best. The bound depends on neither
    the offsets nor the phase noise's course, which are unitary factors.
    """
    spectra = checks.blocks_of("training", training)
    size = spectra.shape[1]
    if len(spectra) != 2 or size > _MOST_SUBCARRIERS:
        raise ValueError(f"training must be two spectra of {_MOST_SUBCARRIERS} values at most")
    if common_phase not in ("known", "fitted"):
        raise ValueError(f"common_phase must be known or fitted, not {common_phase!r}")
    hops = [finite_array("taps", hop, complex, 1) for hop in (first_hop, second_hop)]
    for hop in hops:
        integer_within("the taps of a hop", hop.size, 1, size // 4)
    first, second = (hop * np.exp(-1j * np.angle(hop[0])) for hop in hops)
    heard = np.append(checks.interference_of(interference, size), 0)
    heard[0] += checks.variance("forwarded_var", forwarded_var)
    white = number_within("noise_var", noise_var, 1e-100, 1e100)
    information = _hybrid_information(spectra, first, second, white, heard, digital)

    # Each block has its offset and then its phases; then come Re h, Im h, Re g and Im g.
    steps = np.eye(size) - np.eye(size, k=-1)
    prior = steps.T @ steps / number_within("phase_noise", phase_noise, 1e-9, 1)
    for start in (1, size + 2):
        information[start : start + size, start : start + size] += prior
    first_at = 2 * size + 2
    second_at = first_at + 2 * first.size
    if common_phase == "known":
        for given in (first_at + first.size, second_at + second.size):
            information[given, :] = information[:, given] = 0
            information[given, given] = 1e300
    covariance = _inverse(information)
    if np.isinf(covariance[0, 0]):
        return HybridBound(np.inf, np.inf, np.inf)

    def taps_error(start: int, hop: Complex) -> float:
        part = covariance[start : start + 2 * hop.size, start : start + 2 * hop.size]
        tangent = np.concatenate([-hop.imag, hop.real]) / np.linalg.norm(hop)
        return float(np.trace(part) - (tangent @ part @ tangent if common_phase == "fitted" else 0))

    combined = np.column_stack([2 * np.pi * np.arange(size) / size, np.eye(size)])
    combined -= combined[0].copy()
    phase = np.sum(combined @ covariance[: size + 1, : size + 1] * combined)
    return HybridBound(taps_error(first_at, first), taps_error(second_at, second), float(phase))


def _hybrid_information(
    spectra: Complex, first: Complex, second: Complex, white: float, heard: Complex, digital: bool
) -> Real:
    """The Fisher matrix (D.1) at zero offsets and phases."""
    size = spectra.shape[1]
    source, relay = spectra
    by_first = delayed_blocks(source * np.fft.fft(second, size), first.size)
    by_second = delayed_blocks(source * np.fft.fft(first, size), second.size)
    relay_by_second = delayed_blocks(relay, second.size)
    # How each sample's phase follows from the block's offset and phases.
    rotating = np.column_stack([2 * np.pi * np.arange(size) / size, np.eye(size)])
    idle = np.zeros_like(rotating)
    source_rotations = 1j * (by_first @ first)[:, None] * rotating
    relay_rotations = 1j * (relay_by_second @ second)[:, None] * rotating
    source_slopes = np.hstack(
        [source_rotations, idle, by_first, 1j * by_first, by_second, 1j * by_second]
    )
    relay_slopes = np.hstack(
        [idle, relay_rotations, 0 * by_first, 0 * by_first, relay_by_second, 1j * relay_by_second]
    )

    covariance = _noise_matrix(second, second, heard, size, digital) + white * np.eye(size)
    inverse = np.linalg.inv(covariance)
    information: Real = 2 * (source_slopes.conj().T @ inverse @ source_slopes).real
    information += 2 * (relay_slopes.conj().T @ relay_slopes).real / white

    # The covariance's own part: it rotates with the phase, and grows with the second hop.
    directions = np.vstack([np.eye(second.size), 1j * np.eye(second.size)])
    halves = [_noise_matrix(direction, second, heard, size, digital) for direction in directions]
    changes = np.array([inverse @ (half + half.conj().T) for half in halves])
    phases, taps = np.s_[: size + 1], np.s_[-len(directions) :]
    own = 2 * (inverse.T * covariance).real - 2 * np.eye(size)
    information[phases, phases] += rotating.T @ own @ rotating
    mixed = 2 * np.einsum("kii->ki", changes).imag @ rotating
    information[taps, phases] += mixed
    information[phases, taps] += mixed.T
    flat = changes.reshape(len(changes), -1)
    information[taps, taps] += (flat @ changes.transpose(0, 2, 1).reshape(flat.shape).T).real
    return information


def _noise_matrix(
    left: Complex, right: Complex, heard: Complex, size: int, cyclic: bool
) -> Complex:
    """G(left) Q G(right)^H, where `heard` is the autocorrelation behind Q."""
    length = size if cyclic else 4 * size
    density = 2 * np.fft.fft(heard, length).real - heard[0].real
    by_lag = np.fft.ifft(np.fft.fft(left, length) * density * np.fft.fft(right, length).conj())
    return np.asarray(by_lag[np.subtract.outer(np.arange(size), np.arange(size))])
