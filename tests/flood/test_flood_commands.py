# SPDX-License-Identifier: GPL-3.0-or-later
"""Floods through tx, relay, rx, sweeps and rehearsed rigs."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from support.command_line import (
    ended,
    gr_coop,
    link,
    random_file,
    read_samples,
    separately,
    with_noise,
    write_samples,
)
from support.rigs import rehearsal

FLAGS = ["--scheme", "flood", "--relays", 9, "--hops", 4, "--fec", "ldpc"]
NET = coop.Network("flood", 9, hops=4, fec="ldpc")
# Each relay's oscillator, in cycles a sample. The middle rank's are equal.
CARRIERS = [0.05, -0.08, 0.02, 0.03, 0.03, 0.03, -0.06, 0.09, -0.01]


def test_a_file_crosses_three_ranks_of_three_relays(tmp_path):
    """At equal levels, and without repair frames."""
    random = np.random.default_rng(0)
    sent = random_file(tmp_path / "sent", 600)
    separately("tx", sent, "--out", tmp_path / "source.cf32", "--repair", 0, *FLAGS)
    senders = [(read_samples(tmp_path / "source.cf32"), 0.0, 0.0)]
    length = len(senders[0][0]) + 2048

    def hear(carrier, clock):
        phases = np.exp(2j * np.pi * random.random(len(senders)))
        heard = sum(
            link(samples, length, phase, clock - their_clock, their_carrier - carrier)
            for phase, (samples, their_carrier, their_clock) in zip(phases, senders, strict=True)
        )
        return write_samples(tmp_path / "heard.cf32", with_noise(heard, 15, random.integers(99)))

    for hop in range(3):
        rank = []
        for index in range(3 * hop, 3 * hop + 3):
            clock, out = random.uniform(500, 900), tmp_path / "out.cf32"
            flags = ["--id", index, "--out", out, "--force", "--json", *FLAGS]
            run = separately if index % 3 == 0 else gr_coop
            summary = run("relay", hear(CARRIERS[index], clock), *flags).json
            last = summary["flood"]
            assert (summary["forwarded"], last["hop"]) == (last["sequence"] + 1, hop)
            began = clock + NET.timing.origin + last["sequence"] * NET.timing.period
            assert last["began"] == pytest.approx(began, abs=0.1)
            rank.append((read_samples(out), CARRIERS[index], clock))
        senders = rank

    flags = ["--out", tmp_path / "got", "--log", tmp_path / "log.csv", "--json", *FLAGS]
    summary = separately("rx", hear(0, 1000), *flags).json
    assert (tmp_path / "got").read_bytes() == sent.read_bytes()
    assert (summary["lost"], summary["causes"]) == (0, [])
    with open(tmp_path / "log.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert {(row["origin"], row["hop"]) for row in rows} == {("-1", "3")}
    for index in (6, 7, 8):
        snrs = [float(row[f"relay{index}_snr_db"]) for row in rows]
        assert np.median(snrs) == pytest.approx(15, abs=1)


def test_a_relay_beyond_the_last_hop_says_so(tmp_path):
    flags = ["--scheme", "flood", "--hops", 2]
    first, second, log = tmp_path / "0.cf32", tmp_path / "1.cf32", tmp_path / "log.csv"
    gr_coop("tx", "--test", "--frames", 3, "--out", first, *flags)
    gr_coop("relay", first, "--id", 1, "--out", second, *flags)
    result = gr_coop("relay", second, "--id", 0, "--out", tmp_path / "2.cf32", "--log", log, *flags)
    assert "3 frames arrived in their flood's last slot" in result.err
    assert not read_samples(tmp_path / "2.cf32").any()
    with open(log, newline="") as file:
        assert [row["hop"] for row in csv.DictReader(file)] == ["1"] * 3


def test_two_hops_have_the_error_rate_of_the_relays_summed_powers():
    """Equal links, carriers and delays, on which two copies of one signal would cancel."""
    links = {
        "ideal_first_hop": True,
        "delay_range": 0,
        "second_hop_cfo_range": 0,
        "fading": "fixed",
    }
    scenario = coop.Scenario(second_hop_gain=[1, -1], **links)
    net = coop.Network("flood", hops=2)
    sweep = coop.Sweep(
        "ber", net, scenario=scenario, snr_db=7, frames=200, csi=["estimated", "perfect"]
    )
    expected = math.erfc(math.sqrt(10**0.7)) / 2
    for point in sweep.run(workers=1).points:
        assert point["ber_bound"] == pytest.approx(expected, rel=0.01)
        assert 0.7 * expected < point["ber"] < 2.5 * expected


def test_a_rehearsed_rig_floods_through_three_ranks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    relays = "".join(f'[[relay]]\nradio = "uhd:serial=R{k}"\n' for k in range(9))
    Path("rig.toml").write_text(
        f'symbol_rate = "50k"\n[network]\nscheme = "flood"\nfec = "ldpc"\n'
        f'[source]\nradio = "uhd:serial=A"\n{relays}[destination]\nradio = "uhd:serial=D"\n'
        "[rehearsal]\nsnr_db = 15\nranks = [3, 3, 3]\nppm = [1, -1, 2, 0, -2, 1, 1, 1, 0, -1, 2]\n"
    )
    with rehearsal("--frames", 6, "--json") as process:
        (point,) = ended(process).json["points"]
    assert (point["frames"], point["fer"], point["fer_simulated"]) == (6, 0, None)
    assert [point[f"relay{k}_forwarded"] for k in range(9)] == [6] * 9
    assert [point[f"relay{k}_snr_db"] for k in range(6)] == [None] * 6
    assert point["snr_db"] == pytest.approx(15 + 10 * math.log10(3), abs=1)
