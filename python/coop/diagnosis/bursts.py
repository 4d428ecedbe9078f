# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the metadata of a decoder's "frames". A user's own decoder may give only some keys."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..network import Network

Meta = dict[str, Any]
_DEAD_DB = -100


def snrs_db(burst: Meta) -> NDArray[np.float64]:
    """For each link; NaN where it is off or unknown."""
    if "snr_db" in burst:
        return np.asarray(burst["snr_db"], float)
    active, noise_var = np.asarray(burst["active"], bool), burst.get("noise_var", math.nan)
    with np.errstate(all="ignore"):
        ratios = 10 * np.log10(magnitudes_of(burst) ** 2 / noise_var)
    return np.where(active & np.isfinite(ratios), ratios, math.nan)


def magnitudes_of(burst: Meta) -> NDArray[np.float64]:
    """Each link's |gain|, over all the rows into which the antennas were mixed."""
    rows = [burst, *burst.get("further_rows", ())]
    return np.asarray(np.linalg.norm([row["gain"] for row in rows], axis=0))


def mean_antenna_snrs_db(bursts: Iterable[Meta]) -> list[float]:
    """By antenna; empty for a node with one. NaN and a dead antenna count as -100 dB."""
    known = np.array([burst["antenna_snr_db"] for burst in bursts if "antenna_snr_db" in burst])
    if not known.size:
        return []
    ratios = 10 ** (np.fmax(known, _DEAD_DB) / 10)
    return [10 * math.log10(ratio) for ratio in ratios.mean(axis=0)]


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


def meta_of(
    offset: int, payload: bytes | None, links: list[_native.Link], noise_var: float
) -> Meta:
    """What a `DestinationKernel` returns, as a decoder block would give it."""
    keys = ("active", "gain", "cfo", "delay")
    return {"offset": offset, "crc_ok": payload is not None, "noise_var": noise_var} | {
        key: np.array([getattr(link, key) for link in links]) for key in keys
    }


def power_of(burst: Meta) -> float:
    """Of all its links together."""
    return float(np.sum(magnitudes_of(burst) ** 2, where=np.asarray(burst["active"], bool)))


def deepest_null(net: Network, burst: Meta) -> float:
    """The least power that relays with the same symbols add up to within a frame, over the mean.

    It is averaged over the band, so relays that are a symbol apart never cancel.
    """
    on = np.flatnonzero(burst["active"][: net.relays])
    gains, cfos, delays = (np.asarray(burst[key])[on] for key in ("gain", "cfo", "delay"))
    if len(on) < 2 or not gains.any():
        return 1.0
    times = np.linspace(0, net.timing.burst / net.timing.cfo_period, 64)
    phasors = gains * np.exp(2j * np.pi * np.outer(times, cfos))
    overlaps = np.sinc(delays - delays[:, None])
    powers = np.einsum("tj,jk,tk->t", phasors, overlaps, phasors.conj()).real
    return float(powers.min() / np.sum(np.abs(gains) ** 2))
