# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels over which the benchmark's streams come."""

import dataclasses
from typing import Any

import numpy as np

from ..blocks import relay_network
from ..network import Network
from .timing import SNR_DB


@dataclasses.dataclass(frozen=True)
class Air:
    """By default the papers' channel: new fading and offsets on every link in every frame."""

    snr_db: float = SNR_DB  # on each hop
    steady: bool = False  # as on a rig: links of unit gain, whose offsets never change
    harsh: bool = False  # EVA at 1 Msymbol/s, and a tone as strong as a relay
    antennas: int = 1  # at the destination

    def block(self, net: Network) -> relay_network:
        settings: dict[str, Any] = {}
        if self.steady:
            random, timing = np.random.default_rng(0), net.timing
            reaches = {"first_hop": timing.first_hop_cfo, "second_hop": timing.second_hop_cfo}
            settings = {
                hop: [_steady_link(random, reach / 5) for _ in range(net.relays)]
                for hop, reach in reaches.items()
            }
            settings["fading"] = "fixed"
        if self.harsh:
            settings |= {
                "fading": "rayleigh",
                "profile": "eva",
                "symbol_rate": 1e6,
                "unit_power": True,
                "interferers": ["tone:level_db=0:frequency_hz=200k:at=destination"],
            }
        return relay_network(net, self.snr_db, antennas=self.antennas, **settings)


def _steady_link(random: np.random.Generator, most_cfo: float) -> dict[str, Any]:
    return {"cfo": random.uniform(-most_cfo, most_cfo), "delay": random.uniform(-0.5, 0.5)}
