# SPDX-License-Identifier: GPL-3.0-or-later
"""The matched-filter bound of flat links, with several antennas at any node."""

import numpy as np
from numpy.typing import ArrayLike

from .arguments import finite, positive
from .links import Reals


def matched_filter_snr(
    second_hop: ArrayLike,
    noise_var: float,
    first_hop: ArrayLike | None = None,
    *,
    mean_power: float = 1,
) -> Reals:
    """A symbol's SNR if all others were known, for relays that send at once with unit power.

    `second_hop` has the gains g as (..., relays, the destination's antennas). Without
    `first_hop` the relays send the symbols free of error, and the SNR is the sum of |g|^2 over
    `noise_var`. That holds under a space-time code, and on average for carriers that beat.

    `first_hop` has the gains h as (..., relays, a relay's antennas), each of `mean_power` on
    average. A relay combines its N antennas, and amplifies their power, with its noise, by the
    fixed A = 1 / (N mean_power + noise_var). The forwarded noise is taken as white in time:

        SNR = sum_k A |h_k|^2 g_k^H C^-1 g_k,    C = noise_var (I + sum_k A g_k g_k^H)

    Raises ValueError for arrays that do not fit together or are not finite.
    """
    second, noise_var = finite("second_hop", second_hop, complex), positive("noise_var", noise_var)
    if second.ndim < 2 or not second.size:
        raise ValueError(f"second_hop must be (..., relays, antennas), not {second.shape}")
    if first_hop is None:
        return np.asarray(np.sum(abs(second) ** 2, axis=(-2, -1)) / noise_var)
    first = finite("first_hop", first_hop, complex)
    if first.shape[:-1] != second.shape[:-1] or not first.size:
        raise ValueError(f"first_hop must be {second.shape[:-1]} by antennas, not {first.shape}")
    amplification = 1 / (first.shape[-1] * positive("mean_power", mean_power) + noise_var)
    columns = np.swapaxes(second, -2, -1)
    covariance = np.eye(second.shape[-1]) + amplification * columns @ second.conj()
    through = np.sum(columns.conj() * np.linalg.solve(covariance, columns), axis=-2).real
    heard = np.sum(abs(first) ** 2, axis=-1)
    return np.asarray(amplification * np.sum(heard * through, axis=-1) / noise_var)
