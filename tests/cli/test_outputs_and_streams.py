# SPDX-License-Identifier: GPL-3.0-or-later
"""Outputs, standard streams and signals, as a shell's user meets them."""

import argparse
import json
import os
import signal
import stat
import subprocess
import sys
import tempfile

import pytest
from gnuradio import coop, gr
from gnuradio.coop._support.text import printable
from gnuradio.coop.cli.io.session import Session
from gnuradio.coop.transfer.receiver import FileReceiver
from hypothesis import given
from hypothesis import strategies as st
from support.command_line import ended, gr_coop, separately, started, wait_for, write_samples
from support.recording_rig import DATA, heard_of_one_relay


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_samples(tmp_path / "air.cf32", heard_of_one_relay())


def closing(*numbers):
    return {"preexec_fn": lambda: [os.close(number) for number in numbers]}


def test_a_closed_terminal_keeps_the_recording(tmp_path):
    terminal, line = os.openpty()
    words = ["rx", "-", "--out", "got", "--record", "heard.cf32", "--status-json", "status"]
    hangs_up = {"preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)}
    with started(*words, stdin=subprocess.PIPE, stdout=line, stderr=line, **hangs_up) as rx:
        rx.stdin.write((tmp_path / "air.cf32").read_bytes() + bytes(800_000))
        rx.stdin.flush()
        status = tmp_path / "status"
        wait_for(lambda: status.exists() and '"frames": 7' in status.read_text())
        os.close(line)
        os.close(terminal)
        rx.send_signal(signal.SIGHUP)
        assert rx.wait(120) == 1  # the summary could not be shown
    assert (tmp_path / "got").read_bytes() == DATA
    assert (tmp_path / "heard.cf32").stat().st_size >= (tmp_path / "air.cf32").stat().st_size


def test_descriptors_are_written_where_they_stand(tmp_path):
    (tmp_path / "log").write_bytes(b"earlier\n")
    with open("log", "ab") as log:
        words = ["--out", "/dev/stdout", "--status-json", f"/dev/fd/{log.fileno()}"]
        assert separately("rx", "air.cf32", *words, pass_fds=[log.fileno()]).out == DATA
    earlier, *_, last = (tmp_path / "log").read_text().splitlines()
    assert (earlier, json.loads(last)["frames"]) == ("earlier", 7)


def test_closed_standard_streams(tmp_path):
    with started("--help", **closing(1)) as process:
        assert "standard output" in ended(process, 1).err
    with started("rx", "-", "--out", "got", **closing(0)) as process:
        assert "standard input is closed" in ended(process, 2).err
    with started("rx", "air.cf32", "--out", "-", **closing(0, 2)) as process:
        assert ended(process).out == DATA


@pytest.mark.parametrize("mode", [0o600, 0o444, 0o750])
def test_a_replaced_file_keeps_its_permissions(tmp_path, mode):
    (tmp_path / "got").touch()
    (tmp_path / "got").chmod(mode)
    gr_coop("rx", "air.cf32", "--out", "got", "--force")
    assert (tmp_path / "got").read_bytes() == DATA
    assert stat.S_IMODE((tmp_path / "got").stat().st_mode) == mode


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize(
    "words",
    [
        "rx air.cf32 --out got --record full.cf32",
        "rx air.cf32 --out full.cf32 --record heard.cf32",
        "rx air.cf32 --out got --status-json full.cf32",
        "sweep mse --snr 20 --frames 1 --checkpoint journal --quiet --out full.csv",
    ],
)
def test_a_full_disk_is_named(tmp_path, words):
    (full,) = (word for word in words.split() if word.startswith("full"))
    (tmp_path / full).symlink_to("/dev/full")
    assert f"{full}: No space left" in gr_coop(*words.split(), expect=1).err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_scratch_folder_is_named(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: open("/dev/full", "r+b", 0))  # noqa: SIM115
    assert f"in {tempfile.gettempdir()}: No space left" in gr_coop("run", expect=1).err


@pytest.fixture
def _another_writer(monkeypatch, tmp_path):
    def add(self, payload, add=FileReceiver.add):
        (tmp_path / "got.txt").write_text("theirs")
        add(self, payload)

    monkeypatch.setattr(FileReceiver, "add", add)


@pytest.mark.usefixtures("_another_writer")
def test_a_file_that_appears_meanwhile_stays_and_so_does_ours(tmp_path):
    summary = gr_coop("rx", "air.cf32", "--out", "got.txt", "--json", expect=1).json
    assert "got.1.txt" in summary["problem"]
    assert (tmp_path / "got.txt").read_text() == "theirs"
    assert (tmp_path / "got.1.txt").read_bytes() == DATA


@pytest.mark.usefixtures("_another_writer")
def test_the_file_sink_keeps_a_file_that_appears_meanwhile(tmp_path):
    (tmp_path / "sent").write_bytes(DATA)
    graph, sink = gr.top_block(), coop.file_sink("got.txt")
    graph.msg_connect(coop.file_source(coop.Network(), "sent"), "pdus", sink, "pdus")
    graph.run()
    assert "got.1.txt" in sink.problem()
    assert (tmp_path / "got.txt").read_text() == "theirs"


def test_a_file_sink_without_a_name_is_quiet_while_its_flowgraph_lives(tmp_path, capsys):
    (tmp_path / "sent").write_bytes(DATA)
    graph = gr.top_block()
    graph.msg_connect(
        coop.file_source(coop.Network(), "sent"), "pdus", coop.file_sink("got"), "pdus"
    )
    graph.run()
    assert (tmp_path / "got").read_bytes() == DATA
    assert "not written" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("package", "words"),
    [
        ("zfec", "tx air.cf32 --out sent.cf32"),
        ("zfec", "run"),
        ("sigmf", "relay air.cf32 --id 0 --out sent.sigmf"),
    ],
)
def test_a_missing_package_is_named(tmp_path, monkeypatch, package, words):
    monkeypatch.setitem(sys.modules, package, None)
    assert package in gr_coop(*words.split(), expect=1).err
    assert os.listdir() == ["air.cf32"]


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_exception_in_a_block_ends_an_endless_flowgraph():
    def refuse(_payload, _metadata):
        raise ValueError("the cause")

    args = argparse.Namespace(status_json=None, json=False, network=None, force=False, quiet=True)
    graph = gr.top_block()
    graph.msg_connect(
        coop.random_payloads(coop.Network()), "pdus", coop.payload_sink(refuse), "pdus"
    )
    with (
        Session(args, [], []) as session,
        pytest.raises(RuntimeError, match="ValueError: the cause"),
    ):
        session.run(graph)


def test_an_exception_in_a_stream_block_discards_the_outputs(monkeypatch):
    def work(*_):
        raise KeyError("the cause")

    monkeypatch.setattr("gnuradio.coop.cli.io.recorder._WriterBlock.work", work)
    assert "the cause" in gr_coop("relay", "air.cf32", "--id", 0, "--out", "b.cf32", expect=1).err
    assert os.listdir() == ["air.cf32"]


def test_names_are_shown_as_text():
    name = "a\x1b[31m\r"
    results = [
        gr_coop("rx", f"{name}.cf32", "--out", "got", expect=2),
        gr_coop("rx", "air.cf32", "--out", name),
        gr_coop("rx", "air.cf32", "--out", "got", name, expect=2),
    ]
    assert all(r"a\x1b[31m\r" in result.out + result.err for result in results)
    assert len(gr_coop("run", "--scheme", "x" * 100_000, expect=2).err) < 1000


@given(st.text())
def test_only_what_cannot_be_shown_is_changed(text):
    assert printable(text).replace("\n", "").isprintable()
    assert printable(text) == text or not text.isprintable()
