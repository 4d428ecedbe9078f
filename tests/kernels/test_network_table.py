# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of the network's settings, and what is derived from it."""

import dataclasses
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from gnuradio import coop
from gnuradio.coop._network_table import TABLE

ROOT = Path(__file__).parents[2]


def test_the_generated_files_are_current():
    command = [sys.executable, ROOT / "scripts/generate_network.py", "--check"]
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""


def test_each_member_of_the_struct_has_a_row_and_a_field():
    header = (ROOT / "include/gnuradio/coop/kernel/network.h").read_text()
    struct = re.sub("//.*", "", header.split("struct network {")[1].split("\n};")[0])
    members = re.findall(r"(\w+)(?: = [^;]*)?;", struct)
    assert members == list(TABLE) == [field.name for field in dataclasses.fields(coop.Network)]


@pytest.mark.parametrize("name", [name for name, row in TABLE.items() if row.range])
def test_a_value_outside_its_range_is_refused_by_name(name):
    row = TABLE[name]
    settings = {"scheme": "ofdm-df" if "ofdm" in row.needs else "dstbc", "access": "slotted"}
    if "flood" in row.needs:
        settings = {"scheme": "flood"}
    for value in (row.range[0] - 1, row.range[1] + 1):
        with pytest.raises(ValueError, match=f"^{name} must be from"):
            coop.Network(**settings, **{name: value})


@pytest.mark.parametrize(
    ("others", "name", "value"),
    [
        ({"scheme": "df"}, "relay_gain", "burst"),
        ({"relays": 0}, "relay_gain", "burst"),
        ({"relays": 0}, "relay_power", "total"),
        ({"relays": 0}, "turnaround", 5000),
        ({"relays": 0}, "pipelined", True),
        ({"relays": 0}, "access", "slotted"),
        ({"relays": 0}, "code", "dense"),
        ({"scheme": "ofdm-af", "relays": 0}, "relay_processing", "analog"),
    ],
)
def test_a_setting_without_effect_gets_a_warning(others, name, value):
    with pytest.warns(UserWarning, match=f"{name} has no effect") as said:
        net = coop.Network(**others, **{name: value})
    assert [warning.filename for warning in said] == [__file__]
    assert repr(net.timing) == repr(coop.Network(**others).timing)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        coop.Network("ofdm-af" if "ofdm-af" in others.values() else "dstbc", **{name: value})
