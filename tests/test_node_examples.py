# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion examples for files, recordings and radios, with the commands as their partners."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import gr_coop, random_file, wait_for
from simulated_rig import Rig

ROOT = Path(__file__).parents[1]
ON_AIR = ["--frequency", "2.45G"]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """From an example's name to the command line that runs it."""
    folder = tmp_path_factory.mktemp("examples")
    patterns = ("file_transfer", "recording", "usrp_*", "hackrf_*")
    sources = [path for name in patterns for path in (ROOT / "examples").glob(f"{name}.grc")]
    environment = os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(folder)}
    grcc = [sys.executable, "-c", "from gnuradio.grc.compiler import main; main()"]
    subprocess.run([*grcc, "-o", folder, *sources], env=environment, check=True)
    return lambda name: [sys.executable, folder / f"{name}.py"]


def test_file_transfer_and_recording(example, tmp_path):
    sent = random_file(tmp_path / "message.txt", 2000)
    gr_coop("run", sent, "--record", tmp_path / "heard.sigmf")
    for name, path in (("file_transfer", sent), ("recording", "heard.sigmf")):
        subprocess.run([*example(name), "--path", path, "--out", name], cwd=tmp_path, check=True)
        assert (tmp_path / name).read_bytes() == sent.read_bytes()
    (tmp_path / "silence.cf32").write_bytes(bytes(800))
    command = [*example("recording"), "--path", "silence.cf32"]
    assert b"missing" in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


def test_the_usrp_examples_make_a_network(example, pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 500), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        flags = ["--path", sent, "--radio", rig.usrp(0, ppm=2, start=0.02), *ON_AIR]
        rig.start(0, *flags, program=example("usrp_source"))
        flags = ["--args", rig.usrp(1, hears=0, origin=5.5).removeprefix("uhd:"), "--index", 1]
        relay = rig.start(1, *flags, *ON_AIR, program=example("usrp_relay"))
        flags = ["--out", got, "--radio", rig.usrp(2, hears=1, ppm=-2), *ON_AIR]
        destination = rig.start(2, *flags, program=example("usrp_destination"))
        rig.wait_for(got.exists)
        for process in (relay, destination):
            process.send_signal(signal.SIGTERM)
        rig.results()
    assert got.read_bytes() == sent.read_bytes()


def test_the_hackrf_examples_work_with_the_relay_command(example, pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 10), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        flags = ["--path", sent, "--radio", rig.hackrf(0, start=0.05), *ON_AIR]
        source = rig.start(0, *flags, program=example("hackrf_source"))
        flags = ["--id", 1, "--access", "slotted", "--radio", rig.usrp(1, hears=0), *ON_AIR]
        rig.start(1, "relay", *flags, "--duration", 0.2)
        flags = ["--out", got, "--radio", rig.hackrf(2, hears=1, start=0.5), *ON_AIR]
        destination = rig.start(2, *flags, program=example("hackrf_destination"))
        rig.wait_for(got.exists)
        for process in (source, destination):
            process.send_signal(signal.SIGTERM)
        rig.results()
    assert got.read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("name", ["usrp_source", "usrp_relay"])
def test_no_example_transmits_without_a_frequency(example, pytestconfig, tmp_path, name):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.usrp(0)
        flags = ["--args", radio[4:]] if "relay" in name else ["--radio", radio, "--path", __file__]
        process = rig.start(0, *flags, program=example(name))
        wait_for(lambda: process.poll() is not None)
        assert process.returncode == 1
        assert b"that you may use" in process.stderr.read()
