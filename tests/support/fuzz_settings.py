# SPDX-License-Identifier: GPL-3.0-or-later
"""Any bytes as a topology, a rig file, a constellation or a test pattern's payload.

A target raises unless the input is refused with a message or read consistently.
"""

import contextlib
import warnings

from gnuradio import coop
from gnuradio.coop.cli.program import build_parser
from gnuradio.coop.cli.rig.rig_file import read_rig
from gnuradio.coop.pattern import Pattern, Run
from support.command_line import gr_coop, parsers_in
from support.fuzzing import fuzz

PARSERS = {parser.prog.split()[-1]: parser for parser in parsers_in(build_parser())}
PATTERN = Pattern(92)


def topology(folder, data):
    (folder / "links.csv").write_bytes(data)
    try:
        read = coop.Topology.load(folder / "links.csv")
    except ValueError:
        return False
    assert coop.Topology(read.links).links == read.links
    return read.first in read.signatures()


def rig(folder, data):
    (folder / "rig.toml").write_bytes(data)
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        read = read_rig(str(folder / "rig.toml"), PARSERS)
        return [read.arguments(node) for node in read.nodes]


def constellation(_folder, data):
    try:
        net = coop.Network(modulation=data.decode(errors="replace"))
    except ValueError:
        return False
    assert coop.Network.from_dict(net.to_dict()) == net
    return True


def pattern(_folder, data):
    PATTERN.nearest(data, Run(1000), 0, 1000)
    if found := PATTERN.read(data):
        assert 0 <= PATTERN.bit_errors(data, *found) <= 8 * len(data)
    return found


TARGETS = {"topology": topology, "rig": rig, "constellation": constellation, "pattern": pattern}


def seeds():
    """Inputs that each target accepts."""
    return {
        "topology": [
            b"from,to,level_dbm\n0,1,-71.4\n1,hall,-80\n",
            'Title\r\nLevel (dBm);To;From\r\n"-71,4 dBm";1.0;02\r\n'.encode("utf-16"),
        ],
        "rig": [gr_coop("rig", "--example").out.encode()],
        "constellation": [b"pam:3:1:-3:-1", b"cross:1+0j:1j:-1j:-1e0"],
        "pattern": [PATTERN.payload(Run(1000, 7), 300)],
    }


if __name__ == "__main__":
    fuzz(TARGETS, seeds(), ("floods", "cli.rig", "pattern", "_support", "_network", "network"))
