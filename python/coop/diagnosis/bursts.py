# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the metadata of a decoder's "frames". A user's own decoder may give only some keys."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Meta = dict[str, Any]


def snrs_db(burst: Meta) -> NDArray[np.float64]:
    """For each link; NaN where it is off or unknown."""
    if "snr_db" in burst:
        return np.asarray(burst["snr_db"], float)
    active, noise_var = np.asarray(burst["active"], bool), burst.get("noise_var", math.nan)
    with np.errstate(all="ignore"):
        ratios = 10 * np.log10(np.abs(burst["gain"]) ** 2 / noise_var)
    return np.where(active & np.isfinite(ratios), ratios, math.nan)


def delays_of(burst: Meta) -> NDArray[np.float64]:
    """In symbols after relay 0, or for a lone link after its place in the schedule."""
    key = "relative_delay" if len(burst["active"]) > 1 else "schedule_delay"
    return np.asarray(burst.get(key, burst["delay"]), float)


def stands_out(burst: Meta) -> bool:
    """Whether it is ours. The training explains under half of noise or of a foreign packet."""
    if burst["crc_ok"] or "gain" not in burst:
        return True
    snrs = snrs_db(burst)
    return bool(np.isnan(snrs).all() or np.nansum(10 ** (snrs / 10)) > 1)
