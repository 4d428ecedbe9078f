# SPDX-License-Identifier: GPL-3.0-or-later
"""Rig files and --vary, by the command lines that they stand for. Nothing here opens a radio."""

import shlex
import subprocess
from pathlib import Path

import pytest
from support.command_line import gr_coop
from support.rigs import require_trigger

# Never change this: it is version 1.
RIG = """\
version = 1
frequency = "915M"
symbol_rate = "250k"
[network]
scheme = "dstbc"
[source]
radio = "uhd:serial=A"
tx_gain = 40
[[relay]]
radio = "uhd:serial=Bb"
tx_gain = 40
delay = "35us"
[[relay]]
radio = "uhd:serial=C"
[destination]
radio = "uhd:serial=D"
gain = 30
[rehearsal]
snr_db = 25
"""


def commands(text, *flags, expect=0, encoding="utf-8"):
    Path("rig.toml").write_bytes(text.encode(encoding))
    return gr_coop("rig", "rig.toml", "--commands", *flags, expect=expect)


def test_each_node_gets_its_flags_and_listeners_come_first():
    shared, network = "--frequency=915000000 --symbol-rate=250000", "--scheme=dstbc --relays=2"
    assert commands(RIG).out.splitlines() == [
        f"gr_coop rx --test {shared} --radio=uhd:serial=D --rx-gain=30 {network}",
        f"gr_coop relay --id=0 {shared} --radio=uhd:serial=Bb --tx-gain=40 --delay=3.5e-05 "
        + network,
        f"gr_coop relay --id=1 {shared} --radio=uhd:serial=C {network}",
        f"gr_coop tx --test {shared} --radio=uhd:serial=A --tx-gain=40 {network} --frames=1000",
    ]


@pytest.mark.parametrize(
    ("typed", "encoding"),
    [
        (RIG.replace("\n", "\r\n"), "utf-8-sig"),
        (RIG, "utf-16"),
        (RIG.replace("[source]", "[Source]").replace("tx_gain", "TX-Gain"), "utf-8"),
        (RIG.replace('"dstbc"', "\u201cDSTBC\u201d").replace('"915M"', "915e6"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_means_the_same(typed, encoding):
    assert commands(typed, encoding=encoding).out == commands(RIG).out


@pytest.mark.parametrize(
    ("old", "new", "reasons"),
    [
        ("version = 1", "version = 2", ["only version = 1"]),
        ('frequency = "915M"', "", ["[source]", "no frequency"]),
        ('"915M"', '"fast"', ["frequency", "not a number"]),
        ("[source]", "[sourse]", ["'sourse'", "'source'"]),
        ("gain = 30", "tx_gain = 30", ["[destination]", "'tx_gain'"]),
        ("gain = 30", "gain = true", ["[destination]", "a number or text"]),
        ("gain = 30", "gain = 30\nrx_gain = 2", ["[destination]", "two names"]),
        ("gain = 30", 'decoder = "best"', ["[destination]", "iterative"]),
        ("gain = 30", 'symbol_rate = "1M"', ["[destination]", "not the source's"]),
        ("gain = 30", 'host = "-oProxyCommand=x"', ["[destination]", "host must be"]),
        ('radio = "uhd:serial=C"', "tx_gain = 1", ["[[relay]] 1", "needs a radio"]),
        ("uhd:serial=C", "uhd:serial=A", ["[[relay]] 1", "also that of [source]"]),
        ("uhd:serial=C", "rtlsdr", ["[[relay]] 1", "only receives"]),
        ("uhd:serial=C", "pluto", ["[[relay]] 1", "slotted"]),
        ("uhd:serial=C", "usrp", ["[[relay]] 1", "radio must be"]),
        ('"35us"', '"5s"', ["[[relay]] 0", "delay"]),
        ('scheme = "dstbc"', "relays = 3", ["[network]", "2 have a table"]),
        ('scheme = "dstbc"', 'shceme = "af"', ["[network]", "'scheme'"]),
        ("snr_db = 25", "snr = 25", ["[rehearsal]", "'snr'"]),
        ("snr_db = 25", 'fading = "deep"', ["[rehearsal]", "rayleigh"]),
    ],
)
def test_a_wrong_key_or_value_is_refused_with_its_table(old, new, reasons):
    error = commands(RIG.replace(old, new), expect=2).err
    assert [reason for reason in ["rig.toml", *reasons] if reason not in error] == []


def test_vary_takes_nodes_the_network_and_which_relays_are_on():
    flags = ["relay.tx_gain=1", "relay1.tx_gain=2", "scheme=af", "relays_on=1,0+1", "frequency=2G"]
    first, second = commands(RIG, *(f"--vary={one}" for one in flags)).out.split("# ")[1:]
    assert ("--id=0" in first, "--id=1" in first, "--id=0" in second) == (False, True, True)
    relays = [line for line in second.splitlines() if "--id" in line]
    assert ["--tx-gain=1 " in relays[0], "--tx-gain=2 " in relays[1]] == [True, True]
    assert second.count("--frequency=2000000000") == second.count("--scheme=af") == 4
    assert "--relays=0" in commands(RIG, "--vary=relays=0").out


@pytest.mark.parametrize(
    ("axis", "reason"),
    [
        ("source.rx_gain=1", "unknown key 'rx_gain'"),
        ("relay2.tx_gain=1", "unknown table 'relay2'"),
        ("relays=0:3", "from 0 to 2"),
        ("relays_on=2", "from 0 to 1"),
        ("scheme=dstbc,best", "scheme=best"),
        ("tx_gain", "NAME=VALUES"),
    ],
)
def test_a_wrong_axis_is_refused(axis, reason):
    assert reason in commands(RIG, "--vary", axis, expect=2).err


def test_the_flags_for_antennas_replace_the_file_s():
    text = RIG.replace("gain = 30", "antennas = 2")
    for flags, wanted in (
        ([], [2, 0, 0, 0]),
        (["--antennas=1", "--relay-antennas=2"], [1, 2, 2, 0]),
    ):
        lines = commands(text, *flags).out.splitlines()
        assert [int(line.partition("--antennas=")[2][:1] or 0) for line in lines] == wanted
    error = commands(RIG.replace("uhd:serial=D", "rtlsdr"), "--antennas=2", expect=2).err
    assert "[destination]" in error
    assert "at most 1 on the RTL-SDR" in error


def test_users_text_reaches_a_remote_shell_as_text():
    radio = "uhd:name=It's $(touch ran); `touch ran` A"
    remote = f'radio = "{radio}"\nhost = "Me@Lab2"\ncommand = "echo"'
    line = commands(RIG.replace('radio = "uhd:serial=D"', remote)).out.splitlines()[0]
    *ssh, host, script = shlex.split(line)
    assert (ssh[0], ssh[-1], host) == ("ssh", "--", "Me@Lab2")
    assert f"--radio={radio} " in subprocess.check_output(["sh", "-c", script], text=True)
    assert not Path("ran").exists()


def test_the_example_has_no_frequency_for_real_radios():
    example = gr_coop("rig", "--example").out
    assert "no frequency" in commands(example, expect=2).err
    require_trigger()
    assert len(commands(example.replace("# frequency", "frequency")).out.splitlines()) == 4
