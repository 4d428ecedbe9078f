# SPDX-License-Identifier: GPL-3.0-or-later
"""A rig's [rehearsal] as a virtual air, and as the sweep that its points are drawn beside."""

import dataclasses
import math
from typing import Any

import numpy as np

from ..._rehearsal import VirtualAir, default_gain, rehearsal_channel
from ...sweeps import Scenario, Sweep
from .plan import network_of, shared_value, virtual_nodes
from .rig_file import Node, Rig, naming
from .running import Measurement

_MOST_FRAMES = 4096
_ERRORS = 400  # independent ones, which give a point to about a tenth
_SILENT = 1e-6  # the gain of a relay that is off
_COLUMNS = ("ber", "fer")


def _air_arguments(rig: Rig, reference: Rig, seed: int) -> dict[str, Any]:
    return {
        "net": network_of(rig),
        "nodes": virtual_nodes(rig, reference),
        "symbol_rate": shared_value(rig, "symbol_rate"),
        "frequency": shared_value(rig, "frequency"),
        "settings": rig.rehearsal or {},
        "seed": seed,
    }


def virtual_air(rig: Rig, reference: Rig, seed: int) -> VirtualAir:
    """`reference` is the file as it was read, at whose gains the air's SNR holds."""
    return VirtualAir(**_air_arguments(rig, reference, seed))


def rehearsal_of(rig: Rig, reference: Rig, seed: int) -> tuple[float, Scenario]:
    """The SNR and the channels of that air."""
    with naming("[rehearsal]"):
        snr_db, channel = rehearsal_channel(**_air_arguments(rig, reference, seed))
        if network_of(rig)._traits.multicarrier and not channel.get("delay_range"):
            # Clocks drift, and these relays forward on whole samples. A sweep realigns its clocks.
            channel["delay_range"] = 0.5
        return snr_db, Scenario(**channel)


def _raised_db(node: Node, reference: Rig) -> float:
    """Over the file's gain."""
    default = default_gain(node.flags["radio"], True)
    stated = next(one.flags for one in reference.nodes if one.key == node.key)
    return float(node.flags.get("tx_gain", default) - stated.get("tx_gain", default))


def _from_the_gains(rig: Rig, reference: Rig, seed: int) -> tuple[float, Scenario]:
    """The source's gain moves the SNR, which holds for the direct link too."""
    snr_db, scenario = rehearsal_of(rig, reference, seed)
    source_db = _raised_db(rig.nodes[0], reference)
    stated = np.resize(np.array(scenario.second_hop_gain), max(len(rig.relays), 1))
    gains = [
        _SILENT
        if relay.index in rig.relays_off
        else stated[relay.index] * 10 ** ((_raised_db(relay, reference) - source_db) / 20)
        for relay in rig.relays
    ]
    changes: dict[str, Any] = {"second_hop_gain": gains} if gains else {}
    if scenario.interferers:
        changes["interference_db"] = scenario.interference_db - source_db
    return snr_db + source_db, dataclasses.replace(scenario, **changes)


def _from_the_snrs(rig: Rig, measurement: Measurement) -> tuple[float, Scenario] | None:
    """Steady links, each as strong as it was measured. None unless each was."""
    snrs, net, reference_db = measurement.score["snrs"], network_of(rig), 20.0
    first, second = [], []
    for relay in rig.relays:
        heard = measurement.nodes.get(relay.key, {}).get("source_snr_db")
        arrives = snrs.get(f"{relay.key}_second_hop_snr_db")
        if relay.index in rig.relays_off:
            heard, arrives = reference_db, reference_db + 20 * math.log10(_SILENT)
        if heard is None or arrives is None:
            return None
        first.append(10 ** ((heard - reference_db) / 20))
        second.append(10 ** ((arrives - reference_db) / 20) / net._relay_amplitude)
    links: dict[str, Any] = {"first_hop_gain": first, "second_hop_gain": second} if first else {}
    if net._schedule.hears_source:
        if (direct_db := snrs.get("direct_snr_db")) is None:
            return None
        exponent = Scenario().path_loss_exponent
        distance = 10 ** ((reference_db - direct_db) / 10 / exponent)
        links["direct_distance"] = min(max(distance, 0.01), 100)
    return reference_db, Scenario(fading="fixed", **links)


def simulated(rig: Rig, reference: Rig, measurement: Measurement, seed: int) -> dict[str, Any]:
    """A sweep's error rates for one point: on the rehearsal's air, or else at the measured SNRs."""
    if rig.rehearsal is not None:
        air: tuple[float, Scenario] | None = _from_the_gains(rig, reference, seed)
    else:
        air = _from_the_snrs(rig, measurement)
    if (rig.rehearsal or {}).get("ranks", [0])[1:]:  # a sweep has only two hops
        air = None
    if air is None or not -50 <= air[0] <= 100:
        return {f"{name}_simulated": None for name in _COLUMNS}
    chosen = rig.nodes[-1].flags
    sweep = Sweep(
        "ber",
        network_of(rig),
        scenario=air[1],
        snr_db=air[0],
        estimator=chosen.get("estimator"),
        decoder=chosen.get("decoder"),
        errors=_ERRORS,
        max_frames=min(2 * measurement.score["run"][0], _MOST_FRAMES),
        seed=seed,
        bound=False,
    )
    (point,) = sweep.run().points
    return {f"{name}_simulated": point[name] for name in _COLUMNS}
