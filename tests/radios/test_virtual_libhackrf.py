# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual libhackrf under programs that are not ours: hackrf_transfer and SoapyHackRF."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.coop import radios
from gnuradio.coop.radios import virtual
from scipy import signal
from support.rigs import require_trigger
from support.simulated_rig import Rig

RATE, FREQUENCY, LENGTH = 2_000_000, 915_000_000, 200_000
TUNING = ["-f", FREQUENCY, "-s", RATE]
RECEIVE_GAINS = ["-l", 16, "-g", 16]
LIBRARY = Path(radios.__file__).with_name("libvirtual-hackrf.so")
SOAPY = f"""
import sys, numpy as np, SoapySDR
module, serial, path = sys.argv[1:]
SoapySDR.loadModule(module)
radio = SoapySDR.Device("driver=hackrf,serial=" + serial)  # Debian 13 takes no dictionary
way = SoapySDR.SOAPY_SDR_TX if path.endswith("sent") else SoapySDR.SOAPY_SDR_RX
radio.setSampleRate(way, 0, {RATE})
radio.setFrequency(way, 0, {FREQUENCY})
stream = radio.setupStream(way, "CS8")
radio.activateStream(stream)
if way == SoapySDR.SOAPY_SDR_TX:
    values = np.pad(np.fromfile(path, np.int8), (0, 20 * 262144))
    move = radio.writeStream
else:
    radio.setGain(way, 0, "LNA", 16)
    radio.setGain(way, 0, "VGA", 16)
    values, move = np.zeros(10 * 262144, np.int8), radio.readStream
done = 0
while done < len(values):
    done += 2 * max(0, move(stream, [values[done:]], (len(values) - done) // 2).ret)
radio.deactivateStream(stream)
radio.closeStream(stream)
if way == SoapySDR.SOAPY_SDR_RX:
    values.tofile(path)
"""


class Bench(Rig):
    """Its programs get the virtual libhackrf, and never the real one."""

    def __init__(self, folder, nodes, monkeypatch):
        super().__init__(None, folder, nodes)
        require_trigger()
        if not shutil.which("hackrf_transfer"):
            pytest.skip("needs hackrf_transfer, which scripts/setup --test installs")
        assert LIBRARY.exists()
        monkeypatch.setenv("GR_COOP_AIR", str(self.folder))
        # Not for unshare itself: with the library's threads it could not enter a user namespace.
        self.prefix = [*self.prefix, "env", f"LD_PRELOAD={LIBRARY}"]

    def serial(self, node, **device):
        description = virtual.virtual_description(self.hackrf(node, delay=0, **device))
        return radios.devices().attach_hackrf_for_all(description)

    def transfer(self, node, *flags, **device):
        serial = self.serial(node, **device)
        return self.start(node, "-d", serial, *TUNING, *flags, program=["hackrf_transfer"])


def write_noise(path, seed):
    """In the middle half of the band."""
    noise = np.random.default_rng(seed).normal(0, 22, (LENGTH, 2))
    values = signal.lfilter(signal.firwin(63, 0.5), 1, noise, axis=0).round().astype(np.int8)
    values.tofile(path)
    return read(path)


def read(path):
    return np.fromfile(path, np.int8).astype(np.float32).view(np.complex64)


def find(sent, heard):
    """Where it lies, to a fraction of a sample, and its gain."""
    correlation = signal.correlate(heard - heard.mean(), sent, "valid") / np.vdot(sent, sent)
    peak = int(np.argmax(abs(correlation)))
    fine = abs(signal.resample(correlation[peak - 32 : peak + 32], 64 * 20))
    return peak - 32 + np.argmax(fine) / 20, fine.max()


def test_hackrf_transfer_sends_a_file_to_another(tmp_path, monkeypatch):
    sent = write_noise(tmp_path / "sent", 1)
    with Bench(tmp_path, 2, monkeypatch) as bench:
        bench.transfer(0, "-t", tmp_path / "sent", "-x", 6, "-B", start=0.05)
        bench.transfer(1, "-r", tmp_path / "heard", "-n", 3 * LENGTH, *RECEIVE_GAINS, hears=0)
        results = bench.results()
    position, gain = find(sent, read(tmp_path / "heard"))
    (began,), (listened,) = bench.events(0, "edge"), bench.events(1, "edge")
    assert position == pytest.approx((began - listened) * RATE, abs=0.1)
    assert gain == pytest.approx(10 ** (6 / 20), rel=0.03)
    assert "0 underruns" in results[0].err


def test_with_h_it_waits_for_the_edge_and_then_keeps_within_a_sample(tmp_path, monkeypatch):
    """The receiver fires both senders, as in the makers' manual."""
    files = [write_noise(tmp_path / f"sent{node}", node)[1000:] for node in (0, 1)]
    with Bench(tmp_path, 3, monkeypatch) as bench:
        for node in (0, 1):
            bench.transfer(node, "-H", "-t", tmp_path / f"sent{node}", start=0.03 * node)
        flags = ["-r", tmp_path / "heard", "-n", 2 * LENGTH, *RECEIVE_GAINS]
        bench.transfer(2, *flags, hears="0+1", start=0.2)
        bench.results()
    for node in (0, 1):
        position, gain = find(files[node], read(tmp_path / "heard"))
        assert -0.1 < position - 1000 < 1.1
        assert gain == pytest.approx(1, rel=0.03)
        assert bench.events(node, "fired")[0] > bench.events(node, "armed")[0] + 0.1


def test_a_stalled_host_shifts_all_that_follows_and_hackrf_transfer_counts_it(
    tmp_path, monkeypatch
):
    sent = write_noise(tmp_path / "sent", 2)
    flags = ["-t", tmp_path / "sent", "-R", "-n", 6 * LENGTH, "-B"]
    with Bench(tmp_path, 2, monkeypatch) as bench:
        bench.transfer(0, *flags, start=0.05, stall_at=0.1, stall=0.4)
        bench.transfer(1, "-r", tmp_path / "heard", "-n", 10 * LENGTH, *RECEIVE_GAINS, hears=0)
        results = bench.results()
    assert "1 underruns" in results[0].err
    heard = read(tmp_path / "heard")
    sounds = np.flatnonzero(abs(heard - heard.mean()) > 12)
    (gap,) = np.flatnonzero(np.diff(sounds) > 1000)
    assert sounds[gap] - sounds[0] == pytest.approx(4 * 131072, abs=40)  # what libhackrf queues
    assert find(sent[4 * 131072 % LENGTH :], heard[sounds[gap + 1] - 100 :][:LENGTH])[1] > 0.97


def test_soapyhackrf_sends_to_soapyhackrf(tmp_path, monkeypatch):
    listing = "import SoapySDR; print(*SoapySDR.listModules(), sep='\\n')"
    modules = subprocess.run([sys.executable, "-c", listing], capture_output=True, text=True)
    module = next((name for name in modules.stdout.splitlines() if "HackRF" in name), None)
    if module is None:
        pytest.skip("needs SoapyHackRF, which scripts/setup --test installs")
    sent = write_noise(tmp_path / "sent", 3)
    # Its search opens every radio for a moment. So they start in turn, while a third holds time.
    with Bench(tmp_path, 3, monkeypatch) as bench:
        for node, name in ((1, "heard"), (0, "sent")):
            flags = [module, bench.serial(node, hears="0" * node), tmp_path / name]
            bench.start(node, *flags, program=[sys.executable, "-c", SOAPY])
            bench.wait_for(lambda node=node: bench.events(node, "edge"))
        bench.leave(2)
        bench.results()
    position, gain = find(sent, read(tmp_path / "heard"))
    (began,), (listened,) = bench.events(0, "edge"), bench.events(1, "edge")
    # The four empty buffers that the rehearsal's own SoapySDR device sends first.
    assert position == pytest.approx((began - listened) * RATE + 4 * 131072, abs=0.1)
    assert gain == pytest.approx(1, rel=0.03)
