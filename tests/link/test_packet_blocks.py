# SPDX-License-Identifier: GPL-3.0-or-later
"""The link layer's blocks in flowgraphs, and the commands' --packets."""

import json
import random
import signal
import socket

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from gnuradio import pdu as stock_pdu
from gnuradio.coop.link import wire
from support.command_line import PATIENCE, ended, gr_coop, started, wait_for, with_noise

NET = coop.Network()
PACKETS = [random.Random(size).randbytes(size) for size in (1500, 0, 1, 20, 20, 81, 82, 9000)]


def through_the_relays(top, splitter, joiner, port="pdus"):
    source, destination = coop.source(NET), coop.destination(NET)
    top.msg_connect(splitter, "out", source, "pdus")
    top.connect(source, coop.relay_network(NET, 30, "fixed"), destination)
    top.msg_connect(destination, port, joiner, "in")


def test_packets_cross_the_relays_in_full_frames_and_the_flowgraph_ends():
    top, splitter, joiner, got = gr.top_block(), coop.packet_splitter(NET), coop.packet_joiner(), []
    top.msg_connect(coop.payload_source([bytes(65537), *PACKETS]), "pdus", splitter, "in")
    through_the_relays(top, splitter, joiner, "frames")
    top.msg_connect(joiner, "out", coop.payload_sink(lambda data, _: got.append(data)), "pdus")
    top.run()
    assert got == PACKETS
    assert (splitter.malformed(), joiner.malformed(), joiner.lost_frames()) == (1, 0, 0)
    assert splitter.frames() == -(-sum(len(packet) + 2 for packet in PACKETS) // (92 - 9 - 2))


def test_a_lone_packet_goes_from_one_stock_block_to_another():
    top, splitter, joiner = gr.top_block(), coop.packet_splitter(NET), coop.packet_joiner()
    pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1500, list(PACKETS[0])))
    stock, store = stock_pdu.pdu_set(pmt.intern("key"), pmt.PMT_T), blocks.message_debug()
    top.msg_connect(stock, "pdus", splitter, "in")
    through_the_relays(top, splitter, joiner)
    top.msg_connect(joiner, "out", store, "store")
    top.start()
    splitter.to_basic_block()._post(pmt.intern("in"), pmt.intern("no PDU"))
    stock.to_basic_block()._post(pmt.intern("pdus"), pdu)
    joiner.to_basic_block()._post(pmt.intern("in"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(9, 0)))
    wait_for(store.num_messages)
    top.stop()
    top.wait()
    assert bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(0)))) == PACKETS[0]
    assert (splitter.malformed(), joiner.malformed()) == (1, 1)


def run_end(heard, chunk=None):
    top, end, got = gr.top_block(), coop.link_end(NET, seed=5), []
    sent = blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(heard), end, sent)
    top.msg_connect(end, "received", coop.payload_sink(lambda data, _: got.append(data)), "pdus")
    top.run(*[chunk] if chunk else [])
    return end, np.array(sent.data()), got


def forwarded(samples):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples), coop.relay_network(NET, 30, "fixed"), sink)
    top.run()
    return sink.data()


def test_an_end_survives_bad_samples_and_calls_alike_for_any_chunk():
    heard = with_noise(np.zeros(30_000), 20)
    heard[5000:5100], heard[9000:12000] = np.nan, 0
    (end, whole, _), (_, chopped, _) = run_end(heard), run_end(heard, 37)
    assert np.array_equal(whole, chopped)
    assert len(whole) >= len(heard)
    assert end.counts()["frames_sent"] >= 2
    assert not end.connected()

    # A stock destination reads the call. An answer at the very end of a stream still arrives.
    top, destination, calls = gr.top_block(), coop.destination(NET), []
    top.connect(blocks.vector_source_c(forwarded(whole)), destination)
    top.msg_connect(destination, "pdus", coop.payload_sink(lambda x, _: calls.append(x)), "pdus")
    top.run()
    caller = wire.parse_two_way(calls[0]).sender
    answer = wire.TwoWayFrame(1, caller, True, 0, 0, 0, 0, 0, (wire.Piece(True, True, b"hello"),))
    top, source, burst = gr.top_block(), coop.source(NET), blocks.vector_sink_c()
    top.msg_connect(coop.payload_source([wire.pack_two_way(answer)]), "pdus", source, "pdus")
    top.connect(source, burst)
    top.run()
    end, _, got = run_end(forwarded([0] * 5000 + list(burst.data()))[: 5000 + 2100])
    assert (got, end.connected()) == ([b"hello"], True)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: coop.packet_splitter(coop.Network(data_length=64)), "data_length"),
        (lambda: coop.packet_splitter("net"), "coop.Network"),
        (lambda: coop.link_end(coop.Network(relays=0)), "only the relays"),
        (lambda: coop.link_end(NET, tries=0), "tries"),
        (lambda: coop.link_end(NET, turn="long"), "turn"),
        (lambda: coop.link_end(NET, decoder="best"), "iterative"),
    ],
)
def test_a_bad_setting_fails_at_construction(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_long_datagrams_cross_between_the_commands(tmp_path):
    sent, air = tmp_path / "source.cf32", tmp_path / "air.cf32"
    flags = ["--packets", "--out", sent, "--status-json", "-"]
    with socket.socket(type=socket.SOCK_DGRAM) as ours, started("tx", "udp:0", *flags) as source:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(PATIENCE)
        port = int(source.stderr.readline().split()[4])
        for packet in PACKETS:
            ours.sendto(packet, ("127.0.0.1", port))
        total = sum(map(len, PACKETS))
        sizes = (json.loads(line)["bytes"] for line in source.stdout)
        assert any(size == total for size in sizes)
        source.send_signal(signal.SIGINT)
        ended(source)
        gr_coop("relay", sent, "--id", 0, "--out", air)
        gr_coop("rx", air, "--packets", "--out", f"udp:{ours.getsockname()[1]}")
        assert [ours.recv(10_000) for _ in PACKETS] == PACKETS

    (tmp_path / "text").write_text("not packets")
    assert "udp:" in gr_coop("tx", tmp_path / "text", "--packets", "--out", "-", expect=2).err
    gr_coop("tx", tmp_path / "text", "--raw", "--out", sent, "--force")
    gr_coop("relay", sent, "--id", 0, "--out", air, "--force")
    refused = gr_coop("rx", air, "--packets", "--out", tmp_path / "got", expect=1)
    assert "does tx have --packets" in refused.err
