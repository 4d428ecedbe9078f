# SPDX-License-Identifier: GPL-3.0-or-later
"""What a node has found on the air beside the network: as status, and in words."""

import math
from collections.abc import Iterable
from typing import Any

from .._support.units import with_prefix
from ..arrays import Interference

Entry = dict[str, Any]
_CARRIER_LEAK = 1e-5  # cycles per sample
_STEADY = 0.95  # of the bursts
_SILENT_DB = -60  # an SNR below that beside any jammer which can be nulled


def interference_status(found: Iterable[Interference], network_rate: float | None) -> list[Entry]:
    """`network_rate` is the node's samples a second, where that is known."""
    return [
        {
            "kind": one.kind,
            "frequency": one.frequency,
            "frequency_hz": network_rate and one.frequency * network_rate,
            "bandwidth": one.bandwidth,
            "bandwidth_hz": network_rate and one.bandwidth * network_rate,
            "rate": one.rate,
            "over_noise_db": one.over_noise_db,
        }
        | ({"duty": one.duty} if one.kind == "jammer" else {})
        for one in found
    ]


def _frequency(entry: Entry, key: str, digits: int) -> str:
    hertz = entry[f"{key}_hz"]
    if hertz is None:
        return f"{entry[key]:.{digits}f} cycles a sample"
    return with_prefix(round(hertz), "Hz", digits + 1)


def describe_interference(entry: Entry) -> str:
    if entry["kind"] == "impulses":
        what = f"impulses in 1 of {1 / entry['rate']:.0f} samples"
    elif entry["kind"] == "jammer":
        steady = entry["duty"] > _STEADY
        what = "jammer" if steady else f"jammer in {100 * entry['duty']:.0f} % of the bursts"
    elif entry["kind"] == "neighbour":
        width = _frequency(entry, "bandwidth", 2)
        what = f"neighbour at {_frequency(entry, 'frequency', 2)}, {width} wide"
    elif abs(entry["frequency"]) < _CARRIER_LEAK:
        what = "tone at 0 Hz (DC offset)"
    else:
        what = f"tone at {_frequency(entry, 'frequency', 4)}"
    return f"{what}, {entry['over_noise_db']:.0f} dB over the noise"


def describe_antennas(snrs_db: Iterable[float | None]) -> str:
    """As "antennas: 21 dB, no signal"."""
    each = (f"{round(s)} dB" if s is not None and s > _SILENT_DB else "no signal" for s in snrs_db)
    return f"antennas: {', '.join(each)}"


def summarise_interference(entries: list[Entry]) -> str:
    """Short enough for the status line."""
    more = f", and {len(entries) - 1} more" if len(entries) > 1 else ""
    return describe_interference(max(entries, key=_mean_db)) + more


def _mean_db(entry: Entry) -> float:
    return float(entry["over_noise_db"] + 10 * math.log10(entry["rate"] or 1))
