# SPDX-License-Identifier: GPL-3.0-or-later
"""Times `gr_coop relay` on a virtual radio, beside a source that never pauses."""

import json
import os
import resource
import subprocess

from .._rehearsal import VirtualAir, VirtualNode
from .._support.own_command import GR_COOP
from ..network import Network
from ..radios import DEFAULT_SYMBOL_RATE, require_virtual_radio

_FREQUENCY = 915e6  # only virtual radios tune to it
_RATES = {"uhd": 2e6, "hackrf": 8e6}  # their defaults at that symbol rate
_TURNS = ("--access", "slotted", "--frames-per-turn", "256")
_START_UP = 1.5  # seconds of signal, whose cost is taken off


def cpu_share(radio: str, seconds: float) -> tuple[float, float] | None:
    """CPU seconds for a second of signal, and the sample rate. None without such a radio.

    They include making the virtual radio's samples, in place of a driver's work.
    """
    try:
        require_virtual_radio(radio)
    except ValueError:
        return None
    seconds = max(seconds, _START_UP)
    short, long = (_cpu_seconds(radio, _START_UP + more) for more in (0, seconds))
    return max(long - short, 1e-3) / seconds, _RATES[radio]


def _cpu_seconds(radio: str, duration: float) -> float:
    source, relay = nodes = [
        VirtualNode(role, role, f"{radio}:serial={role}") for role in ("source", "relay")
    ]
    nodes.append(VirtualNode("destination", "destination", f"{radio}:serial=unused"))
    flags = ["--frequency", str(_FREQUENCY), "--sample-rate", str(_RATES[radio]), "--relays", "1"]
    flags += ["--quiet", *(_TURNS if radio == "hackrf" else ())]
    with VirtualAir(Network(relays=1), nodes, DEFAULT_SYMBOL_RATE, _FREQUENCY) as air:
        environment = os.environ | air.environment
        sending = [*GR_COOP, "tx", "--test", "--frames", "1000000", "--radio", source.radio]
        relaying = [*GR_COOP, "relay", "--id", "0", "--radio", relay.radio, "--json"]
        relaying += ["--duration", str(duration)]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(sending + flags, env=environment, stdout=quiet, stderr=quiet) as tx:
            try:
                begun = _children_seconds()
                done = subprocess.run(relaying + flags, env=environment, capture_output=True)
                used = _children_seconds() - begun
            finally:
                tx.terminate()
    if done.returncode or not json.loads(done.stdout)["forwarded"]:
        raise RuntimeError(f"the relay on a virtual {radio} forwarded nothing")
    return used


def _children_seconds() -> float:
    """Of those that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
