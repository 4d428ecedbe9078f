# SPDX-License-Identifier: GPL-3.0-or-later
"""Each mistake is made on purpose, and the first cause that is named must be that one."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop.blocks.display.history import History
from gnuradio.coop.cli.io.hearing import Hearing
from gnuradio.coop.diagnosis import Evidence, Excerpt, diagnose
from gnuradio.coop.diagnosis.causes import CAUSES
from hypothesis import given
from hypothesis import strategies as st
from support.command_line import gr_coop, link, separately, with_noise, write_samples
from support.mistakes import DF, DSTBC, FRAMES, MISTAKES, OFDM_DF, on_the_air, sent_by_source

# Two networks for each mistake, taken in turn, keep this quick.
MATRIX = [
    pytest.param(name, net, id=f"{name}-{net.scheme}-{net.access}")
    for turn, (name, (_, _, networks)) in enumerate(MISTAKES.items())
    for net in dict.fromkeys(networks[(turn + step) % len(networks)] for step in (0, 1))
]
MORE_POWER = re.compile("raise the power|too weak|stronger|more --snr", re.IGNORECASE)


def names(summary):
    return [cause["name"] for cause in summary["causes"]]


def hear(folder, net, air, command="rx", *flags):
    net.save(folder / "net.toml")
    path = write_samples(folder / "air.cf32", air)
    flags = ["--network", folder / "net.toml", "--out", folder / "out.cf32", "--json", *flags]
    return gr_coop(command, path, *(flags + ["--raw"] * (command == "rx")), expect=None)


@pytest.fixture
def as_on_a_radio(monkeypatch):
    """Which cannot be read again, so only the samples that were kept can tell."""
    monkeypatch.setattr(Hearing, "misreading", lambda *_: None)


@pytest.mark.parametrize(("mistake", "net"), MATRIX)
def test_the_first_cause_is_the_mistake(tmp_path, as_on_a_radio, mistake, net):
    cause, make, _ = MISTAKES[mistake]
    said = hear(tmp_path, net, make(net))
    assert names(said.json)[:1] == [cause], said.err
    assert CAUSES[cause].cure in said.err
    assert bool(MORE_POWER.search(said.err)) == (cause == "too_weak")


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("modulation", "--modulation 8psk"),
        ("length", "--data-length 500"),
        ("apart", "50 symbols apart"),
        ("late", "relay 0 come 300 symbols after"),
        ("turnaround", "--turnaround 3000"),
        ("same id", "1.5 kHz apart"),
    ],
)
def test_the_evidence_has_the_true_value(tmp_path, as_on_a_radio, mistake, words):
    air = MISTAKES[mistake][1](DSTBC)
    assert words in hear(tmp_path, DSTBC, air, "rx", "--symbol-rate", "250k").err


def test_a_network_that_works_has_no_cause(tmp_path):
    said = hear(tmp_path, DSTBC, on_the_air(DSTBC))
    assert (said.status, said.json["causes"], said.err) == (0, [], "")


def test_a_mistake_late_in_a_pipe_is_found(tmp_path):
    good, quiet = on_the_air(DSTBC), with_noise(np.zeros(600_000), 40)
    air = np.concatenate([good, quiet, 0.5 * MISTAKES["same id"][1](DSTBC), quiet, good[4000:]])
    flags = ["--raw", "--out", tmp_path / "got", "--json"]
    said = separately("rx", "-", *flags, feed=air.astype(np.complex64).tobytes(), expect=1)
    assert names(said.json) == ["same_id"]


def test_the_samples_of_a_failure_are_kept_however_late_the_decoder_reports_it():
    excerpt, reported, part = Excerpt(DSTBC), [], 1 << 17
    excerpt.failures, excerpt.worked_through = reported.copy, lambda: part * len(reported)
    for level in (3, 1, *[2] * 20):
        excerpt.add(np.full(part, level, np.complex64))
    reported.append(part + 1000)
    assert set(excerpt.samples()) == {1}


@pytest.mark.parametrize(
    ("cause", "net", "source", "snr_db"),
    [
        ("too_weak", DF, DF, 3),
        ("other_settings", DF, coop.Network("df", modulation="bpsk"), 40),
        ("other_settings", OFDM_DF, coop.Network("ofdm-df", fec="ldpc"), 40),
        ("other_turnaround", DSTBC, coop.Network(turnaround=900), 40),
        ("other_access", DSTBC, coop.Network(access="slotted"), 40),
        (None, DSTBC, DSTBC, 20),
    ],
)
def test_a_relay_names_causes(tmp_path, as_on_a_radio, cause, net, source, snr_db):
    sent = sent_by_source(source, FRAMES)
    said = hear(tmp_path, net, with_noise(link(sent, len(sent)), snr_db), "relay", "--id", 0)
    assert names(said.json) == [cause] * bool(cause)
    assert bool(said.err) == bool(cause)


@pytest.mark.parametrize(("late", "causes"), [(2, []), (19, ["late_relay"])])
def test_a_relay_whose_radio_drops_its_bursts(late, causes):
    found = diagnose(Evidence(DSTBC, "relay", failing=False, late=late, sent=20))
    assert [finding.cause.name for finding in found] == causes


@pytest.mark.parametrize(
    ("cause", "flags"),
    [
        ("too_weak", "--snr 6"),
        ("too_weak", "--snr 7 --scheme df"),
        ("distorted", "--snr 45 --scheme df --modulation 64qam --phase-noise 0.01"),
        ("too_weak", "--snr 12 --direct --repair 0"),
        ("fast_fading", "--snr 40 --doppler 0.003"),
        ("fast_fading", "--snr 40 --modulation 16qam --phase-noise 0.01"),
        ("interferer", "--snr 30 --interferer noise:bandwidth=1.2:level_db=3:at=destination"),
    ],
)
def test_run_names_causes(tmp_path, cause, flags):
    (tmp_path / "sent").write_bytes(bytes(1000))
    said = gr_coop("run", tmp_path / "sent", "--json", *flags.split(), expect=1)
    assert names(said.json)[0] == cause
    assert bool(MORE_POWER.search(said.err)) == (cause == "too_weak")


def test_a_simulated_link_names_its_cause():
    flags = ["--udp", "0,0", "--snr", 2, "--duration", 0.2, "--json", "--fec", "none"]
    assert names(gr_coop("link", "--simulate", *flags, expect=1).json) == ["too_weak"]


@pytest.mark.parametrize(
    ("mistake", "net"),
    [("weak", DSTBC), ("weak", DF), ("opposed", DF), ("turnaround", DSTBC), ("a burst late", DF)],
)
def test_the_monitor_names_causes(mistake, net):
    assert seen_by_a_monitor(net, MISTAKES[mistake][1](net)) == [MISTAKES[mistake][0]]


@pytest.mark.parametrize("mistake", ["same id", "modulation", "apart", "clipped"])
def test_the_monitor_calls_no_strong_signal_weak(mistake):
    for net in MISTAKES[mistake][2][:3:2]:
        found = seen_by_a_monitor(net, MISTAKES[mistake][1](net))
        assert found == ["distorted"]


def seen_by_a_monitor(net, air):
    history, top, destination = (
        History(net, 0.5, lambda: 0.0),
        gr.top_block(),
        coop.destination(net),
    )
    top.connect(blocks.vector_source_c(air), destination)
    top.msg_connect(destination, "frames", coop.message_sink(history.add), "in")
    top.run()
    return [finding.cause.name for finding in history.causes(history.reading())]


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38, 1e-40])
@pytest.mark.parametrize("length", [0, 30, 9000])
def test_any_samples_are_survived(value, length):
    kept = np.resize(np.repeat([value, 0], 700), length).astype(np.complex64)
    assert diagnose(Evidence(DSTBC, kept=kept))


@given(st.integers(0, 900_000), st.integers(1000, 200_000))
def test_the_excerpt_holds_the_failed_burst(failed_at, chunk):
    excerpt, stream = Excerpt(DSTBC), np.arange(900_001, dtype=np.complex64)
    excerpt.failures = lambda: [failed_at] * (excerpt.position > failed_at)
    for start in range(0, len(stream), chunk):
        excerpt.add(stream[start : start + chunk])
    kept = excerpt.samples()
    assert failed_at in kept
    assert np.array_equal(kept, stream[int(kept[0].real) :][: len(kept)])


def test_the_manual_lists_every_cause():
    page = (Path(__file__).parents[2] / "docs/status.md").read_text()
    assert re.findall(r"(?m)^\| `(\w+)`", page.partition("## Causes")[2]) == list(CAUSES)
