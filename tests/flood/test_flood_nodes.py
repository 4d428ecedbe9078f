# SPDX-License-Identifier: GPL-3.0-or-later
"""A flood's node against frames and bursts that plain NumPy makes and expects."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.block_rig import as_pdu, collect, payloads_of, run, transmit
from support.command_line import link
from support.floods import START, add_slot, node_output, noisy, silence
from support.streams import receive, through

NET = coop.Network("flood", 8, hops=6)
SLOT = NET.timing.turnaround


def mismatch(sent, expected):
    return np.sum(np.abs(sent - expected) ** 2) / np.sum(np.abs(expected) ** 2)


@pytest.mark.parametrize("changes", [{}, {"modulation": "16qam", "sps": 4, "code_seed": 7}])
def test_the_source_sends_version_2_with_signature_0(changes):
    net = coop.Network("flood", 3, **changes)
    sent = transmit(net, [b"one", b"two"])
    expected = np.zeros(len(sent), complex)
    for sequence, payload in enumerate([b"one", b"two"]):
        at = net.timing.origin + sequence * net.timing.period
        add_slot(net, expected, at, [(0, 1, 0)], payload, sequence=sequence)
    assert mismatch(sent, expected) < 1e-6
    assert net.payload_bytes == coop.Network(modulation=net.modulation).payload_bytes - 4


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    late=st.floats(0, 2),
    origin=st.integers(0, 0xFFFE),
    sequence=st.integers(0, 0xFFFF),
    hop=st.integers(0, 5),
    forwards=st.integers(1, 3),
    payload=st.binary(max_size=NET.payload_bytes),
)
def test_a_node_sends_a_frame_on_in_the_next_slots(late, origin, sequence, hop, forwards, payload):
    net = coop.Network("flood", 8, hops=6, forwards=forwards)
    header, at = {"origin": origin, "sequence": sequence}, START + late
    heard = add_slot(net, silence(net), at, [(5, 0.3j, 0.2)], payload, hop=hop, **header)
    sent, (frame,) = node_output(net, noisy(heard, 45), index=2)

    assert frame["data"].tobytes() == payload
    assert {key: frame[key] for key in (*header, "hop")} == header | {"hop": hop}
    assert frame["began"] == pytest.approx(at - hop * SLOT, abs=0.02)
    expected = silence(net)
    for later in range(1, min(forwards, 5 - hop) + 1):
        add_slot(net, expected, at + later * SLOT, [(2, 1, 0)], payload, hop=hop + later, **header)
    assert mismatch(sent, expected) < 1e-3 if hop < 5 else not sent.any()


def test_a_frame_that_comes_back_is_neither_sent_nor_delivered_again():
    heard = silence(NET, 2)
    for hop in (0, 2, 3):
        add_slot(NET, heard, START + hop * SLOT, [(hop + 1, 1, 0.1)], hop=hop, origin=4)
    add_slot(NET, heard, START + NET.timing.period, [(1, 1, 0.1)], origin=5)
    heard = noisy(heard, 20)
    sent, delivered = node_output(NET, heard)
    assert [frame["origin"] for frame in delivered] == [4, 5]
    assert np.sum(np.abs(sent) ** 2) == pytest.approx(2 * 528, rel=0.05)
    for threads in (1, 2):
        frames = [meta for _, meta in receive(NET, heard, "frames", threads=threads)]
        assert [(meta["origin"], meta["hop"]) for meta in frames] == [(4, 0), (5, 0)]
        assert frames[0]["began"] == pytest.approx(START, abs=0.05)


def test_a_source_that_starts_afresh_is_heard():
    heard = silence(NET, 7)
    for period in (0, 6):
        add_slot(NET, heard, START + period * NET.timing.period, [(0, 1, 0)])
    assert len(node_output(NET, noisy(heard, 20))[1]) == 2


def test_chunks_change_nothing():
    heard = silence(NET, 3)
    for n in range(3):
        senders = [(1, 1, 0.1), (6, 1j, -0.2, 0.6)]
        add_slot(NET, heard, START + n * NET.timing.period, senders, sequence=n)
    heard = noisy(heard, 18)
    heard[100:110] = np.nan
    whole, delivered = node_output(NET, heard)
    assert len(delivered) == 3
    assert np.array_equal(whole, node_output(NET, heard, chunk=37)[0])


def test_any_node_starts_floods_a_period_apart():
    top, node, sink = gr.top_block(), coop.flood_node(NET, 3, address=900), blocks.vector_sink_c()
    payloads = [b"a", bytes(NET.payload_bytes + 1), b"b"]
    for payload in payloads:
        pdu = as_pdu({"data": np.frombuffer(payload, np.uint8)})
        node._post(pmt.intern("send"), pdu)
    first = SLOT + NET.timing.origin
    echo = add_slot(NET, silence(NET, 3), first + SLOT, [(1, 1, 0)], b"a", origin=900, hop=1)
    top.connect(blocks.vector_source_c(noisy(echo, 20)), node, sink)
    delivered = collect(top, node, "pdus")
    run(top)

    expected = silence(NET, 3)
    for n, payload in enumerate([b"a", b"b"]):
        at = first + n * NET.timing.period
        add_slot(NET, expected, at, [(3, 1, 0)], payload, origin=900, sequence=n)
    assert mismatch(np.array(sink.data()), expected) < 1e-6
    assert (payloads_of(delivered), node.malformed()) == ([], 1)


def test_a_node_that_is_off_is_deaf_and_silent():
    heard = noisy(add_slot(NET, silence(NET), START, [(1, 1, 0)]), 20)
    sent, delivered = through(coop.flood_node(NET, enabled=False), heard, "pdus")
    assert (len(sent), sent.any(), delivered) == (len(heard), False, [])


def test_the_common_time_is_right_after_eight_hops():
    """Two nodes a hop, each with its own fraction of a sample, so that rounding would show."""
    net, floods = coop.Network("flood", 4, hops=8, fec="ldpc"), 6
    random, timing = np.random.default_rng(3), net.timing
    senders = [(transmit(net, [bytes([n]) for n in range(floods)]), 0.0)]
    length = len(senders[0][0]) + 64
    for hop in range(8):
        rank, errors = [], []
        for place in range(2):
            clock = random.uniform(0, 8)  # samples by which it counts ahead of the source
            heard = sum(
                link(sent, length, np.exp(6j * random.random()), clock - own, random.random() / 9)
                for sent, own in senders
            )
            sent, frames = node_output(
                net, noisy(heard, 15, 2 * hop + place), 2 * (hop % 2) + place
            )
            assert [frame["hop"] for frame in frames] == [hop] * floods
            began = clock + timing.origin + timing.period * np.arange(floods)
            errors.append([frame["began"] for frame in frames] - began)
            rank.append((sent, clock))
        senders = rank
    assert np.sqrt(np.mean(np.square(errors))) / net.sps < 0.02


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: coop.Network("flood", 33), "relays"),
        (lambda: coop.Network("flood", 0), "signatures"),
        (lambda: coop.Network("df", 17), "0 to 16"),
        (lambda: coop.Network("df", hops=3), "hops is for flood"),
        (lambda: coop.Network("flood", hops=0), "hops"),
        (lambda: coop.Network("flood", forwards=0), "forwards"),
        (lambda: coop.Network("flood", direct=True), "direct"),
        (lambda: coop.Network("flood", access="slotted"), "access"),
        (lambda: coop.Network("flood", pipelined=True), "pipelined"),
        (lambda: coop.Network("flood", 32, training_length=100), "training_length"),
        (lambda: coop.flood_node(coop.Network()), "flood"),
        (lambda: coop.flood_node(NET, 8), "index"),
        (lambda: coop.flood_node(NET, address=0xFFFF), "address"),
        (lambda: coop.flood_node(coop.Network("flood", data_length=48)), "13 bytes"),
    ],
)
def test_a_bad_setting_is_named(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
