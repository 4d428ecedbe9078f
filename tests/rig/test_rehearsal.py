# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole experiments on virtual radios: their figures, and what is left when one ends early."""

import csv
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import coop
from gnuradio.coop.cli.io.pattern_hearing import is_measured
from support.command_line import PATIENCE, ended, gr_coop, wait_for
from support.rigs import example, nodes, rehearsal, wait_for_a_point
from support.simulated_rig import require_virtual


def points_of(*flags):
    with rehearsal("--json", *flags) as process:
        return ended(process).json["points"]


def test_a_good_rig_loses_nothing_and_one_30_db_weaker_everything():
    example()
    outputs = ("--log", "frames.csv", "--out", "ber.json", "--plot", "ber.svg")
    good, deaf, again = points_of("--frames", 150, "--vary=source.tx_gain=40,10,39", *outputs)
    for point in (good, again):
        assert (point["frames"], point["faults"], point["rehearsed"]) == (150, 0, True)
        assert point["fer"] < 0.01 < point["fer_high"]
    assert (deaf["frames"], deaf["fer"], deaf["bits_per_second"]) == (150, 1, 0)
    assert deaf["missed"] > 100
    for relay in ("relay0", "relay1"):
        assert good[f"{relay}_source_snr_db"] == pytest.approx(25, abs=1)
        assert good[f"{relay}_forwarded"] == 150
        # Its own noise, the other relay's and the destination's are equal.
        assert good[f"{relay}_snr_db"] == pytest.approx(25 - 10 * math.log10(3), abs=1)
    timing = coop.Network(turnaround=5554, pipelined=True).timing
    assert 0.5 < good["bits_per_second"] / (736 * 500e3 / timing.period) < 1.01

    with open("frames.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    for number, point in enumerate((good, deaf, again)):
        own = rows[150 * number : 150 * (number + 1)]
        assert [int(row["test_frame"]) for row in own] == list(range(150))
        assert {row["source.tx_gain"] for row in own} == {str(point["source.tx_gain"])}
        assert sum(int(row["bit_errors"]) for row in own) == point["errors"]
        assert sum(row["found"] == "0" for row in own) == point["missed"]
    assert {row["rehearsed"] for row in rows} == {"1"}
    assert "rehearsed" in gr_coop("sweep", "show", "ber.json").out
    assert "rehearsed on virtual radios" in Path("ber.svg").read_text()
    assert "simulated" in Path("ber.svg").read_text()


@pytest.mark.parametrize("scheme", coop.Network.choices()["scheme"])
def test_a_rehearsed_point_lies_within_half_a_db_of_the_sweep(scheme):
    """The sweeps half a dB to either side enclose it. All gains move, as a sweep's SNR does."""
    from gnuradio.coop.cli.program import build_parser
    from gnuradio.coop.cli.rig import plan, rig_file, simulated

    snr_db = {"dstbc": 9, "df": 10, "af": 8, "ofdm-af": 4, "ofdm-df": 1.5, "flood": 10}[scheme]
    changes = [('"dstbc"', f'"{scheme}"'), ("snr_db = 25", f"snr_db = {snr_db}")]
    if scheme == "ofdm-df":  # equal relays cancel now and then, which flattens its curve
        changes.append(("# fading", "second_hop_gain = [3, 1]\n#"))
    if scheme == "ofdm-af":  # it has one relay
        changes.append(('[[relay]]\nradio = "uhd:serial=C"\ntx_gain = 40\n', ""))
    example(*changes, *[('"250k"', '"2M"')] * scheme.startswith("ofdm"))
    (point,) = points_of("--frames", 200)

    parsers = build_parser()._subparsers._group_actions[0].choices
    rig = plan.for_rehearsal(rig_file.read_rig("rig.toml", parsers))
    _, scenario = simulated.rehearsal_of(rig, rig, 0)
    snrs = (snr_db - 0.5, snr_db + 0.5)
    sweep = coop.Sweep("ber", plan.network_of(rig), scenario=scenario, snr_db=snrs, frames=400)
    worse, better = sweep.run(workers=1)["ber"]
    assert better < point["ber"] < worse
    assert better < point["ber_simulated"] < worse


def test_hackrfs_take_turns_and_a_relay_that_is_off_is_not_heard():
    example(
        ("uhd:", "hackrf:"),
        ("tx_gain = 40", "tx_gain = 20"),
        ("[source]", 'access = "slotted"\n[source]'),
    )
    (point,) = points_of("--frames", 3, "--vary=relays_on=1")
    assert (point["fer"], point["relay1_forwarded"], point["relay0_snr_db"]) == (0, 3, None)
    assert point["bits_per_second"] == pytest.approx(736 / 0.757, rel=0.01)


@pytest.mark.parametrize(
    ("snr_db", "count", "measured"),
    [(-6, 30, False), (-6, 900, True), (10, 1, True), (0, 0, False)],
)
def test_noise_in_a_silent_relays_slot_is_no_measurement(snr_db, count, measured):
    assert is_measured(count * 10 ** (snr_db / 10), count, 1000) == measured


def test_a_dead_relay_is_named_and_the_command_resumes():
    example()
    flags = ("--frames", 300, "--vary=source.tx_gain=40:-2:34", "--log", "frames.csv", "--json")
    with rehearsal(*flags) as process:
        wait_for_a_point(process)
        (relay,) = (pid for pid, words in nodes().items() if "--id=1" in words)
        os.kill(relay, signal.SIGKILL)
        failed = ended(process, 1)
    assert "relay 1 was killed by SIGKILL" in failed.err
    assert "the same command resumes" in failed.err
    assert (failed.out, nodes(), Path("frames.csv").exists()) == (b"", {}, False)
    with rehearsal(*flags) as process:
        resumed = ended(process)
    assert "Resuming after" in resumed.err
    assert [point["relay1_forwarded"] for point in resumed.json["points"]] == [300] * 4
    assert len(Path("frames.csv").read_text().splitlines()) == 1 + 4 * 300
    assert not list(Path("cache").glob("*/rig-*"))


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_node_outlives_the_rig(ending):
    example()
    with rehearsal("--frames", 100, "--vary=source.tx_gain=40:-0.1:30", "--vary=relays=1") as rig:
        wait_for_a_point(rig)
        assert len(nodes()) == 3
        rig.send_signal(ending)
        ended(rig, 1 if ending == signal.SIGINT else -ending)
    wait_for(lambda: not nodes())
    assert list(Path("cache").glob("*/rig-*/0.json"))


def test_a_gain_that_a_radio_lacks_is_refused_before_the_first_frame():
    example()
    with rehearsal("--vary=source.tx_gain=40,95", "--vary=relays=0") as process:
        assert "the source has stopped: the transmit gain must be" in ended(process, 1).err
    assert not list(Path("cache").glob("*/rig-*/0.json"))


def test_a_process_that_has_loaded_the_virtual_radios_can_fork():
    require_virtual("hackrf")
    code = (
        "import os; from gnuradio.coop import radios; radios.devices()\n"
        "os.wait() if os.fork() else os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)
