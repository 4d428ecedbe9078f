# SPDX-License-Identifier: GPL-3.0-or-later
"""Algorithms 1 and 2 of Wang, Mehrpouyan, Tao and Hua in plain NumPy, matrix by matrix.

It shares no code with the kernels. The tests check those against it, and the benchmark times it.
The numbers are the paper's equations; the relay's gain is part of the first hop.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.linalg import inv, slogdet, solve

Array = Any


@dataclasses.dataclass(frozen=True)
class Known:
    """What the paper's receiver is told."""

    size: int
    noise_var: float
    forwarded_var: float
    phase_noise: float
    basis: int = 32
    interference: tuple[complex, ...] = ()
    digital: bool = False
    iterations: int = 100
    tolerance: float = 1e-5


def hermitian(matrix: Array) -> Array:
    return matrix.conj().T


def dft(size: int) -> Array:
    return np.fft.fft(np.eye(size), norm="ortho")


def delays(spectrum: Array, taps: int) -> Array:
    """F^H diag(s) F_[L]."""
    transform = dft(spectrum.size)
    return hermitian(transform) @ (spectrum[:, None] * transform[:, :taps]) * spectrum.size**0.5


def convolution(hop: Array, taps: int) -> Array:
    """(30)."""
    return np.array([np.convolve(hop, unit) for unit in np.eye(taps)]).T


def carrier(cfo: float, size: int) -> Array:
    return np.exp(2j * np.pi * cfo * np.arange(size) / size)


def phase_covariance(known: Known) -> Array:
    """(16)."""
    steps = np.arange(1, known.size + 1)
    return known.phase_noise * np.minimum.outer(steps, steps)


def phase_basis(known: Known) -> Array:
    """(17)."""
    values, vectors = np.linalg.eigh(phase_covariance(known))
    return (vectors * values**0.5)[:, -known.basis :]


def forwarded_covariance(known: Known, g: Array) -> Array:
    """G Q G^H of (26), with the G of (5), or the circulant one of (10)."""
    width = known.size + (0 if known.digital else g.size - 1)
    hop = sum(
        tap * np.roll(np.eye(known.size, width), g.size - 1 - k, 1) for k, tap in enumerate(g)
    )
    heard: Array = known.forwarded_var * np.eye(width)
    for lag, value in enumerate(known.interference):
        shift = np.roll(np.eye(width), lag, 0) if known.digital else np.eye(width, k=-lag)
        heard = heard + value * shift + (np.conj(value) * shift.T if lag else 0)
    return hop @ heard @ hermitian(hop)


def covariance(known: Known, forwarded: Array, phasor: Array) -> Array:
    return np.outer(phasor, phasor.conj()) * forwarded + known.noise_var * np.eye(known.size)


def weighted_fit(columns: Array, precision: Array, target: Array) -> Array:
    weighted = hermitian(columns) @ precision
    return solve(weighted @ columns, weighted @ target)


def phase_weights(slopes: Array, precision: Array, target: Array) -> Array:
    """(28) and (59)."""
    weighted = hermitian(slopes) @ precision
    return solve((weighted @ slopes).real + np.eye(slopes.shape[1]) / 2, (weighted @ target).real)


def quadratic(misfit: Array, precision: Array) -> float:
    return float((misfit.conj() @ precision @ misfit).real)


def offsets_within(reach: float) -> Array:
    return 0.01 * np.arange(-round(reach / 0.01), round(reach / 0.01) + 1)


def relay_carrier(known: Known, y: Array, training: Array, taps: int, reach: float) -> Array:
    """(20) and (21): the relay's offset, and its carrier with the phase noise."""
    transform = dft(known.size)
    a = y.conj()[:, None] * (hermitian(transform) @ (training[:, None] * transform[:, taps:]))
    gram = a @ hermitian(a)
    prior = known.noise_var / 2 * inv(phase_covariance(known))

    def rotated(cfo: float) -> Array:
        return np.outer(carrier(cfo, known.size), carrier(-cfo, known.size)) * gram

    def cost(cfo: float) -> float:
        k = rotated(cfo)
        pull = k.imag.sum(axis=1)
        return float(k.real.sum() - pull @ solve(k.real + prior, pull))

    cfo = min(offsets_within(reach), key=cost)
    k, basis = rotated(cfo), phase_basis(known)
    normal = basis.T @ k.real @ basis + known.noise_var / 2 * np.eye(known.basis)
    phase = basis @ solve(normal, basis.T @ k.imag.sum(axis=1))
    return cfo, carrier(cfo, known.size) * np.exp(1j * phase)


def estimate(
    known: Known,
    blocks: Array,
    training: Array,
    taps: tuple[int, int],
    max_cfo: tuple[float, float],
) -> dict[str, Any]:
    """Algorithm 1, for training of unit modulus. Arguments as for coop.ofdm.estimate_af."""
    size, (y, relay_y) = known.size, blocks
    basis = phase_basis(known)
    source = delays(training[0], sum(taps) - 1)
    relay_cfo, relay_phasor = relay_carrier(known, relay_y, training[1], taps[1], max_cfo[1])
    relay = relay_phasor[:, None] * delays(training[1], taps[1])
    g = hermitian(relay) @ relay_y / size  # (39)
    forwarded = forwarded_covariance(known, g)

    def first_guess(cfo: float) -> tuple[float, float, Array]:
        """(40) and (41)."""
        precision = inv(covariance(known, forwarded, carrier(cfo, size)))
        columns = carrier(cfo, size)[:, None] * (source @ convolution(g, taps[0]))
        fit = weighted_fit(columns, precision, y)
        return quadratic(y - columns @ fit, precision), cfo, fit

    _, cfo, h = min(map(first_guess, offsets_within(sum(max_cfo))), key=lambda guess: guess[0])
    sigma = covariance(known, forwarded * (1 + phase_covariance(known)), carrier(cfo, size))  # (42)
    costs: list[float] = []
    while len(costs) < known.iterations:
        clean = carrier(cfo, size) * (source @ np.convolve(h, g))
        weights = phase_weights(1j * clean[:, None] * basis, inv(sigma), y - clean)
        wander = np.exp(1j * basis @ weights)
        phasor = wander * carrier(cfo, size)

        both = np.eye(2 * size, dtype=complex) / known.noise_var
        both[:size, :size] = inv(covariance(known, forwarded, phasor))
        columns = np.vstack([phasor[:, None] * (source @ convolution(h, taps[1])), relay])
        g = weighted_fit(columns, both, np.concatenate(blocks))  # (32)
        forwarded = forwarded_covariance(known, g)
        precision = inv(covariance(known, forwarded, phasor))
        h = weighted_fit(phasor[:, None] * (source @ convolution(g, taps[0])), precision, y)  # (34)

        plain = source @ np.convolve(h, g)
        slope = 2j * np.pi * np.arange(size) / size * phasor * plain
        cfo += ((y - phasor * plain).conj() @ precision @ slope).real / quadratic(slope, precision)
        phasor = wander * carrier(cfo, size)  # after (38)
        sigma = covariance(known, forwarded, phasor)
        cost = slogdet(sigma)[1] + quadratic(y - phasor * plain, inv(sigma)) + weights @ weights / 2
        costs.append(cost + np.sum(np.abs(relay_y - relay @ g) ** 2) / known.noise_var)  # (23)
        if len(costs) > 1 and abs(costs[-1] - costs[-2]) <= known.tolerance:
            break
    phase = basis @ weights
    return {"h": h, "g": g, "cfo": cfo, "relay_cfo": relay_cfo, "phase": phase, "costs": costs}


def detect(known: Known, y: Array, response: Array, g: Array, cfo: float, pilots: Array) -> Array:
    """Algorithm 2 on one block: the data symbols.

    The pilots' common phase goes first and stays free, and (59) is linear about the last phase.
    """
    size, is_data = known.size, pilots == 0
    channel = carrier(cfo, size)[:, None] * hermitian(dft(size)) * response
    channel = channel * np.exp(1j * np.angle(np.vdot(channel @ pilots, y)))
    basis = np.column_stack([phase_basis(known), np.full(size, 10.0)])
    forwarded = forwarded_covariance(known, g)

    def decide(phase: Array) -> tuple[Array, Array, Array]:
        """(60): the data, the block that they make, and the noise's precision."""
        rotated = np.exp(1j * phase)[:, None] * channel
        precision = inv(covariance(known, forwarded, np.exp(1j * phase) * carrier(cfo, size)))
        data = weighted_fit(rotated[:, is_data], precision, y - rotated @ pilots)
        return data, rotated @ pilots + rotated[:, is_data] @ data, precision

    phase, former = np.zeros(size), np.inf
    data, clean, precision = decide(phase)
    for _ in range(known.iterations):
        target = y - clean + 1j * clean * phase
        weights = phase_weights(1j * clean[:, None] * basis, precision, target)
        phase = basis @ weights
        data, clean, precision = decide(phase)
        cost = quadratic(y - clean, precision) + weights @ weights / 2  # (58)
        if abs(cost - former) <= known.tolerance:
            break
        former = cost
    return data
