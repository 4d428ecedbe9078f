# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual air as users meet it: what it promises, and what its radios do to a signal."""

import contextlib
import json
import os
import signal
import sys

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop._rehearsal import VirtualAir, VirtualNode, default_gain, rehearsal_channel
from gnuradio.coop.radios import devices
from support.command_line import ended, gr_coop, random_file, started, wait_for
from support.simulated_rig import MODELS, require_virtual, without_network

ON_AIR = ["--frequency", "915M", "--json"]
NODES = [
    VirtualNode("source", "source", "uhd:serial=A", tx_gain=40),
    VirtualNode("relay", "relay", "uhd:serial=B"),
    VirtualNode("destination", "destination", "uhd:serial=D"),
]
SOURCE, DESTINATION, RELAY = range(3)


class Bench(contextlib.ExitStack):
    """Processes that join an air whenever they like."""

    def __init__(self, environment):
        super().__init__()
        require_virtual("uhd")
        self._environment = os.environ | environment
        self.timeline = devices().Timeline(environment["GR_COOP_AIR"])

    def start(self, *args, streams=None, **options):
        process = started(*args, prefix=without_network(), env=self._environment, **options)
        process = self.enter_context(process)
        if streams is not None:
            wait_for(lambda: process.poll() is not None or self.timeline.is_streaming(streams))
        return process

    def python(self, code, *args):
        return ended(self.start(*args, program=[sys.executable, "-c", code])).out.splitlines()[-1]


@contextlib.contextmanager
def bench_with(net, nodes=NODES, **settings):
    require_virtual("uhd")
    with VirtualAir(net, nodes, 250e3, 915e6, settings) as air, Bench(air.environment) as bench:
        yield bench


def test_commands_rehearse_on_an_air_that_the_user_starts(tmp_path):
    """The air knows no serial beforehand, and every output says that it was rehearsed."""
    require_virtual("uhd")
    sent, got, folder = random_file(tmp_path / "sent", 2000), tmp_path / "got", tmp_path / "air"
    recording, status = tmp_path / "heard.sigmf-meta", tmp_path / "status.jsonl"
    with started("air", folder, "--frequency", "915M", "--snr", 30) as air:
        assert air.stdout.readline().decode() == f"export GR_COOP_AIR={folder}\n"
        with Bench({"GR_COOP_AIR": str(folder)}) as bench:
            relay = bench.start("relay", "--id", 1, "--radio", "uhd:serial=x", *ON_AIR, streams=0)
            outputs = ["--out", got, "--record", recording, "--status-json", status]
            radio = ["--radio", "hackrf:serial=Any"]
            destination = bench.start("rx", *outputs, *radio, *ON_AIR, streams=1)
            results = [ended(bench.start("tx", sent, "--radio", "lime", *ON_AIR))]
            wait_for(got.exists)
            for process in (relay, destination):
                process.send_signal(signal.SIGINT)
                results.append(ended(process))
        air.send_signal(signal.SIGTERM)
        ended(air)
    assert not folder.exists()
    assert got.read_bytes() == sent.read_bytes()
    assert results[1].json["source"]["snr_db"] == pytest.approx(30, abs=1.5)
    assert all(result.json["rehearsed"] for result in results)
    assert json.loads(status.read_text().splitlines()[-1])["rehearsed"]
    assert json.loads(recording.read_text())["global"]["coop:rehearsed"]


# Sends a tone of a burst's power, and measures it in plain NumPy. Each step is a transmit gain,
# a receive gain and the receiver's frequency. The radios stay open throughout.
TONE = """
import json, sys, threading, numpy as np
from gnuradio import analog, blocks, coop, gr
net = coop.Network()
sink, source = coop.radio_sink(net, sys.argv[1], 915e6), coop.radio_source(net, sys.argv[2], 915e6)
class Probe(gr.sync_block):
    parts, full = [], threading.Event()
    def work(self, inputs, _outputs):
        if not self.full.is_set():
            self.parts.append(inputs[0].copy())
            if sum(map(len, self.parts)) > int(sys.argv[3]):
                self.full.set()
        return len(inputs[0])
graph, probe, found = gr.top_block(), Probe("probe", [np.complex64], None), []
graph.connect(analog.sig_source_c(500e3, analog.GR_COS_WAVE, 30e3, 0.5**0.5), sink)
graph.connect(source, probe)
graph.start()
for tx_gain, rx_gain, frequency in json.loads(sys.argv[4]):
    sink.set_gain(tx_gain), source.set_gain(rx_gain), source.set_frequency(frequency)
    probe.parts.clear(), probe.full.clear(), probe.full.wait()
    heard = np.concatenate(probe.parts)[-(1 << 15):]
    window = np.blackman(len(heard))
    power = abs(np.fft.fft(heard * window)) ** 2 / np.sum(window**2) / len(heard)
    hertz, peak = np.fft.fftfreq(len(heard), 1 / 500e3), np.argmax(power)
    near = abs(hertz - hertz[peak]) < 2e3
    tone, noise = power[near].sum(), power[~near & (abs(hertz) < 150e3)].mean() * len(heard) / 2
    found.append([10 * np.log10(tone), 10 * np.log10(tone / noise), hertz[peak]])
graph.stop(), graph.wait()
print(json.dumps(found))
"""


def tones(steps, radios=("uhd:serial=A", "uhd:serial=D"), samples=100_000, **settings):
    """For each step: the level in dB, the SNR in the symbol rate's band, and the frequency."""
    nodes = [
        VirtualNode("tx", "source", radios[0], 40),
        VirtualNode("rx", "destination", radios[1]),
    ]
    with bench_with(coop.Network(relays=0), nodes, **settings) as bench:
        return np.array(json.loads(bench.python(TONE, *radios, samples, json.dumps(steps))))


def test_gains_and_tuning_act_while_the_radios_run():
    steps = [(40, 38, 915e6), (30, 38, 915e6), (40, 28, 915.05e6), (40, 76, 915e6)]
    steps += [(70, 0, 915e6), (89.75, 0, 915e6)]
    level, snr, hertz = tones(steps, ppm=[2, -1], snr_db=20).T
    assert snr[:3] == pytest.approx([20, 10, 20], abs=0.2)
    assert level[1:3] - level[0] == pytest.approx([-10, -10], abs=0.1)
    assert hertz[[0, 2]] == pytest.approx([30e3 + 3 * 915, -20e3 + 3 * 915], abs=16)
    assert level[3] - level[0] == pytest.approx(38, abs=0.1)
    # Rapp's amplifier, 10 dB below its saturation.
    assert level[5] - level[4] == pytest.approx(19.75 - 5 * np.log10(1.01), abs=0.01)


def test_a_converter_clips():
    ((level, _, _),) = tones([(60, 76, 915e6)], snr_db=20)
    assert level == pytest.approx(10 * np.log10(16 / np.pi**2), abs=0.3)  # a square wave in I and Q


def test_the_snr_holds_on_eight_bits_too():
    ((_, snr, _),) = tones([(40, None, 915e6)], ("pluto", "hackrf"), 200_000, snr_db=15)
    assert snr == pytest.approx(15, abs=0.2)


def test_the_channel_s_settings_shape_the_path():
    """Two equal paths a symbol apart, over twice the distance."""
    settings = {"path_delays": [0, 1], "direct_distance": 2, "path_loss_exponent": 2, "ppm": 0}
    ((_, snr, _),) = tones([(40, 38, 915e6)], **settings)
    response = abs(1 + np.exp(2j * np.pi * 30e3 / 250e3)) ** 2 / 2 / 4
    assert snr == pytest.approx(25 + 10 * np.log10(response), abs=0.2)


def test_an_interferer_has_its_level_over_a_burst():
    ((_, snr, hertz),) = tones(
        [(0, 38, 915e6)], interferers="tone:level_db=-5:frequency=-0.2", ppm=0
    )
    assert (snr, hertz) == (pytest.approx(20, abs=0.2), pytest.approx(-50e3, abs=16))


def test_only_relays_reach_the_destination_and_a_dead_one_stops_nobody(tmp_path):
    flags = [*ON_AIR, "--relays", 1]
    with bench_with(coop.Network(relays=1)) as bench:
        endless = bench.enter_context(open("/dev/zero", "rb"))  # noqa: SIM115
        radio = ["--radio", "uhd:serial=A", "--gain", 40, "--sample-rate", "8M"]
        source = bench.start("tx", "-", "--raw", *radio, *flags, stdin=endless)
        relay = bench.start("relay", "--id", 0, "--radio", "uhd:serial=B", *flags, streams=RELAY)
        wait_for(lambda: bench.timeline.is_streaming(SOURCE))
        relay.kill()
        direct = ["--radio", "uhd:serial=D", *ON_AIR, "--relays", 0, "--duration", 0.3]
        heard = ended(bench.start("rx", "--raw", "--out", tmp_path / "got", *direct), expect=1)
        # The source goes on, and has by now filled its file more than once.
        wait_for(lambda: bench.timeline.time_of(SOURCE) > bench.timeline.time_of(RELAY) + 1.5)
        again = ["relay", "--id", 0, "--radio", "uhd:serial=B", "--duration", 0.2, *flags]
        restarted = ended(bench.start(*again))
        sizes = [entry.stat().st_size for entry in os.scandir(bench._environment["GR_COOP_AIR"])]
        source.kill()
    assert heard.json["frames"] == 0
    assert restarted.json["forwarded"] >= 35  # of about 45
    assert max(sizes) == 32 << 20


# Opens every kind of radio in a namespace that has a network, and counts the packets sent to it.
WATCHED = """
import json, os, subprocess, sys
from gnuradio import coop, soapy, uhd
for command in (
    "ip link add near type veth peer name far", "ip link set near addrgenmode none",
    "ip link set far addrgenmode none", "ip address add 192.168.10.1/24 broadcast + dev near",
    "ip link set near up", "ip link set far up", "ip link set lo up",
):
    subprocess.run(command.split(), check=True)
def packets():
    return sum(int(line.split()[10]) for line in open("/proc/net/dev").readlines()[2:])
before, stream = packets(), uhd.stream_args("fc32")
if "GR_COOP_AIR" in os.environ:
    for radio in sys.argv[1:]:
        coop.radio_source(coop.Network(), radio, 434e6)
    soapy.sink("driver=remote", "fc32", 1, "remote=192.168.10.3", "", [""], [""])
    subprocess.run([sys.executable, "-c", "import _gr_coop; _gr_coop.main()", "doctor", "--radios"])
try:
    uhd.usrp_source("", stream)
except RuntimeError:
    print("found none")
print(packets() - before)
"""


def test_a_rehearsal_sends_nothing_to_the_network():
    """Without the air, the same count sees UHD's search."""
    radios = [f"{kind}serial=1{n}" for n, kind in enumerate(MODELS.values())]
    radios += ["uhd:addr=192.168.10.2"]
    radios = [radio for radio in radios if not radio.startswith("pluto")] + [
        "pluto:hostname=192.168.10.4"
    ]
    with bench_with(coop.Network(), []) as bench:
        assert bench.python(WATCHED, *radios) == b"0"
        del bench._environment["GR_COOP_AIR"]
        bench._environment["SOAPY_SDR_ROOT"] = "/nonexistent"
        assert int(bench.python(WATCHED)) > 0


def test_each_model_s_default_gains_are_its_reference():
    code = """
import json, sys
from gnuradio import coop
from gnuradio.coop.radios import Device, RadioSettings
def gain(radio, transmit):
    return Device(coop.Network(), RadioSettings(radio, 434e6), transmit=transmit).gain
print(json.dumps([[r[:3] != "rtl" and gain(r, True), gain(r, False)] for r in sys.argv[1:]]))
"""
    radios = [f"{kind}serial={n}" for n, kind in enumerate(MODELS.values())]
    with bench_with(coop.Network(), []) as bench:
        found = json.loads(bench.python(code, *radios))
    assert found == [[default_gain(radio, True), default_gain(radio, False)] for radio in radios]


@pytest.mark.parametrize(
    ("variable", "radio", "reason"),
    [("", "uhd", "no virtual air"), (None, "uhd:serial=a", "only uhd:serial=A, uhd:serial=D")],
)
def test_a_radio_that_is_not_on_the_air_is_refused(variable, radio, reason):
    with bench_with(coop.Network(relays=1)) as bench:
        if variable is not None:
            bench._environment["GR_COOP_AIR"] = variable
        assert reason in ended(bench.start("tx", __file__, "--radio", radio, *ON_AIR), 2).err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--fading rayleigh", "needs the radios' names"),
        ("--source uhd --adc-bits 8 --full-scale 1", "front end of its model"),
        ("--source uhd --relay UHD:", "the same radio"),
        ("--source uhd --latency 0", "latency"),
        ("--relay uhd --relay hackrf --relays 1", "names 2 radios"),
        ("--source usrp", "soapy:ARGS"),
    ],
)
def test_a_bad_air_is_refused_before_it_exists(tmp_path, flags, reason):
    refused = gr_coop("air", tmp_path / "air", "--frequency", "1G", *flags.split(), expect=2)
    assert reason in refused.err
    assert not (tmp_path / "air").exists()


def test_the_air_leaves_a_folder_that_exists_alone(tmp_path):
    require_virtual("hackrf")
    (tmp_path / "kept").write_text("mine")
    assert "exists" in gr_coop("air", tmp_path, "--frequency", "1G", expect=2).err
    assert (tmp_path / "kept").read_text() == "mine"


def test_oscillators_are_seeded_and_within_their_models_tolerance():
    nodes = [NODES[0], VirtualNode("relay", "relay", "hackrf"), NODES[2]]
    draws = np.array(
        [
            rehearsal_channel(coop.Network(relays=1), nodes, 250e3, 915e6, {}, seed)[1]["ppm"]
            for seed in [*range(30), 0]
        ]
    )
    assert np.array_equal(draws[0], draws[-1])
    assert abs(draws).max(axis=0) / [2, 2, 20] == pytest.approx([0.9] * 3, abs=0.1)


def test_without_soapy_s_headers_only_rehearsal_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio.coop.radios._virtual_devices", None)
    with pytest.raises(ValueError, match=r"SoapySDR's headers.*Cure|only on Linux"):
        VirtualAir(coop.Network(), NODES, 250e3, 915e6)
