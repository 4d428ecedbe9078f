# SPDX-License-Identifier: GPL-3.0-or-later
from ._arrays import Link
from ._network import Network

class SchemeTraits:
    multicarrier: bool
    amplifies: bool
    filters_noise: bool
    keeps_carrier: bool
    keeps_delay: bool
    names_relays: bool
    has_bound: bool

def traits_of(net: Network) -> SchemeTraits: ...
def end_to_end(
    traits: SchemeTraits, first_hop: Link, noise_var: float, amplification: float, second_hop: Link
) -> Link: ...
