# SPDX-License-Identifier: GPL-3.0-or-later
"""A file through each simulated device, and what is particular to a Lime, Pluto or RTL-SDR."""

import sys

import numpy as np
import pytest
from gnuradio import coop
from support.command_line import random_file
from support.simulated_rig import Rig

# Model, sample rate (None: the default), the rate that results, symbol rate, seconds of guard.
RATES = [
    ("usrp", None, 2e6, 250e3, None),
    ("usrp", 195312.5, 195312.5, 50e3, None),
    ("n210", None, 2e6, 250e3, None),
    ("n210", 195312.5, 195312.5, 50e3, None),
    ("x310", None, 2e6, 250e3, None),
    ("other", None, 2e6, 250e3, 0.3),
    ("hackrf", None, 8e6, 250e3, 0.25),
    ("hackrf", 1e6, 1e6, 125e3, 0.97),
    ("lime", None, 2e6, 250e3, 0.25),
    ("lime", 100e3, 100e3, 50e3, 0.28),
    ("pluto", None, 2e6, 250e3, 0.25),
    ("pluto", 65105, 65105, 25e3, 0.28),
    ("rtlsdr", None, 2e6, 250e3, None),
    ("rtlsdr", 225001, 225001, 50e3, None),
]
PPM = {
    "usrp": 2,
    "n210": 2,
    "x310": 2,
    "other": 20,
    "hackrf": 20,
    "lime": 4,
    "pluto": 14,
    "rtlsdr": 50,
}


@pytest.mark.parametrize(("model", "stated", "rate", "symbol_rate", "guard"), RATES)
def test_a_file_arrives_with_its_first_and_last_frame(
    pytestconfig, tmp_path, model, stated, rate, symbol_rate, guard
):
    """The model is source, relay and destination; an RTL-SDR listens to USRPs."""
    sent, got = random_file(tmp_path / "sent", 100), tmp_path / "got"
    flags = ["--frequency", "434M", "--symbol-rate", symbol_rate, "--relays", 1, "--json"]
    flags += ["--ppm", min(PPM[model], 26)]
    if guard:
        flags += ["--access", "slotted", "--slot-guard", round(guard * symbol_rate)]
    sender = "usrp" if model == "rtlsdr" else model
    listening = 0.8 if model == "lime" else 0.05  # by then, with any calibration
    seconds = 3.5 * guard + 0.8 if guard else 0.25
    commands = [
        ["tx", sent, "--repair", 0],
        ["relay", "--id", 0, "--duration", seconds],
        ["rx", "--out", got, "--duration", seconds + 1],
    ]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        radios = [
            rig.radio(sender, 0, ppm=PPM[sender], start=listening),
            rig.radio(sender, 1, ppm=-PPM[sender], hears=0),
            rig.radio(model, 2, ppm=PPM[model], hears=1),
        ]
        for node, command in enumerate(commands):
            own = ["--sample-rate", stated] if stated and (model == sender or node == 2) else []
            rig.start(node, *command, "--radio", radios[node], *own, *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    assert results[0].json["frames"] == results[2].json["frames"] == 2
    assert rig.events(2, "rate")[-1] == rate
    if model == "lime":
        assert sorted(rig.events(1, "calibrated")) == [0, 1]  # each direction once
    if model == "pluto":
        assert set(rig.events(1, "bandwidth")) == {max(rate, 200e3)}


@pytest.mark.parametrize(("sender", "listener"), [("lime", "rtlsdr"), ("pluto", "lime")])
def test_the_blocks_take_the_same_names(pytestconfig, tmp_path, sender, listener):
    """A relay's first hop, from a sink to a source."""
    head = "import sys; from gnuradio import blocks, coop, gr; net = coop.Network()\n"
    sending = """
graph, source = gr.top_block(), coop.source(net)
payloads = coop.payload_source([b"first", b"last"])
graph.msg_connect(payloads, "pdus", source, "pdus")
graph.connect(source, coop.radio_sink(net, sys.argv[1], 434e6))
graph.run()
"""
    listening = """
graph, relay, reports = gr.top_block(), coop.relay(net), []
radio = coop.radio_source(net, sys.argv[1], 434e6)
graph.connect(radio, blocks.head(8, 100_000), relay, blocks.null_sink(8))
graph.msg_connect(relay, "reports", coop.message_sink(reports.append), "in")
graph.run()
print("heard", len(reports))
"""
    starts = [0.05, 0.3] if sender == "lime" else [0.35, 0]
    with Rig(pytestconfig, tmp_path, 2) as rig:
        for node, (model, code) in enumerate([(sender, sending), (listener, listening)]):
            radio = rig.radio(model, node, hears=0, start=starts[node])
            rig.start(node, radio, program=[sys.executable, "-c", head + code])
        assert b"heard 2" in rig.results()[1].out


@pytest.mark.parametrize(
    ("model", "flags", "reason"),
    [
        ("pluto", "--frequency 144M", "cannot reach 144 MHz"),
        ("rtlsdr", "--frequency 2.45G --ppm 1", "to 1.764 GHz"),
        ("rtlsdr", "--frequency 1.7G", "±50 ppm"),
        ("rtlsdr", "--frequency 434M --sample-rate 500k", "225.001 kHz to 300 kHz, 900.001 kHz"),
    ],
)
def test_it_refuses_what_the_device_cannot_do(pytestconfig, tmp_path, model, flags, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.radio(model, 0)
        rig.start(0, "rx", "--out", tmp_path / "got", "--radio", radio, *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err


@pytest.mark.parametrize(
    ("model", "symbol_rate", "rate"), [("rtlsdr", "500k", 2.4e6), ("pluto", "8k", 65105)]
)
def test_the_default_rate_is_one_that_works(pytestconfig, tmp_path, model, symbol_rate, rate):
    flags = ["--frequency", "434M", "--ppm", 1, "--symbol-rate", symbol_rate, "--duration", 0.01]
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "rx", "--out", tmp_path / "got", "--radio", rig.radio(model, 0), *flags)
        rig.results(expect={0: 1})
    assert rig.events(0, "rate") == [rate]


def test_a_lime_s_timestamps_show_an_overflow(pytestconfig, tmp_path):
    flags = ["--frequency", "434M", "--duration", 0.1, "--out", tmp_path / "got", "--json"]
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "rx", "--radio", rig.radio("lime", 0, overflow_at=0.38), *flags)
        assert rig.results(expect={0: 1})[0].json["overflows"] == 1


def test_a_pluto_is_named_by_its_uri_and_has_a_process_to_itself(pytestconfig, tmp_path):
    code = """
import sys
from gnuradio import coop
both = [make(coop.Network(), sys.argv[1], 434e6) for make in (coop.radio_source, coop.radio_sink)]
try:
    coop.radio_source(coop.Network(), sys.argv[2], 434e6)
except ValueError as error:
    print(error)
"""
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radios = [rig.radio("pluto", node, name=f"hostname=pluto{node}.local") for node in (0, 1)]
        rig.start(0, *radios, program=[sys.executable, "-c", code])
        assert b"cannot open two PlutoSDRs" in rig.results()[0].out


def test_a_slotted_relay_keeps_its_average_gain(pytestconfig, tmp_path):
    """The third burst is 8 dB weaker, and so it leaves: by 6.6 dB, as it lowers the mean."""
    sending = """
import sys, numpy as np
from gnuradio import blocks, coop, gr
net = coop.Network(relays=1, access="slotted", slot_guard=62_500)
graph, source = gr.top_block(), coop.source(net)
graph.msg_connect(coop.random_payloads(net, 3), "pdus", source, "pdus")
levels = blocks.vector_source_c(np.repeat([1, 1, 0.4, 0], net.timing.period))
fade = blocks.multiply_cc()
graph.connect(source, fade, coop.radio_sink(net, sys.argv[1], 434e6))
graph.connect(levels, (fade, 1))
graph.run()
"""
    flags = ["--frequency", "434M", "--relays", 1, "--access", "slotted", "--duration", 1.5]
    heard = tmp_path / "heard.cf32"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        rig.start(0, rig.usrp(0, start=0.1), program=[sys.executable, "-c", sending])
        rig.start(1, "relay", "--id", 0, "--radio", rig.radio("pluto", 1, hears=0), *flags)
        outputs = ["--raw", "--out", tmp_path / "got", "--record", heard]
        rig.start(2, "rx", *outputs, "--radio", rig.usrp(2, hears=1), *flags)
        rig.results()
    power = abs(np.fromfile(heard, np.complex64)) ** 2
    energy = [power[round(start * 500e3) - 50 :][:1100].sum() for start in rig.bursts(1)]
    assert np.divide(energy, energy[0]) == pytest.approx([1, 1, 0.16 / (2.16 / 3)], rel=0.1)


@pytest.mark.parametrize("radio", ["rtlsdr", "RTLSDR:serial=1", "soapy:driver=rtlsdr"])
def test_an_rtlsdr_is_no_sink(radio):
    with pytest.raises(ValueError, match="only receives"):
        coop.radio_sink(coop.Network(), radio, 434e6)
