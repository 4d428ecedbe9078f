# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion examples for files, recordings and radios, with the commands as their partners."""

import signal
import subprocess
import sys

import pytest
from support.command_line import gr_coop, random_file, wait_for
from support.released_examples import CHANGED, CURRENT, RELEASED, compile_examples
from support.rigs import require_trigger
from support.simulated_rig import Rig

ON_AIR = ["--frequency", "2.45G"]
NODES = ("file_transfer", "recording", "usrp_", "hackrf_")


def also_as_released(*prefixes):
    """Runs a test again on the released examples, if any that it uses has changed since."""
    changed = any(name.startswith(prefixes) for name in CHANGED)
    return pytest.mark.parametrize("example", ["current", "released"][: 1 + changed], indirect=True)


@pytest.fixture(scope="module")
def example(request, tmp_path_factory):
    """From an example's name to the command line that runs it."""
    folder = tmp_path_factory.mktemp("examples")
    sources = {"current": CURRENT, "released": RELEASED}[request.param]
    compile_examples({name: sources[name] for name in sources if name.startswith(NODES)}, folder)
    return lambda name: [sys.executable, folder / f"{name}.py"]


@also_as_released("file_transfer", "recording")
def test_file_transfer_and_recording(example, tmp_path):
    sent = random_file(tmp_path / "message.txt", 2000)
    gr_coop("run", sent, "--record", tmp_path / "heard.sigmf")
    for name, path in (("file_transfer", sent), ("recording", "heard.sigmf")):
        subprocess.run([*example(name), "--path", path, "--out", name], cwd=tmp_path, check=True)
        assert (tmp_path / name).read_bytes() == sent.read_bytes()
    (tmp_path / "silence.cf32").write_bytes(bytes(800))
    command = [*example("recording"), "--path", "silence.cf32"]
    assert b"missing" in subprocess.run(command, cwd=tmp_path, capture_output=True).stderr


@also_as_released("usrp_")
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


@also_as_released("hackrf_")
def test_the_hackrf_examples_work_with_the_relay_command(example, request, pytestconfig, tmp_path):
    frames = 256 if request.node.callspec.params["example"] == "current" else 1
    sent, got = random_file(tmp_path / "sent", 10), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        flags = ["--path", sent, "--radio", rig.hackrf(0, start=0.05), *ON_AIR]
        source = rig.start(0, *flags, program=example("hackrf_source"))
        flags = ["--id", 1, "--access", "slotted", "--radio", rig.usrp(1, hears=0), *ON_AIR]
        rig.start(1, "relay", *flags, "--frames-per-turn", frames, "--duration", 0.2)
        flags = ["--out", got, "--radio", rig.hackrf(2, hears=1, start=0.5), *ON_AIR]
        destination = rig.start(2, *flags, program=example("hackrf_destination"))
        rig.wait_for(got.exists)
        for process in (source, destination):
            process.send_signal(signal.SIGTERM)
        rig.results()
    assert got.read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("example", ["current"], indirect=True)
def test_the_triggered_examples_work_with_the_relay_command(example, pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 500), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        require_trigger()
        flags = ["--path", sent, "--radio", rig.hackrf(0, start=0.1), *ON_AIR]
        source = rig.start(0, *flags, program=example("hackrf_trigger_source"))
        flags = ["--id", 1, "--trigger", "--radio", rig.hackrf(1, hears=0), *ON_AIR]
        rig.start(1, "relay", *flags, "--frames-per-turn", 256, "--duration", 1)
        flags = ["--out", got, "--radio", rig.hackrf(2, hears=1, start=0.5), *ON_AIR]
        destination = rig.start(2, *flags, program=example("hackrf_trigger_destination"))
        rig.wait_for(got.exists)
        for process in (source, destination):
            process.send_signal(signal.SIGTERM)
        rig.results()
    assert got.read_bytes() == sent.read_bytes()


@pytest.mark.parametrize("name", ["usrp_source", "usrp_relay"])
@pytest.mark.parametrize("example", ["current"], indirect=True)
def test_no_example_transmits_without_a_frequency(example, pytestconfig, tmp_path, name):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.usrp(0)
        flags = ["--args", radio[4:]] if "relay" in name else ["--radio", radio, "--path", __file__]
        process = rig.start(0, *flags, program=example(name))
        wait_for(lambda: process.poll() is not None)
        assert process.returncode == 1
        assert b"that you may use" in process.stderr.read()
