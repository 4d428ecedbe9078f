# SPDX-License-Identifier: GPL-3.0-or-later
"""Fisher information about the 4K real parameters: Re gain, Im gain, cfo, delay.

For Gaussian samples with mean m and covariance C,

    F[a, b] = 2 Re(dm/da^H C^-1 dm/db) + tr(C^-1 dC/da C^-1 dC/db).

With N antennas, a relay's gains are its link's gain times a `signature`, a row of unit length.
The parameters are then Re gain and Im gain by relay and antenna, cfo and delay: 2KN + 2K.
"""

import numpy as np

from .links import Complexes, Links, Reals

LONGEST_COLOURED = 2048  # samples; the covariance matrix is dense


def _at_antennas(rows: Complexes, signatures: Complexes | None) -> Complexes:
    """From (K, ..., samples) to each antenna's samples, end to end."""
    if signatures is None:
        return rows
    return np.stack([np.kron(one, row) for one, row in zip(signatures, rows, strict=True)])


def _mean_slopes(
    training: Complexes, links: Links, signatures: Complexes | None = None
) -> Complexes:
    """dm/da, as (..., parameters, samples)."""
    waves = links.waveforms(training)
    gain = links.gain[..., None]
    by_cfo = gain * waves * links.carrier_slope(waves.shape[-1])
    by_delay = gain * links.waveforms(training, derivative=1)
    if signatures is not None:
        waves = np.concatenate([np.kron(np.eye(signatures.shape[1]), wave) for wave in waves])
    offsets = [_at_antennas(slope, signatures) for slope in (by_cfo, by_delay)]
    return np.concatenate([waves, 1j * waves, *offsets], axis=-2)


def real_gram(rows: Complexes) -> Reals:
    parts = np.ascontiguousarray(rows).view(np.float64)
    return np.asarray(parts @ np.swapaxes(parts, -1, -2))


def white_fisher(
    training: Complexes,
    links: Links,
    noise_var: float | Reals,
    multipliers: Complexes | None = None,
) -> Reals:
    """Nasir et al., "Timing and Carrier Synchronization...", (9) and (17). Takes batches.

    `multipliers` rotate each relay's samples, and do not change with its delay.
    """
    slopes = _mean_slopes(training, links)
    if multipliers is not None:
        slopes *= np.concatenate(4 * [multipliers], axis=-2)
    return np.asarray(2 / np.asarray(noise_var)[..., None, None] * real_gram(slopes))


def array_fisher(
    training: Complexes, links: Links, signatures: Complexes, covariance: Complexes
) -> Reals:
    """For noise that is white in time, and has this covariance across the antennas."""
    slopes = _mean_slopes(training, links, signatures)
    by_antenna = slopes.reshape(len(slopes), len(covariance), -1)
    white = np.linalg.inv(np.linalg.cholesky(covariance)) @ by_antenna
    return 2 * real_gram(white.reshape(slopes.shape))


def coloured_fisher(
    training: Complexes,
    links: Links,
    noise_var: float,
    forwarded: Reals,
    errors: Complexes | None = None,
    signatures: Complexes | None = None,
) -> Reals:
    """Nasir et al., "Transceiver Design for Distributed STBC...", (11).

    Relay k sends noise of variance forwarded[k] on each symbol, so with X_k the matrix from
    its symbols to the samples, C = noise_var I + sum_k forwarded[k] X_k X_k^H. Each
    of its `errors`, a row e of symbols, adds |gain[k]|^2 X_k e e^H X_k^H: the paper's Sigma_p.
    It takes `errors` or `signatures`, not both.
    """
    from scipy.linalg import solve_triangular

    length = training.shape[1]
    samples = length * links.sps * (1 if signatures is None else signatures.shape[1])
    if samples > LONGEST_COLOURED:
        raise ValueError(
            f"the dstbc bound takes at most {LONGEST_COLOURED} training samples, not {samples}"
        )
    by_symbol = links[:, None]
    symbols = np.sqrt(forwarded)[:, None, None] * np.eye(length, dtype=complex)
    if errors is not None:
        symbols = np.concatenate([symbols, abs(links.gain)[:, None, None] * errors], axis=1)
    waves = by_symbol.waveforms(symbols)
    columns = _at_antennas(waves, signatures)
    stacked = columns.reshape(-1, samples)
    root = np.linalg.cholesky(stacked.T @ stacked.conj() + noise_var * np.eye(samples))
    whiten = solve_triangular(root, np.eye(samples), lower=True).T

    white_columns = (columns @ whiten).conj()
    by_cfo = _at_antennas(waves * links.carrier_slope(waves.shape[-1]), signatures)
    by_delay = _at_antennas(by_symbol.waveforms(symbols, derivative=1), signatures)
    halves = np.concatenate(
        [(s @ whiten).swapaxes(1, 2) @ white_columns for s in (by_cfo, by_delay)]
    )
    covariance_slopes = halves + halves.swapaxes(1, 2).conj()
    if errors is not None:
        shapes = by_symbol.waveforms(errors) @ whiten
        by_power = shapes.swapaxes(1, 2) @ shapes.conj()
        by_gain = [
            2 * part[:, None, None] * by_power for part in (links.gain.real, links.gain.imag)
        ]
        covariance_slopes = np.concatenate([*by_gain, covariance_slopes])

    fisher = 2 * real_gram(_mean_slopes(training, links, signatures) @ whiten)
    last = len(covariance_slopes)  # the parameters on which C depends come last
    fisher[-last:, -last:] += real_gram(covariance_slopes.reshape(last, -1))
    return fisher


def inverse_diagonal(fisher: Reals) -> Reals:
    """The diagonal of the inverse; infinite for a parameter that the samples do not determine."""
    diagonal = np.diagonal(fisher, axis1=-2, axis2=-1)
    scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
    values, vectors = np.linalg.eigh(fisher * scale[..., :, None] * scale[..., None, :])
    values = values[..., None, :]
    # The pulse has single precision, which leaves eigenvalues of about 1e-14 in place of zero.
    singular = values < 1e-12
    variance = np.sum(vectors**2 / np.where(singular, np.inf, values), axis=-1) * scale**2
    return np.where(np.sum(vectors**2 * singular, axis=-1) > 1e-9, np.inf, variance)
