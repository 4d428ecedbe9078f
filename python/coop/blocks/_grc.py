# SPDX-License-Identifier: GPL-3.0-or-later
"""The value of the Companion's Network block while a flowgraph is edited.

The Companion quotes a failed expression in full before the reason, so it has to be short.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from ..network import Network

_SINGLE_CARRIER = ("training_length", "sps", "rolloff", "training", "training_symbols")
_OFDM = ("subcarriers", "prefix", "occupancy", "pilots")


def network(fields: Mapping[str, Any]) -> Network:
    """The network that the block's fields describe, leaving out those that it hides."""
    if fields["file"]:
        return Network.load(fields["file"])
    scheme, slotted = fields["scheme"], fields["access"] == "slotted"
    shown = dict.fromkeys(_SINGLE_CARRIER if "ofdm" in scheme else _OFDM, False) | {
        "training_symbols": "ofdm" not in scheme and fields["training"] == "custom",
        "code": scheme == "dstbc",
        "relay_gain": not scheme.endswith("df"),
        "relay_processing": scheme == "ofdm-af",
        "pilot_blocks": scheme == "ofdm-df",
        "slot_guard": slotted,
        "pipelined": not slotted,
    }
    names = (field.name for field in dataclasses.fields(Network))
    given = {name: fields[name] for name in names if shown.get(name, True)}
    return Network(**{name: v for name, v in given.items() if str(v) != "default"})
