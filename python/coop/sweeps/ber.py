# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and frame error rates of the whole network."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.binomial import binomial_interval
from ..arrays import SCHEMES_RELAY
from ..bounds import bit_error_rate
from . import importance, paper_ber, streams, theory, throughput, weighted
from .cell import Cell, Tally
from .energy import energy_axes
from .intervals import gamma_interval

ERRORS = 100
MAX_FRAMES = 20_000
_FEWEST_CLUSTERS = 16  # from which their spread about the mean is trusted


def batch_frames(cell: Cell) -> int:
    return streams.batch_frames(cell)


def run_batch(cell: Cell, batch: int, frames: int) -> list[Tally]:
    bounded = streams.has_bound(cell)
    sampler, weights = None, np.ones(frames)
    if cell.sampling == "importance":
        sampler, weights = importance.sampler_for(cell, batch, frames)
    result = (
        paper_ber.simulate(cell, batch, frames)
        if cell.options["trial"]
        else streams.simulate(cell, batch, frames, bounded, sampler)
    )
    if not frames:
        return []

    common: Tally = {"frames": frames, "bits": frames * result.bits_per_frame}
    if bounded and len(result.matched_filter_snr):
        rates = bit_error_rate(cell.network.modulation, np.asarray(result.matched_filter_snr))
        common["bound"] = float(weights @ rates.reshape(frames, -1).mean(axis=1))
    if cell.scenario.outage_rate:
        outages = throughput.outages(cell, batch, frames)
        common |= tally_frames("outages", sum(outages)) | {"outage_draws": len(outages)}
    tallies = []
    for curve in range(len(cell.curves)):
        errors, lost = result.bit_errors[curve], np.logical_not(result.delivered[curve])
        tally = common | tally_errors(errors, together=cell.correlated)
        tally |= tally_frames("frame_errors", int(lost.sum()))
        tally |= {
            "missed": frames - int(result.found[curve].sum()),
            "found": float(np.sum(weights * result.found[curve])),
            "estimator_iterations": float(np.sum(weights * result.estimator_iterations[curve])),
            "decoder_iterations": float(np.sum(weights * result.decoder_iterations[curve])),
        }
        if sampler:
            tally |= weighted.tally_of("ber", weights * errors / result.bits_per_frame)
            tally |= weighted.tally_of("fer", weights * lost)
        tallies.append(tally)
    return tallies


def tally_errors(by_frame: NDArray[np.integer[Any]], together: bool) -> Tally:
    """Sums over clusters, which fail independently: frames, or whole batches if a fade lasts."""
    size = len(by_frame) if together else 1
    errors = by_frame.astype(np.int64).reshape(-1, size).sum(axis=1)
    return {
        "errors": int(errors.sum()),
        "clusters": len(errors),
        "errors_squared": int((errors**2).sum()),
        "errors_by_size": int(errors.sum()) * size,
        "sizes_squared": len(errors) * size**2,
        "most_errors": int(errors.max()),
        "most_frames": size,
    }


def tally_frames(name: str, count: int) -> Tally:
    """A batch's count of frames that met some fate, for share_interval."""
    return {name: count, f"{name}_squared": count**2}


def share_interval(cell: Cell, tally: Tally, name: str) -> tuple[float, float]:
    """Of the share of frames that tally_frames counted. If fades last, batches fail as one."""
    low, high = binomial_interval(tally[name], tally["frames"])
    if not cell.correlated:
        return low, high
    batches = tally["clusters"]
    variance = tally[f"{name}_squared"]
    if batches >= _FEWEST_CLUSTERS:
        variance = (variance - tally[name] ** 2 / batches) * batches / (batches - 1)
    fewest, most = gamma_interval(tally[name], variance, tally["most_frames"])
    return min(low, fewest / tally["frames"]), min(max(high, most / tally["frames"]), 1.0)


def _variance(tally: Tally) -> float:
    """Of the total count of errors, from how it differs between clusters."""
    if tally["clusters"] < _FEWEST_CLUSTERS:
        return tally["errors_squared"]
    mean = tally["errors"] / tally["frames"]
    spread = (
        tally["errors_squared"]
        - 2 * mean * tally["errors_by_size"]
        + mean**2 * tally["sizes_squared"]
    )
    binomial = tally["errors"] * (1 - tally["errors"] / tally["bits"])
    return max(spread * tally["clusters"] / (tally["clusters"] - 1), binomial)


def independent_errors(cell: Cell, tally: Tally) -> float:
    if cell.sampling == "importance":
        return weighted.independent_events(tally, "ber")
    return tally["errors"] ** 2 / max(_variance(tally), 1)


def error_rate_interval(tally: Tally, fading: bool) -> tuple[float, float]:
    """With fading, or no error to go by, the next cluster could be lost outright."""
    lost = tally["most_frames"] * tally["bits"] / tally["frames"] / 2
    unseen = max(tally["most_errors"], lost if fading or not tally["errors"] else 0)
    low, high = gamma_interval(tally["errors"], _variance(tally), unseen)
    return low / tally["bits"], min(high / tally["bits"], 1.0)


def _rates(cell: Cell, tally: Tally) -> tuple[weighted.Rate, weighted.Rate]:
    """Of bit errors and of frame errors."""
    if cell.sampling == "importance":
        lost, by_fades = importance.LARGEST_WEIGHT, importance.fails_by_fades(cell)
        return (
            weighted.rate_of(tally, "ber", lost / 2, by_fades),
            weighted.rate_of(tally, "fer", lost, by_fades),
        )
    fading = cell.scenario._fades or cell.scenario.responses is not None
    return (
        (tally["errors"] / tally["bits"], *error_rate_interval(tally, fading)),
        (tally["frame_errors"] / tally["frames"], *share_interval(cell, tally, "frame_errors")),
    )


def _theory(cell: Cell) -> float | None:
    """The papers' trials, and another relay, are other set-ups than the scenario describes."""
    if cell.options["trial"] or cell.relay != SCHEMES_RELAY:
        return None
    if theory.obstacle(cell.network, cell.scenario):
        return None
    return theory.closed_form(cell.network, cell.scenario, cell.noise_var)


def summarise(cell: Cell, tally: Tally) -> dict[str, Any]:
    frames, found = tally["frames"], tally["found"] or 1
    (ber, ber_low, ber_high), (fer, fer_low, fer_high) = _rates(cell, tally)
    delivered = tally["bits"] * (1 - fer)
    return {
        "frames": frames,
        "bits": tally["bits"],
        "errors": tally["errors"],
        "ber": ber,
        "ber_low": ber_low,
        "ber_high": ber_high,
        "ber_bound": tally["bound"] / frames if "bound" in tally else None,
        "frame_errors": tally["frame_errors"],
        "fer": fer,
        "fer_low": fer_low,
        "fer_high": fer_high,
        "missed": tally["missed"],
        "estimator_iterations": tally["estimator_iterations"] / found,
        "decoder_iterations": tally["decoder_iterations"] / found,
        **throughput.goodput(cell.network, delivered, frames, cell.scenario.symbol_rate),
        **(_outage(cell, tally) if cell.scenario.outage_rate else {}),
        "ber_theory": _theory(cell),
        **energy_axes(cell.network, cell.scenario, cell.snr_db),
    }


def _outage(cell: Cell, tally: Tally) -> dict[str, float]:
    draws = tally["outage_draws"]
    low, high = share_interval(cell, tally | {"frames": draws}, "outages")
    return {"outage": tally["outages"] / draws, "outage_low": low, "outage_high": high}
