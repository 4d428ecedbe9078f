# SPDX-License-Identifier: GPL-3.0-or-later
"""A scenario's links as distributions of SNR, for closed forms and for importance sampling."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..bounds import FadedHop
from ..network import Network
from .scenario import Scenario
from .scenario_air import _keywords


@dataclasses.dataclass(frozen=True)
class FlatHops:
    """Each as if it had no echoes. A law that a user wrote keeps its name."""

    first: list[FadedHop | None]
    """By relay; None where it is ideal."""
    second: list[FadedHop]
    """By relay, with its share of the power."""
    direct: FadedHop | None


def flat_hops(scenario: Scenario, net: Network, noise_var: float) -> FlatHops:
    def hop_of(name: str, link: Mapping[str, Any], power: float = 1) -> FadedHop:
        law = scenario._law(name)
        loss = link["distance"] ** scenario.path_loss_exponent
        antennas = scenario.relay_antennas if name == "first_hop" else scenario.antennas
        snr = power * abs(link["gain"]) ** 2 / loss / noise_var
        return FadedHop(law.name, snr, antennas, law.k_factor, law.m)

    links = _keywords(scenario, net, noise_var)
    share = 1 if scenario.best_relay else net._relay_amplitude**2
    return FlatHops(
        [None if scenario.ideal_first_hop else hop_of("first_hop", k) for k in links["first_hop"]],
        [hop_of("second_hop", link, share) for link in links["second_hop"]],
        links["direct_link"] and hop_of("direct", links["direct_link"]),
    )
