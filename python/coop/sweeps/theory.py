# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed form of a set-up's bit error rate, where there is one."""

import math
from collections.abc import Iterable

import numpy as np

from .. import bounds
from .._support.scalars import number_within
from ..bounds import FadedHop, Reals, Transform
from ..network import Network
from .energy import framed_bits
from .flat_hops import FlatHops, flat_hops
from .scenario import LAW_SETTINGS, Scenario, changed_in
from .values import listed

# What the closed forms allow for, or what a perfect receiver undoes. Any other setting voids them.
_ALLOWED = (
    *(*LAW_SETTINGS, "k_factor", "nakagami_m", "antennas", "relay_antennas", "direction"),
    *("first_hop_gain", "second_hop_gain", "source_tx_power", "relay_tx_power", "ideal_first_hop"),
    *("first_hop_distance", "second_hop_distance", "direct_distance", "relay_position"),
    *("path_loss_exponent", "first_hop_cfo_range", "second_hop_cfo_range", "cfo", "delay"),
    *("delay_range", "ppm", "carrier_frequency", "clock_ppm", "symbol_rate", "outage_rate"),
)


def ber_theory(
    network: Network, snr_db: float | Iterable[float], scenario: Scenario | None = None
) -> Reals:
    """The closed form that a sweep stores as `ber_theory`, at each SNR.

    It is for uncoded single-carrier frames on flat links, with perfect knowledge and
    maximum-ratio combining. For relays that send at once it is a lower bound.

    Raises ValueError, naming the cause, for a set-up that has none.
    """
    scenario = Scenario() if scenario is None else scenario
    for name, value, kind in (("network", network, Network), ("scenario", scenario, Scenario)):
        if not isinstance(value, kind):
            raise ValueError(f"{name} must be a {kind.__name__}, not {value!r}")
    if cause := obstacle(network, scenario):
        raise ValueError(f"there is no closed form with {cause}")
    snrs = [number_within("snr_db", snr, -50, 100) for snr in listed("snr_db", snr_db)]
    return np.array([closed_form(network, scenario, 10 ** (-snr / 10)) for snr in snrs])


def obstacle(net: Network, scenario: Scenario) -> str:
    """What leaves this set-up without a closed form; empty if it has one."""
    traits, hops = net._traits, flat_hops(scenario, net, 1)
    laws = {hop.law for hop in (*hops.first, *hops.second, hops.direct) if hop}
    at_once = net._schedule.most_senders > 1
    steady_phases = sum(hop.law in ("fixed", "rician") for hop in hops.second) > 1
    causes = {
        "a flood": net.hops > 0,
        "OFDM": traits.multicarrier,
        "error correction": net.fec != "none",
        "your own constellation": net.modulation not in bounds.MODULATIONS,
        "your own fading law": not laws <= set(bounds.LAWS),
        "several relays that amplify at once": at_once and traits.amplifies and any(hops.first),
        "relays whose phases may add up": at_once and steady_phases and not traits.space_time_coded,
        **{name: name not in _ALLOWED for name in changed_in(scenario)},
    }
    return next((cause for cause, holds in causes.items() if holds), "")


def closed_form(net: Network, scenario: Scenario, noise_var: float) -> float:
    """For a set-up without an obstacle."""
    branches = _branches(net, flat_hops(scenario, net, noise_var))
    return bounds.mean_bit_error_rate(
        net.modulation, lambda s: np.asarray(math.prod(branch(s) for branch in branches))
    )


def _branches(net: Network, hops: FlatHops) -> list[Transform]:
    pairs = list(zip(hops.first, hops.second, strict=True))
    through = {pair: _through_relay(net, *pair) for pair in set(pairs)}
    return [through[pair] for pair in pairs] + ([hops.direct.transform] if hops.direct else [])


def _through_relay(net: Network, first: FadedHop | None, second: FadedHop) -> Transform:
    if first is None:
        return second.transform
    if not net._traits.amplifies:
        return bounds.decoded_branch(first, second, net.modulation, framed_bits(net))
    if net.relay_gain == "burst":
        return bounds.variable_gain_branch(first, second)
    return bounds.fixed_gain_branch(first, second)
