# SPDX-License-Identifier: GPL-3.0-or-later
"""tx, relay and rx with two antennas and a white jammer, joined by a channel in NumPy."""

import csv

import numpy as np
import pytest
from support.command_line import gr_coop, link, read_samples, separately, write_samples
from support.interference import noise

FRAMES, SNR_DB = 100, 25
# By how much each sender's phase at the second antenna leads that at the first, in cycles.
SIGNALS, JAMMER = (0.05, -0.2), 0.37


def heard(sent, over_db=None, duty=1, seed=0, jammer=JAMMER):
    """Antennas by samples. The jammer's level is over that of all the senders together."""
    rng, count = np.random.default_rng(seed), max(map(len, sent)) + 100
    rows = np.array([noise(rng, count, -SNR_DB) for _ in range(2)])
    for samples, lead in zip(sent, SIGNALS, strict=False):
        unit = samples / np.sqrt(2 * np.mean(abs(samples[samples != 0]) ** 2))
        offsets = {"delay": 20 + rng.uniform(-1, 1), "cfo": rng.uniform(-0.02, 0.02)}
        phases = np.exp(2j * np.pi * (rng.random() + np.array([0, lead])))
        rows += np.outer(phases, link(unit, count, **offsets))
    if over_db is not None:
        keyed = np.repeat(rng.random(count // 450 + 1) < duty, 450)[:count]  # half a frame each
        jamming = keyed * noise(rng, count, over_db) * np.sqrt(len(sent) / 2)
        rows += np.outer(np.exp(2j * np.pi * np.array([0, jammer])), jamming)
    return 0.01 * rows


def save(folder, rows):
    return [write_samples(folder / f"antenna{n}.cf32", row) for n, row in enumerate(rows)]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("source") / "source.cf32"
    separately("tx", "--test", "--frames", FRAMES, "--out", path)
    return read_samples(path)


@pytest.fixture(scope="module")
def relays(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("relays")
    for index in range(2):
        (first, _) = save(folder, heard([source], seed=index))
        separately("relay", first, "--id", index, "--out", folder / f"{index}.cf32")
    return [read_samples(folder / f"{index}.cf32") for index in range(2)]


def delivered(*words, run=gr_coop):
    status = run("rx", *words, "--test", "--json", expect=None).json
    return status["test"]["frames"] - status["test"]["lost"], status


def jammer_in(status):
    (found,) = [one for one in status["interference"] if one["kind"] == "jammer"]
    return found


JAMMERS = pytest.mark.parametrize(
    ("over_db", "duty", "least"), [(10, 1, 95), (20, 1, 95), (20, 0.3, 90)]
)


@JAMMERS
def test_frames_arrive_beside_a_jammer_at_the_destination(relays, tmp_path, over_db, duty, least):
    files = save(tmp_path, heard(relays, over_db, duty))
    frames, status = delivered(*files, run=separately)
    assert frames >= least
    jammer = jammer_in(status)
    if duty == 1:
        assert jammer["over_noise_db"] == pytest.approx(SNR_DB + over_db, abs=1.5)
    assert (jammer["duty"] == 1) == (duty == 1)
    assert delivered(*files, "--channel", 0)[0] <= (0 if duty == 1 else 60)


@JAMMERS
def test_frames_arrive_beside_a_jammer_at_the_only_relay(source, tmp_path, over_db, duty, least):
    files, out = save(tmp_path, heard([source], over_db, duty)), tmp_path / "relay.cf32"
    status = separately("relay", *files, "--id", 0, "--out", out, "--json").json
    assert jammer_in(status)["duty"] > duty / 2
    assert len(status["antennas"]) == 2
    assert delivered(save(tmp_path, heard([read_samples(out)], seed=1))[0])[0] >= least


def test_the_summary_and_the_log_have_each_antennas_snr(relays, tmp_path):
    rows = heard(relays[:1])
    rows[1] += noise(np.random.default_rng(9), rows.shape[1], -40 - 15)
    files, log = save(tmp_path, rows), tmp_path / "log.csv"
    snrs = [SNR_DB, -10 * np.log10(10**-2.5 + 10**-1.5)]
    _, status = delivered(*files, "--log", log)
    assert [one["snr_db"] for one in status["antennas"]] == pytest.approx(snrs, abs=2)
    assert not status["interference"]
    with log.open(newline="") as file:
        logged = list(csv.DictReader(file))
    for antenna, snr in enumerate(snrs):
        column = [float(row[f"antenna{antenna}_snr_db"]) for row in logged]
        assert np.median(column) == pytest.approx(snr, abs=1)
    assert not any(row["jammer_db"] for row in logged)


def test_a_dead_first_antenna_is_named_and_does_no_harm(relays, tmp_path):
    files = save(tmp_path, heard(relays) * [[0], [1]])
    said = gr_coop("rx", *files, "--test").out
    assert "100 frames were sent and 0 lost" in said
    assert "antennas: no signal, " in said


def test_a_jammer_in_the_signals_direction_is_named_as_the_cause(relays, tmp_path):
    files = save(tmp_path, heard(relays[:1], 20, jammer=SIGNALS[0]))
    status = gr_coop("rx", *files, "--out", tmp_path / "got", "--json", expect=1).json
    assert status["causes"][0]["name"] == "jammer"


@pytest.mark.parametrize(("jammers", "cause"), [(0, "no_signal"), (2, "jammer")])
def test_two_jammers_are_told_from_the_antennas_own_noise(tmp_path, jammers, cause):
    rng = np.random.default_rng(3)
    rows = np.array([noise(rng, 50_000, -40) for _ in range(2)])
    for phase in (1j, np.exp(-2.2j))[:jammers]:
        rows += np.outer([1, phase], noise(rng, 50_000, -20))
    said = gr_coop("rx", *save(tmp_path, rows), "--out", tmp_path / "got", "--json", expect=1)
    assert [one["name"] for one in said.json["causes"]] == [cause]


@pytest.mark.parametrize("name", ["air.sigmf", "air.sigmf-collection"])
def test_run_records_each_antenna_and_rx_reads_them(tmp_path, name):
    note, copy = tmp_path / "note", tmp_path / "copy"
    note.write_text("Past the jammer.\n" * 50)
    flags = ("--antennas", 2, "--relay-antennas", 2, "--interferer", "jammer:level_db=15")
    status = gr_coop("run", note, *flags, "--record", tmp_path / name, "--json").json
    jammed = {one["at"] for one in status["interference"] if one["kind"] == "jammer"}
    assert jammed == {"relay 0", "relay 1", "destination"}
    for relay in status["relays"]:
        assert relay["median_error"]["gain"] < 0.15 * relay["true"]["gain"]
    gr_coop("rx", tmp_path / name, "--out", copy, "--record", tmp_path / "again.cf32")
    assert copy.read_bytes() == note.read_bytes()
    again = [tmp_path / f"again-{antenna}.cf32" for antenna in range(2)]
    assert gr_coop("rx", *again, "--out", copy, "--force").status == 0
