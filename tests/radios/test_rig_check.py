# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop doctor --radios --frequency, on simulated devices whose faults are known."""

import math
import re
import sys

import pytest
from support.command_line import gr_coop, random_file
from support.simulated_rig import Rig

# The rest of doctor is slow, and has tests of its own.
RIG_CHECK = [
    sys.executable,
    "-c",
    """
import argparse, dataclasses, json
from gnuradio.coop.cli.doctor import rig
parser = argparse.ArgumentParser()
rig.add_flags(parser)
print(json.dumps([dataclasses.asdict(found) for found in rig.findings(parser.parse_args())]))
""",
]


def check(pytestconfig, folder, model, flags="", **device):
    with Rig(pytestconfig, folder, 1) as rig:
        radio = ["--radio", rig.radio(model, 0, **device), "--frequency", "434M"]
        rig.start(0, *radio, *flags.split(), program=RIG_CHECK)
        return {row["check"]: row for row in rig.results()[0].json}, rig


def numbers_in(finding):
    return [float(text) for text in re.findall(r"[-+]?\d+\.?\d*", finding["detail"])]


def test_doctor_checks_the_radios_that_it_finds_and_sends_nothing(pytestconfig, tmp_path):
    noise, spur = 0.02, 0.015
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.radio("hackrf", 0, noise=noise, spur=spur, spur_at=434.06e6)
        rig.start(0, "doctor", "--radios", "--frequency", "434M", "--json")
        rows = rig.results(expect={0: None})[0].json["findings"]
    assert [row["status"] for row in rows if row["check"] == "radio"] == ["ok"]
    found = {row["check"]: row for row in rows}
    assert "17.4 kHz" in found["clock"]["detail"]
    assert found["level"]["status"] == "ok"
    noise_power = noise**2 + 2 / 12 / 128**2  # with that of rounding to 8 bits
    level = 10 * math.log10(noise_power + spur**2)
    assert numbers_in(found["level"])[0] == pytest.approx(level, abs=0.2)
    # The far stronger DC spike lies beside the band, and does not count.
    ratio = 10 * math.log10(spur**2 / (noise_power * 305e3 / 8e6))
    assert numbers_in(found["spurs"]) == pytest.approx([1, ratio, 60], abs=0.6)
    assert found["spurs"]["status"] == "warning"
    assert "turnaround" not in found
    assert not rig.events(0, "sends with gain")


@pytest.mark.parametrize(
    ("model", "noise", "words", "cure"),
    [("pluto", 0.5, "are clipped", "below 36.5"), ("rtlsdr", 0.0005, "steps", "above 24.8")],
)
def test_a_wrong_level_is_named(pytestconfig, tmp_path, model, noise, words, cure):
    found, _ = check(pytestconfig, tmp_path, model, noise=noise)
    assert found["level"]["status"] == "warning"
    assert words in found["level"]["detail"]
    assert cure in found["level"]["cure"]
    assert found["spurs"]["detail"].startswith("none")


def test_a_usrp_s_filters_put_its_noise_below_a_step_without_harm(pytestconfig, tmp_path):
    """Half a step of 12 bits is 0.00024, and dividing the rate by 16 lowers that fourfold."""
    for noise, status in ((0.0001, "ok"), (0.00004, "warning")):
        found, _ = check(pytestconfig, tmp_path / status, "usrp", noise=noise)
        assert found["level"]["status"] == status


def test_a_missing_reference_is_a_fault(pytestconfig, tmp_path):
    found, _ = check(pytestconfig, tmp_path, "n210", "--clock-source external")
    assert found["radio"]["status"] == "fault"
    assert "has not locked" in found["radio"]["detail"]


def test_a_slow_host_keeps_the_turnaround_that_doctor_names(pytestconfig, tmp_path):
    flags = "--transmit --clock-source external"
    device = {
        "latency": 0.025,
        "report_delay": 0.1,
        "reference": 1,
        "origin": 1.7e6,
        "overflow_at": 0.1,
    }
    found, checked = check(pytestconfig, tmp_path / "check", "usrp", flags, **device)
    assert found["clock"]["detail"].startswith("locked to external")
    assert numbers_in(found["overflows"]) == [1]
    assert numbers_in(found["host latency"])[0] in (32, 45)  # the steps above 25 ms
    assert not checked.bursts(0)  # only zeros were sent

    flags = ["--frequency", "434M", "--json", *found["turnaround"]["detail"].split()[-3:]]
    with Rig(pytestconfig, tmp_path, 2) as rig:
        sent = random_file(tmp_path / "sent", 500)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0), *flags)
        radio = rig.usrp(1, hears=0, latency=0.025)
        rig.start(1, "relay", "--id", 0, "--duration", 0.1, "--radio", radio, *flags)
        assert rig.results()[1].json["late"] == 0
    assert len(rig.events(1, "burst")) == 6


def test_a_radio_without_timestamps_is_given_its_guard(pytestconfig, tmp_path):
    found, rig = check(pytestconfig, tmp_path, "hackrf", "--transmit --sample-rate 2M")
    usual, longest, delay = numbers_in(found["host latency"])
    assert 0 < usual == delay <= longest
    guard = 7 * 131072 / 2e6 + longest / 1e3 + 0.02
    assert numbers_in(found["turnaround"])[-1] == pytest.approx(guard * 250e3, abs=1)
    assert rig.events(0, "sends with gain") == [0] * 5


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--frequency 1G", "--radios"),
        ("--radios --transmit --radio uhd", "--frequency"),
        ("--radios --frequency 1G --transmit", "needs --radio"),
        ("--radios --frequency 1G --tx-gain 3", "needs --transmit"),
        ("--radios --frequency 0", "above 0"),
    ],
)
def test_flags_that_make_no_sense_are_refused_before_any_search(flags, reason):
    assert reason in gr_coop("doctor", *flags.split(), expect=2).err
