# SPDX-License-Identifier: GPL-3.0-or-later
"""From the flags of gr_coop link to its network, and to what its relays must be given."""

import argparse
import dataclasses
import shlex

from ...network import Network
from ...radios import DEFAULT_SYMBOL_RATE, with_radio_timing
from .network_flags import network_from

# Long frames spend little on training and headers, but a ping waits for four of them.
_DATA_LENGTH = 2304
_LONGEST_DENSE = 2048
_TRAINING_LENGTH = 128  # a longer frame needs a better carrier estimate
LINK_DEFAULTS = {
    "data_length": f"{_DATA_LENGTH}; {_LONGEST_DENSE} with --code dense",
    "training_length": str(_TRAINING_LENGTH),
    "relay_gain": "burst, where relays amplify",
    "pipelined": "on, unless access is slotted",
}


def link_network(args: argparse.Namespace) -> Network:
    """Settings that suit packets, under those of the flags. A --network file has its own."""
    suited: dict[str, object] = {"data_length": _DATA_LENGTH}
    if args.code == "dense":
        suited["data_length"] = _LONGEST_DENSE
    traits = Network(args.scheme or Network().scheme)._traits
    if traits.amplifies:  # an average over both ends would starve the farther one
        suited["relay_gain"] = "burst"
    if not traits.multicarrier:
        suited["training_length"] = _TRAINING_LENGTH
    if args.radio is None and args.access != "slotted":
        suited["pipelined"] = True
    net = network_from(args, suited)
    if args.radio is None:
        return net
    rate = args.symbol_rate or DEFAULT_SYMBOL_RATE
    return with_radio_timing(net, rate, args.pipelined is not False)


def relay_command(args: argparse.Namespace, net: Network) -> str:
    """The command for a relay on this very network."""
    base = Network.load(args.network) if args.network else Network(net.scheme)
    words = ["gr_coop", "relay", "--id", "K", "--radio", "RADIO"]
    words += ["--frequency", f"{args.frequency:.12g}"]
    words += ["--symbol-rate", f"{args.symbol_rate:.12g}"] if args.symbol_rate else []
    words += ["--network", args.network] if args.network else []
    words += ["--code-matrices", args.code_matrices] if args.code_matrices else []
    for name in (field.name for field in dataclasses.fields(net)):
        value, flag = getattr(net, name), name.replace("_", "-")
        if value == getattr(base, name) and getattr(args, name, None) is None:
            continue
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, str | int | float):
            words += [f"--{flag}", str(value)]
    return shlex.join(words)
