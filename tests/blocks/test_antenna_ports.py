# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks with an input for each antenna: their ends, their PDUs, and users' own parts."""

import functools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from support.interference import payloads, sent

FRAMES = 6
ECHOES = {"paths": [(0, 1), (1.2, 0.6)]}


@functools.cache
def heard(net, echoes=False):
    """Antennas by samples."""
    paths = ECHOES if echoes else {}
    air = coop.relay_network(net, 35, seed=3, antennas=2, relay_antennas=2, **paths)
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    graph.connect(blocks.vector_source_c(sent(net, FRAMES)), air)
    for port, sink in enumerate(sinks):
        graph.connect((air, port), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def fed(node, rows, chunk=None):
    graph = gr.top_block()
    for port, row in enumerate(rows):
        source = blocks.vector_source_c(row)
        if chunk and port:
            source.set_max_noutput_items(chunk)
        graph.connect(source, (node, port))
    return graph


def frames_of(net, rows, chunk=None, **parts):
    node, frames = coop.destination(net, antennas=len(rows), **parts), []
    graph = fed(node, rows, chunk)
    graph.msg_connect(node, "pdus", coop.message_sink(frames.append), "in")
    graph.run()
    return frames


def contents(frames):
    return [frame["data"].tobytes() for frame in frames]


class through_python(gr.basic_block):
    """An estimator that changes nothing."""

    def __init__(self):
        super().__init__("through_python", None, None)
        self.port, self.seen = pmt.intern("bursts"), []
        self.message_port_register_in(self.port)
        self.message_port_register_out(self.port)
        self.set_msg_handler(self.port, self.handle)

    def handle(self, pdu):
        self.seen.append(pmt.to_python(pmt.car(pdu)))
        self.message_port_pub(self.port, pmt.cons(pmt.to_pmt(self.seen[-1]), pmt.cdr(pdu)))


@pytest.mark.parametrize(
    ("net", "echoes"),
    [
        (coop.Network(), False),
        (coop.Network(), True),
        (coop.Network("df", access="slotted", direct=True), False),
        (coop.Network("ofdm-df"), False),
        (coop.Network("ofdm-af"), False),
    ],
)
def test_a_pdu_holds_all_that_the_decoder_needs(net, echoes):
    own = through_python()
    direct, by_pdu = (frames_of(net, heard(net, echoes), estimator=one) for one in (None, own))
    assert contents(direct) == contents(by_pdu) == payloads(net, FRAMES)
    for one, other in zip(direct, by_pdu, strict=True):
        for key in ("snr_db", "antenna_snr_db"):
            assert other[key] == pytest.approx(one[key], abs=0.01, nan_ok=True)
    assert all(len(burst["antenna_snr_db"]) == 2 for burst in own.seen)


@pytest.mark.parametrize("shorter", [0, 1])
def test_the_destination_ends_with_its_shortest_input_in_any_chunks(shorter):
    net = coop.Network()
    whole = frames_of(net, heard(net))
    rows = list(heard(net))
    rows[shorter] = rows[shorter][: whole[3]["offset"] + net.timing.burst]
    frames = frames_of(net, rows, chunk=37)
    assert contents(frames) == payloads(net, 4)
    assert np.array_equal(frames[0]["gain"], whole[0]["gain"])


def test_a_relay_combines_its_inputs_and_reports_on_each():
    net, reports = coop.Network("df"), []
    rows = np.outer([0.6, 0.8j], sent(net, FRAMES))
    rows += 0.01 * np.random.default_rng(0).normal(size=(*rows.shape, 2)) @ [1, 1j]
    node, sink = coop.relay(net, antennas=2), blocks.vector_sink_c()
    graph = fed(node, rows, chunk=501)
    graph.connect(node, sink)
    graph.msg_connect(node, "reports", coop.message_sink(reports.append), "in")
    graph.run()
    assert contents(frames_of(net, [sink.data()])) == payloads(net, FRAMES)
    snrs = np.median([report["antenna_snr_db"] for report in reports], axis=0)
    assert snrs == pytest.approx(10 * np.log10(np.array([0.36, 0.64]) / 2e-4), abs=1.5)


@pytest.mark.parametrize("block", [coop.relay, coop.estimator, coop.destination])
@pytest.mark.parametrize("antennas", [0, 5, 1.5, "2"])
def test_a_bad_number_of_antennas_is_refused(block, antennas):
    with pytest.raises(ValueError, match="antennas must be"):
        block(coop.Network(), antennas=antennas)


def test_an_own_estimator_needs_as_many_inputs():
    net = coop.Network()
    with pytest.raises(ValueError, match="needs that many inputs"):
        coop.destination(net, coop.estimator(net), antennas=2)
