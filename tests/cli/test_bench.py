# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop bench runs, and its receivers do their work. No test here depends on a time."""

import collections
import json
import types

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop._bench import scan, timing, workloads
from gnuradio.coop._bench.rows import GROUPS, Row
from gnuradio.coop.cli import main
from gnuradio.coop.cli.commands import bench
from support.command_line import ended, started
from support.simulated_rig import require_virtual, without_network

ROWS = {"destination": 3, "rx": 12, "estimators": 4, "relays": 4, "length": 3, "latency": 2}
ROWS |= dict.fromkeys(("relay", "noise", "solve", "antennas"), 1) | {"sustained": 4}
ROWS |= {"threads": 2, "flood": 3, "sweeps": 6}
ROWS |= dict.fromkeys(("ofdm-af", "ofdm-df", "ofdm-paper", "ofdm-size"), 1)
WITHOUT_TARGETS = ("latency", "sustained", "threads", "flood", "sweeps")


def test_every_row_is_measured_on_receivers_that_deliver(capsys):
    assert main(["bench", *ROWS, "--quick", "--json"]) == 0
    output = capsys.readouterr()
    rows = json.loads(output.out)["rows"]
    assert collections.Counter(row["group"] for row in rows) == ROWS
    assert {*ROWS, "radio", "scan", "haste"} == set(GROUPS) == set(bench._GROUPS)
    for row in rows:
        assert 0 < row["measured"] < np.inf
        assert row["what"] in output.err
        assert row["met"] is not None or row["group"] in WITHOUT_TARGETS
        if row["against"] in ("stock single-link chain", "digital.ofdm_rx"):
            assert row["details"]["baseline_delivered"] > 0.95


def test_the_scan_finds_the_slowest_snr_above_that_at_which_nothing_arrives():
    def rx(net, air):
        rate = abs(air.snr_db - 14) + net.relays if air.snr_db >= 10 else 0
        return timing.Speed(rate, delivered=air.snr_db > 10)

    nets = [coop.Network(relays=2), coop.Network(relays=1)]
    slowest, *others = scan.cases(types.SimpleNamespace(rx=rx), nets)
    assert str(slowest) == "dstbc, K = 1, qpsk, uncoded, 14 dB"
    assert min(case.air.snr_db for case in others) == 10


def test_a_relay_is_timed_on_virtual_radios():
    require_virtual("uhd")
    with started("bench", "radio", "--quick", "--json", prefix=without_network()) as command:
        rows = ended(command).json["rows"]
    assert [row["what"].split(", ")[1] for row in rows] == ["2 MS/s", "8 MS/s"]


def test_a_receiver_that_delivers_nothing_gets_no_figure(tmp_path):
    net = coop.Network()
    work = workloads.Workloads(tmp_path, timing.QUICK, main)
    np.zeros(10_000, np.complex64).tofile(work.heard(net))
    with pytest.raises(RuntimeError, match="delivered only 0%"):
        work.destination(net)


@pytest.mark.parametrize(
    ("target", "verdict"), [({"at_least": 2}, "MISSED"), ({"at_most": 2}, "met")]
)
def test_a_row_says_whether_its_target_is_met(target, verdict):
    assert bench._as_text(Row("ours", "theirs", 1.5, **target)).split()[-2:] == [
        "1.50x",
        verdict,
    ]


def test_an_unknown_row_is_refused(capsys):
    assert main(["bench", "speed"]) == 2
    assert "latency" in capsys.readouterr().err
