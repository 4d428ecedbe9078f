# SPDX-License-Identifier: GPL-3.0-or-later
"""Both receive channels of the radios that have two."""

import sys

import numpy as np
import pytest
from support.command_line import random_file
from support.simulated_rig import Rig

ON_AIR = ["--frequency", "434M", "--json", "--relays", 1]
READY = 0.75  # seconds, by which a Lime has calibrated both directions
START = {"lime": 0, "bladerf": READY - 0.08, "usrp": READY - 0.13, "x310": READY - 0.13}


def test_the_source_block_gives_one_signal_in_step_and_two_noises(pytestconfig, tmp_path):
    """A channel that was not tuned, not given its gain, or not in step would show."""
    code = """
import sys, numpy as np
from gnuradio import blocks, coop, gr
for radio, path in zip(sys.argv[1::2], sys.argv[2::2]):
    graph, source = gr.top_block(), coop.radio_source(coop.Network(), radio, 434e6, antennas=2)
    source.set_gain(20)
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    for antenna, sink in enumerate(sinks):
        graph.connect((source, antenna), blocks.head(8, 5000), sink)
    graph.run()
    np.save(path, [sink.data() for sink in sinks])
"""
    tone = {"spur": 0.01, "spur_at": 434.1e6, "rx_gain": 20, "noise": 0.004}
    with Rig(pytestconfig, tmp_path, 0) as rig:
        pairs = [
            (rig.radio(model, node, **tone), tmp_path / f"{model}.npy")
            for node, model in enumerate(START)
        ]
        rig.start(0, *np.ravel(pairs), program=[sys.executable, "-c", code])
        rig.results()
    for node, (_, path) in enumerate(pairs):
        assert not [event for event, _ in rig.log(node) if event.startswith("misuse")]
        heard = np.load(path)[:, 100:] * np.exp(-2j * np.pi * 0.2 * np.arange(4900))
        tones = heard.mean(axis=1)
        assert abs(tones) == pytest.approx([0.01, 0.01], rel=0.03)
        assert np.angle(tones[1] / tones[0]) == pytest.approx(2, abs=0.03)  # the virtual radio's
        assert abs(np.corrcoef(heard)[0, 1]) < 0.1


@pytest.mark.parametrize(
    ("relay", "destination"), [("usrp", "lime"), ("lime", "bladerf"), ("bladerf", "x310")]
)
def test_a_relay_and_a_destination_hear_with_both(pytestconfig, tmp_path, relay, destination):
    """A B210 and a Lime must then stream two channels to send, and a bladeRF needs `meta`."""
    sent, got = random_file(tmp_path / "sent", 10 * 92), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=READY), *ON_AIR)
        flags = ["--antennas", 2, "--duration", 0.2, *ON_AIR]
        radio = rig.radio(relay, 1, hears=0, start=START[relay], ppm=2)
        rig.start(1, "relay", "--id", 0, "--radio", radio, *flags)
        start = START[destination] + 0.35 * (destination == "lime")
        radio = rig.radio(destination, 2, hears=1, start=start)
        rig.start(2, "rx", "--raw", "--out", got, "--radio", radio, *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    for node in (1, 2):
        first, second = (one["snr_db"] for one in results[node].json["antennas"])
        assert min(first, second) > 20
        assert first == pytest.approx(second, abs=1)


@pytest.mark.parametrize(
    ("model", "count", "reason"),
    [("n210", 2, "fewer than 2 receive channels"), ("lime", 3, "at most 2 on the LimeSDR")],
)
def test_a_radio_with_fewer_channels_says_so(pytestconfig, tmp_path, model, count, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        flags = ["--out", tmp_path / "got", "--antennas", count, *ON_AIR]
        rig.start(0, "rx", "--radio", rig.radio(model, 0), *flags)
        assert reason in rig.results(expect={0: 2})[0].err
