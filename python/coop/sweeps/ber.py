# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit and frame error rates of the whole network."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._support.binomial import binomial_interval
from ..bounds import bit_error_rate
from . import paper_ber, scenario_air, throughput
from .algorithms import burst_decoder, burst_estimator
from .cell import Cell, Tally
from .intervals import gamma_interval

ERRORS = 100
MAX_FRAMES = 20_000
_BATCH_SAMPLES = 1 << 20  # a batch's streams are in memory
_LONGEST_PERIOD = 1 << 24
_FEWEST_CLUSTERS = 16  # from which their spread about the mean is trusted


def batch_frames(cell: Cell) -> int:
    """Short batches under Doppler, where each is one cluster of errors."""
    period = cell.network.timing.period
    if period > _LONGEST_PERIOD:
        raise ValueError(f"a frame's period may be at most {_LONGEST_PERIOD} samples, not {period}")
    return max(min(32 if cell.scenario._moves else 128, _BATCH_SAMPLES // period), 1)


def _receiver(cell: Cell, curve: Mapping[str, str]) -> _native.ReceiverChoice:
    perfect = curve["csi"] == "perfect"
    estimator = _native.Algorithm() if perfect else cell.algorithm(curve, "estimator")
    return _native.ReceiverChoice(estimator, cell.algorithm(curve, "decoder"), perfect)


def _own_steps(cell: Cell, curve: Mapping[str, str]) -> tuple[Any, Any]:
    estimator, decoder = cell.function(curve, "estimator"), cell.function(curve, "decoder")
    return (
        estimator and burst_estimator(estimator, cell.options["estimator"], cell.network),
        decoder and burst_decoder(decoder, cell.options["decoder"], cell.network),
    )


def simulation_of(cell: Cell, receivers: list[_native.ReceiverChoice]) -> _native.Simulation:
    return scenario_air.simulation_of(
        cell.scenario, cell.network, cell.noise_var, receivers, cell.seed
    )


def run_batch(cell: Cell, batch: int, frames: int) -> list[Tally]:
    receivers = [_receiver(cell, curve) for curve in cell.curves]
    steps = [_own_steps(cell, curve) for curve in cell.curves]
    bounded = cell.bound and cell.network.fec == "none" and cell.network._traits.has_bound
    if bounded and all(curve["csi"] != "perfect" for curve in cell.curves):
        # The bound comes from the true links, which only a perfect receiver is given.
        receivers.append(
            _native.ReceiverChoice(_native.Algorithm(), _native.Algorithm("lmmse"), True)
        )
        steps.append((None, None))
    result = (
        paper_ber.simulate(cell, batch, frames)
        if cell.options["trial"]
        else _native.simulate_own(
            simulation_of(cell, receivers), steps, cell.batch_seed(batch), frames
        )
    )
    if not frames:
        return []

    common: Tally = {"frames": frames, "bits": frames * result.bits_per_frame}
    if bounded and len(result.matched_filter_snr):
        rates = bit_error_rate(cell.network.modulation, np.asarray(result.matched_filter_snr))
        common["bound"] = float(rates.mean()) * frames
    if cell.scenario.outage_rate:
        outages = throughput.outages(cell, batch, frames)
        common |= tally_frames("outages", sum(outages)) | {"outage_draws": len(outages)}
    return [
        common
        | tally_errors(result.bit_errors[curve], together=cell.scenario._moves)
        | tally_frames("frame_errors", frames - int(result.delivered[curve].sum()))
        | {
            "missed": frames - int(result.found[curve].sum()),
            "estimator_iterations": int(result.estimator_iterations[curve].sum()),
            "decoder_iterations": int(result.decoder_iterations[curve].sum()),
        }
        for curve in range(len(cell.curves))
    ]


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
    if not cell.scenario._moves:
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
    return tally["errors"] ** 2 / max(_variance(tally), 1)


def error_rate_interval(tally: Tally, fading: bool) -> tuple[float, float]:
    """With fading, or no error to go by, the next cluster could be lost outright."""
    lost = tally["most_frames"] * tally["bits"] / tally["frames"] / 2
    unseen = max(tally["most_errors"], lost if fading or not tally["errors"] else 0)
    low, high = gamma_interval(tally["errors"], _variance(tally), unseen)
    return low / tally["bits"], min(high / tally["bits"], 1.0)


def summarise(cell: Cell, tally: Tally) -> dict[str, Any]:
    frames = tally["frames"]
    found = max(frames - tally["missed"], 1)
    fading = cell.scenario.fading != "fixed" or cell.scenario.responses is not None
    low, high = error_rate_interval(tally, fading)
    fer_low, fer_high = share_interval(cell, tally, "frame_errors")
    delivered = tally["bits"] * (1 - tally["frame_errors"] / frames)
    return {
        "frames": frames,
        "bits": tally["bits"],
        "errors": tally["errors"],
        "ber": tally["errors"] / tally["bits"],
        "ber_low": low,
        "ber_high": high,
        "ber_bound": tally["bound"] / frames if "bound" in tally else None,
        "frame_errors": tally["frame_errors"],
        "fer": tally["frame_errors"] / frames,
        "fer_low": fer_low,
        "fer_high": fer_high,
        "missed": tally["missed"],
        "estimator_iterations": tally["estimator_iterations"] / found,
        "decoder_iterations": tally["decoder_iterations"] / found,
        **throughput.goodput(cell.network, delivered, frames, cell.scenario.symbol_rate),
        **(_outage(cell, tally) if cell.scenario.outage_rate else {}),
    }


def _outage(cell: Cell, tally: Tally) -> dict[str, float]:
    draws = tally["outage_draws"]
    low, high = share_interval(cell, tally | {"frames": draws}, "outages")
    return {"outage": tally["outages"] / draws, "outage_low": low, "outage_high": high}
