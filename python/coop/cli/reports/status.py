# SPDX-License-Identifier: GPL-3.0-or-later
"""The live status as a line of text, and numbers as JSON can hold them."""

import json
import math
from collections.abc import Iterable
from typing import Any

from ..._support.units import with_prefix
from ...diagnosis import Meta, describe_antennas, snrs_db, summarise_interference
from ...network import Network
from .keys import FAULTS

FORMAT_VERSION = 1
Status = dict[str, Any]

_COUNTS = ("frames", "lost", "heard", "forwarded")
_PER_LINK = ("first_hop_snr_db", "second_hop_snr_db", "schedule_delay")


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(status: Status) -> str:
    return json.dumps({"version": FORMAT_VERSION} | _finite(status))


def links_status(net: Network, links: list[Status]) -> Status:
    """The relays' entries under "relays". One that follows them is the direct link's."""
    direct = {"direct": links[-1] | {"relay": "direct"}} if len(links) > net.relays else {}
    return {"relays": links[: net.relays]} | direct


def link_status(frame: Meta, index: int, cfo_hz: float | None) -> Status:
    """One link of a decoded frame. What is unknown is None."""

    def entry(key: str, otherwise: Any = math.nan) -> Any:
        return frame[key][index] if key in frame else otherwise

    figures = {
        "snr_db": snrs_db(frame)[index],
        "delay": entry("relative_delay"),
        **{key: entry(key) for key in _PER_LINK},
    }
    taps = entry("echoes", ()), entry("echo_delays", ())
    return (
        {key: _finite(float(value)) for key, value in figures.items()}
        | carrier_status(entry("cfo"), cfo_hz)
        | echo_status(entry("gain"), entry("delay_spread", 0), *taps)
    )


def antenna_status(burst: Meta) -> Status:
    """Of a frame or a relay's report. Nothing for a node with one antenna."""
    if "antenna_snr_db" not in burst:
        return {}
    snrs = enumerate(burst["antenna_snr_db"])
    return {"antennas": [{"antenna": index, "snr_db": _finite(float(snr))} for index, snr in snrs]}


def describe_antenna_status(status: Status) -> list[str]:
    antennas = status.get("antennas")
    return [describe_antennas(one["snr_db"] for one in antennas)] if antennas else []


def carrier_status(cfo: float, cfo_hz: float | None) -> Status:
    """`cfo_hz` is what a carrier offset of 1 is in Hz, where that is known."""
    return {"cfo": float(cfo), "cfo_hz": cfo_hz and float(cfo) * cfo_hz}


def echo_status(
    gain: complex, spread: float, taps: Iterable[complex], delays: Iterable[float]
) -> Status:
    """A flat link has no taps."""
    echoes = [
        {"delay": float(delay), "power_db": 20 * math.log10(abs(complex(tap / gain)))}
        for tap, delay in zip(taps, delays, strict=True)
        if tap and gain
    ]
    return {"delay_spread": float(spread), "echoes": echoes}


def describe_snr(link: Status) -> str:
    if link["snr_db"] is None:
        return "SNR unknown"
    first, second = link.get("first_hop_snr_db"), link.get("second_hop_snr_db")
    hops = "" if first is None or second is None else f" (hops {first:.0f} and {second:.0f})"
    return f"{link['snr_db']:.1f} dB{hops}"


def describe_link(link: Status) -> str:
    if not link["active"]:
        return f"off for {link['silent_for']:.1f} s" if link["silent_for"] else "off"
    hertz = link["cfo_hz"]
    offset = f"cfo {link['cfo']:+.4f}" if hertz is None else with_prefix(hertz, "Hz", 4)
    spread = f", spread {link['delay_spread']:.2f} symbols" if link.get("echoes") else ""
    return f"{describe_snr(link)}, {offset}{spread}"


def as_text(status: Status) -> str:
    parts = [f"{100 * status['progress']:3.0f} %"] if status.get("progress") is not None else []
    counts = status | ({"lost": "unknown"} if status.get("first_sequence", 0) is None else {})
    parts += [f"{name} {counts[name]}" for name in _COUNTS if name in status]
    parts += [f"{name} {status[name]}" for name in FAULTS if status.get(name)]
    if status.get("source"):
        parts.append(f"source: {describe_link(status['source'])}")
    for relay in status.get("relays", []):
        parts.append(f"relay {relay['relay']}: {describe_link(relay)}")
    if direct := status.get("direct"):
        parts.append(f"direct: {describe_link(direct)}")
    parts += describe_antenna_status(status)
    if status.get("interference"):
        parts.append(summarise_interference(status["interference"]))
    return " | ".join(parts)
