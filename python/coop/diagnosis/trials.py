# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the nodes' kernels on kept samples, under the network's settings and under others."""

import contextlib
import dataclasses
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _native
from ..arrays import algorithm
from ..network import Network
from .bursts import Meta, meta_of
from .excerpt import Samples

Changes = dict[str, Any]

_CHUNK = 1 << 14  # samples
_LIKELY_SEEDS = range(4)


def changed(net: Network, changes: Changes) -> Network | None:
    """None if no network has these settings. Another scheme brings its own defaults."""
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if "scheme" not in changes:
            return dataclasses.replace(net, **changes)
        usual, other = Network(net.scheme).to_dict(), Network(changes["scheme"])
        chosen = {key: value for key, value in net.to_dict().items() if value != usual.get(key)}
        with contextlib.suppress(ValueError):
            return Network.from_dict(chosen | changes)
        return other
    return None


def as_flags(changes: Changes) -> str:
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changes.items())


def likely_mistakes(net: Network) -> Iterator[Changes]:
    """Settings in which the senders may differ from `net`, the likeliest first."""
    choices = Network.choices()
    for name in ("modulation", "scheme", "code", "code_rate", "training"):
        yield from ({name: value} for value in choices[name] if value != getattr(net, name))
    other_codes = [fec for fec in choices["fec"] if fec != net.fec]
    yield from ({"fec": fec, "code_rate": "1/2"} for fec in other_codes)
    yield from ({"code_seed": seed} for seed in _LIKELY_SEEDS if seed != net.code_seed)
    if net.relays:
        yield from ({"relays": net.relays + more} for more in (1, 2))
    for fec in set(other_codes) - {"none"}:
        yield from ({"fec": fec, "code_rate": rate} for rate in choices["code_rate"][1:])
    for modulation in sorted(set(choices["modulation"]) - {net.modulation}):
        yield from ({"modulation": modulation, "fec": fec} for fec in other_codes)


def bursts_in(net: Network, samples: Samples, decoder: str | None = None) -> Iterator[Meta]:
    """What a destination finds. `decoder` is by default the best, with the effort of `rx`."""
    options = None if decoder else {"payloads_only": 1}
    kernel = _native.DestinationKernel(
        net._to_native(), algorithm(None, None), algorithm(decoder or "iterative", options)
    )
    for start in range(0, len(samples) + _CHUNK, _CHUNK):
        if start < len(samples):
            kernel.push(samples[start : start + _CHUNK])
        else:
            kernel.finish()
        while (offset := kernel.next()) is not None:
            yield meta_of(offset, *kernel.decode())


def decodes(net: Network | None, samples: Samples) -> bool:
    with contextlib.suppress(ValueError):  # as for a frame that is too short for a payload
        return net is not None and any(burst["crc_ok"] for burst in bursts_in(net, samples))
    return False


def clean_burst(net: Network, relay: int | None) -> Samples:
    """From its sample 0 on, as a relay sends it, or with None the source."""
    prompt = changed(net, dict.fromkeys(("turnaround", "pipelined", "slot_guard"))) or net
    native, timing, random = prompt._to_native(), prompt.timing, np.random.default_rng(0)
    burst = _native.SourceKernel(native).modulate(random.bytes(net.payload_bytes), 0)
    if relay is not None:
        heard = np.pad(burst, (timing.burst, 4 * timing.burst + _CHUNK))
        heard += 1e-4 * random.standard_normal(2 * len(heard), np.float32).view(np.complex64)
        kernel = _native.RelayKernel(native, relay)
        for _, sent_at in kernel.push(heard)[:1]:
            burst = kernel.pull(sent_at + timing.burst)[sent_at - timing.ramp :]
    return burst[timing.ramp : timing.burst - timing.ramp]
