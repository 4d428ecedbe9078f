# SPDX-License-Identifier: GPL-3.0-or-later
"""The test pattern: its format, and error counts against those that were made on purpose."""

import csv
import hashlib
import math

import numpy as np
import pytest
from gnuradio import coop, gr
from gnuradio.coop.pattern import Pattern, Run, Scorer
from hypothesis import given
from hypothesis import strategies as st
from support.command_line import gr_coop, read_samples, with_noise, write_samples

NET = coop.Network()
BITS, PERIOD = 8 * NET.payload_bytes, NET.timing.period
PATTERN = Pattern(NET.payload_bytes)


def crc16(data):
    register = 0xFFFF
    for byte in data:
        register ^= byte << 8
        for _ in range(8):
            register = (register << 1 ^ (0x1021 if register & 0x8000 else 0)) & 0xFFFF
    return register.to_bytes(2, "big")


def test_version_1_is_as_the_manual_says():
    fields = bytes.fromhex("e1 0007 0003e8 0001")
    keystream = hashlib.shake_128(b"gr-coop test pattern" + bytes([44])).digest(92)
    expected = bytes(a ^ b for a, b in zip((fields + crc16(fields)) * 10, keystream, strict=False))
    assert PATTERN.payload(Run(1000, 7), 300) == expected


@given(st.integers(16, 600), st.integers(1, 2**24 - 1), st.integers(0, 65535), st.floats(0, 1))
def test_any_frame_says_which_it_is(size, frames, number, place):
    pattern, run, index = Pattern(size), Run(frames, number), int(place * (frames - 1))
    assert pattern.read(pattern.payload(run, index)) == (run, index)


@given(st.binary(max_size=200) | st.binary(min_size=92, max_size=92), st.booleans())
def test_other_payloads_are_no_frames_of_the_pattern(payload, crc_ok):
    scorer = Scorer(NET, Run(1000))
    assert scorer.add(payload, {"crc_ok": crc_ok, "offset": 0}) is None
    assert scorer.counts()["ber"] == 0.5


def damaged(payload, rate, rng):
    flips = rng.random(8 * len(payload)) < rate
    return bytes(np.frombuffer(payload, np.uint8) ^ np.packbits(flips)), int(flips.sum())


@pytest.mark.parametrize("rate", [0, 1e-3, 0.05, 0.25])
@pytest.mark.parametrize("missing", [(), range(100), range(200, 700), range(900, 1000)])
def test_errors_are_counted_exactly_around_any_gap(rate, missing):
    rng, run = np.random.default_rng(1), Run(1000)
    scorer = Scorer(NET, run if rate > 0.1 else None)  # no label is readable at that rate
    errors, lost = len(missing) * BITS // 2, len(missing)
    for index in sorted(set(range(1000)) - set(missing)):
        payload, flips = damaged(PATTERN.payload(run, index), rate, rng)
        scorer.add(payload, {"crc_ok": not flips, "offset": index * PERIOD})
        errors, lost = errors + flips, lost + bool(flips)
    counts = scorer.counts()
    assert (counts["frames"], counts["missed"]) == (1000, len(missing))
    assert (counts["lost"], counts["bit_errors"]) == (lost, errors)


def test_a_second_copy_counts_once_and_a_second_run_again():
    scorer, run = Scorer(NET), Run(3)
    bad, _ = damaged(PATTERN.payload(run, 0), 0.01, np.random.default_rng(0))
    scorer.add(bad, {"crc_ok": False, "offset": 0})
    for index, offset in ((0, 10), (2, 2 * PERIOD), (1, 50 * PERIOD)):
        scorer.add(PATTERN.payload(run, index), {"crc_ok": True, "offset": offset})
    assert [scorer.counts()[key] for key in ("frames", "lost", "missed")] == [6, 3, 3]
    assert scorer.counts(so_far=True)["frames"] == 5


def rows_in(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_rx_measures_the_closed_form_and_logs_each_frame(tmp_path):
    flags = ("--relays", 0, "--symbol-rate", "250k")
    gr_coop("tx", "--test", "--frames", 200, "--out", tmp_path / "sent.cf32", *flags)
    sent = read_samples(tmp_path / "sent.cf32")
    period = coop.Network(relays=0).timing.period
    sent[190 * period :] = 0
    heard = write_samples(tmp_path / "heard.cf32", with_noise(sent, 8))
    said = gr_coop("rx", heard, "--test", "--json", "--log", tmp_path / "log.csv", *flags).json
    assert (said["test"]["frames"], said["test"]["missed"]) == (200, 10)
    rows = [row for row in rows_in(tmp_path / "log.csv") if row["test_frame"]]
    errors = sum(int(row["bit_errors"]) for row in rows)
    assert said["test"]["bit_errors"] == errors + 10 * BITS // 2
    assert errors / (190 * BITS) == pytest.approx(math.erfc(math.sqrt(10**0.8 / 2)) / 2, rel=0.2)
    assert np.mean([float(row["direct_snr_db"]) for row in rows]) == pytest.approx(8, abs=0.3)
    times = np.diff([float(row["time"]) for row in rows])
    np.testing.assert_allclose(times, period / 500e3, atol=1e-5)


@pytest.mark.parametrize(
    "flags",
    [["--scheme", scheme] for scheme in coop.Network.choices()["scheme"]]
    + [["--code", "alamouti"], ["--access", "slotted", "--direct"]],
    ids=" ".join,
)
def test_a_relay_logs_the_sources_frames(tmp_path, flags):
    gr_coop("tx", "--test", "--frames", 5, "--out", tmp_path / "sent.cf32", *flags)
    heard = write_samples(
        tmp_path / "in.cf32", with_noise(read_samples(tmp_path / "sent.cf32"), 25)
    )
    log = tmp_path / "log.csv"
    gr_coop("relay", heard, "--id", 0, "--out", tmp_path / "out.cf32", "--log", log, *flags)
    rows = rows_in(log)
    assert [(row["sequence"], row["bit_errors"]) for row in rows] == [
        (str(n), "0") for n in range(5)
    ]
    link = "relay0" if "flood" in flags else "source"  # a flood's source has signature 0
    assert np.mean([float(row[f"{link}_snr_db"]) for row in rows]) == pytest.approx(25, abs=1.5)


def test_without_a_frame_of_the_pattern_the_rates_are_unknown(tmp_path):
    heard = write_samples(tmp_path / "noise.cf32", with_noise(np.zeros(50_000), 0))
    said = gr_coop("rx", heard, "--test", "--json", expect=1).json
    assert (said["test"]["ber"], said["test"]["fer"]) == (None, None)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("tx --out x.cf32", "FILE, or --test"),
        ("tx LICENSE --test --out x.cf32", "no FILE"),
        ("tx LICENSE --frames 3 --out x.cf32", "--frames needs --test"),
        ("tx --test --frames 0 --out x.cf32", "frames must be from 1"),
        ("tx --test --data-length 80 --out x.cf32", "raise data_length"),
        ("rx x.cf32", "--out FILE, or --test"),
        ("rx x.cf32 --test --out y", "no --out"),
    ],
)
def test_flags_that_would_have_no_effect_are_refused(tmp_path, monkeypatch, words, reason):
    monkeypatch.chdir(tmp_path)
    assert reason in gr_coop(*words.split(), expect=2).err


def test_the_blocks_count_as_the_error_counter_which_is_told_what_was_sent():
    top, source, destination = gr.top_block(), coop.source(NET), coop.destination(NET)
    checker, counter = coop.pattern_checker(NET), coop.error_counter(NET)
    top.connect(source, coop.relay_network(NET, 16), destination)
    top.msg_connect(coop.pattern_source(NET, 100), "pdus", source, "pdus")
    top.msg_connect(destination, "frames", checker, "pdus")
    top.msg_connect(destination, "frames", counter, "frames")
    top.msg_connect(source, "sent", counter, "sent")
    top.run()
    ours, told = checker.counts(), counter.counts()
    assert (ours["frames"], ours["lost"]) == (told.frames, told.lost)
    assert ours["lost"] > 10
    assert ours["ber"] == pytest.approx(told.ber, rel=0.1)
