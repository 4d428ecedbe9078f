# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks' messages: pacing, order, restarts, malformed PDUs and users' own blocks."""

import itertools
import os
import subprocess
import sys
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.block_rig import (
    Transform,
    add_source,
    as_pdu,
    collect,
    feed,
    payloads_of,
    random_bytes,
    receive,
    run,
    steady_network,
    transmit,
    until,
    wait,
)

NET = coop.Network()
PAYLOADS = random_bytes(NET, 6)


@pytest.fixture(scope="module")
def heard():
    return transmit(NET, PAYLOADS, steady_network(NET))


@pytest.fixture(scope="module")
def bursts(heard):
    return receive(heard, coop.estimator(NET), "bursts")


def decode(messages, block, inlet="bursts", outlet="pdus"):
    top = gr.top_block()
    results = collect(top, block, outlet)
    feed(block, inlet, messages)
    run(top)
    return results


def numbered(taken):
    for number in itertools.count():
        taken.append(number)
        yield b"%d" % number


def settled(count):
    """The value of count() once it has stopped growing."""
    while True:
        before = count()
        time.sleep(0.4)
        if count() == before:
            return before


@pytest.mark.parametrize("threads", [1, 3])
def test_a_slow_consumer_holds_back_the_source_and_loses_nothing(threads):
    taken, received, may_go_on = [], [], threading.Event()

    def consume(payload, meta):
        may_go_on.wait()
        received.append(payload)

    top, receiver = gr.top_block(), coop.destination(NET, threads=threads)
    source = add_source(top, NET, itertools.islice(numbered(taken), 1000))
    top.connect(source, steady_network(NET), receiver)
    top.msg_connect(receiver, "pdus", coop.payload_sink(consume), "pdus")
    top.start()
    until(lambda: len(taken) > 100)
    held_at = settled(lambda: len(taken))
    may_go_on.set()
    wait(top)
    assert held_at < 500
    assert received == [b"%d" % number for number in range(1000)]


def test_a_stuck_block_from_elsewhere_causes_a_counted_drop():
    may_go_on, received = threading.Event(), []
    stuck = Transform(lambda frame: may_go_on.wait() and received.append(frame), "in", "out")
    top, receiver = gr.top_block(), coop.destination(NET)
    top.connect(add_source(top, NET, random_bytes(NET, 200)), steady_network(NET), receiver)
    top.msg_connect(receiver, "pdus", stuck, "in")
    frames = collect(top, receiver, "frames")
    top.start()
    until(lambda: len(frames) == 200)
    may_go_on.set()
    wait(top)
    assert len(received) < 100
    assert len(received) + receiver.decoder.dropped() == 200


def test_a_flood_from_elsewhere_causes_a_counted_drop():
    received = []
    top, sink, silent = gr.top_block(), coop.message_sink(received.append), coop.deframer(NET)
    top.msg_connect(silent, "pdus", sink, "in")
    for _ in range(10_000):
        sink._post(pmt.intern("in"), pmt.make_dict())
    feed(silent, "in", [])
    run(top)
    assert sink.dropped() > 0
    assert len(received) + sink.dropped() == 10_000


def test_an_endless_payload_source_ends_with_its_consumer():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = add_source(top, NET, numbered([]))
    top.connect(source, blocks.head(gr.sizeof_gr_complex, 5000), sink)
    run(top)
    assert len(sink.data()) == 5000


def test_a_sink_waits_for_all_its_publishers():
    def late():
        time.sleep(0.3)
        yield b"late"

    top, received = gr.top_block(), []
    sink = coop.payload_sink(lambda payload, meta: received.append(payload))
    for payloads in ([b"early"], late()):
        top.msg_connect(coop.payload_source(payloads), "pdus", sink, "pdus")
    run(top)
    assert sorted(received) == [b"early", b"late"]


def test_threads_keep_the_order_and_the_results():
    samples = transmit(NET, random_bytes(NET, 300), coop.relay_network(NET, 12))
    one = receive(samples, coop.destination(NET), "symbols")
    assert len({frame["iterations"] for frame in one}) > 1  # some frames take longer
    np.testing.assert_equal(receive(samples, coop.destination(NET, threads=4), "symbols"), one)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_flowgraph_stops_and_starts_again(threads):
    top, network = gr.top_block(), steady_network(NET)
    receiver = coop.destination(NET, threads=threads)
    top.connect(add_source(top, NET, numbered([])), network, receiver)
    top.msg_connect(network, "reports", receiver, "reports")
    frames = collect(top, receiver, "pdus")
    for _ in range(3):
        goal = len(frames) + 400
        top.start()
        until(lambda goal=goal: len(frames) > goal)
        top.stop()
        wait(top)
    numbers = [int(payload) for payload in payloads_of(frames)]
    assert numbers == sorted(set(numbers))
    assert sum(frame["offset"] < NET.timing.period for frame in frames) == 3


def test_a_flowgraph_that_has_ended_runs_again(heard):
    top, samples = gr.top_block(), blocks.vector_source_c(heard)
    receiver = coop.destination(NET, threads=2)
    top.connect(samples, coop.channel(NET, snr_db=30), receiver)
    frames = collect(top, receiver, "frames")
    run(top)
    samples.rewind()
    run(top)
    assert payloads_of(frames) == 2 * PAYLOADS
    np.testing.assert_equal(frames[6:], frames[:6])


def test_the_relays_are_still_in_step_after_a_lock():
    top, receiver = gr.top_block(), coop.destination(NET, threads=2)
    top.connect(add_source(top, NET, numbered([])), steady_network(NET), receiver)
    frames = collect(top, receiver, "pdus")
    top.start()
    for goal in (100, 300):
        until(lambda goal=goal: len(frames) > goal)
        top.lock()
        top.unlock()
    goal = len(frames) + 400
    until(lambda: len(frames) > goal)
    top.stop()
    wait(top)
    first = frames[goal - 50]["sequence"]
    assert payloads_of(frames[goal - 50 : goal]) == [b"%d" % (first + n) for n in range(50)]


def test_the_source_counts_payloads_that_it_cannot_send():
    top, source, sink = gr.top_block(), coop.source(NET), blocks.vector_sink_c()
    top.connect(source, sink)
    vectors = np.zeros(NET.payload_bytes + 1, np.uint8), np.zeros(3), np.zeros(3, np.uint8)
    feed(source, "pdus", [pmt.intern("text"), *(as_pdu({"data": data}) for data in vectors)])
    run(top)
    assert source.malformed() == 3
    assert len(sink.data()) == NET.timing.period


def test_a_burst_needs_only_plain_python_values(bursts):
    plain = [
        {key: burst[key].tolist() for key in ("gain", "cfo", "delay")}
        | {"noise_var": burst["noise_var"], "lead": burst["lead"]}
        | {"data": burst["data"].astype(complex)}
        for burst in bursts
    ]
    assert payloads_of(decode(map(as_pdu, plain), coop.decoder(NET))) == PAYLOADS


@pytest.mark.parametrize("threads", [1, 2])
def test_malformed_bursts_are_counted_and_skipped(bursts, threads):
    good = bursts[0]
    changes = [
        {"gain": good["gain"][:1]},
        {"cfo": "fast"},
        {"delay": np.array([np.nan, 0])},
        {"noise_var": None},
        {"lead": 0.5},
        {"lead": -(10**12)},
        {"response": 3},
        {"data": np.zeros(5, np.uint8)},
        {"data": np.zeros(0, np.complex64)},
    ]
    bad = [as_pdu(good | change) for change in changes]
    bad += [pmt.PMT_NIL, pmt.from_long(3), pmt.cons(pmt.PMT_T, pmt.PMT_T)]
    block = coop.decoder(NET, threads=threads)
    assert payloads_of(decode([*bad, as_pdu(good)], block, outlet="frames")) == PAYLOADS[:1]
    assert block.malformed() == len(bad)


NUMBERS = st.floats() | st.floats(-100, 100) | st.integers(-3000, 3000)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.dictionaries(st.sampled_from(["lead", "noise_var", "offset"]), NUMBERS, max_size=1),
    st.dictionaries(
        st.sampled_from(["gain", "cfo", "delay", "active", "relay_noise"]),
        st.lists(NUMBERS, min_size=2, max_size=2),
        max_size=2,
    ),
    st.none() | st.integers(0, 1000),
    st.sampled_from(NET.decoders),
)
def test_any_burst_is_decoded_or_counted(bursts, scalars, vectors, length, method):
    burst = bursts[0] | scalars | vectors | {"data": bursts[0]["data"][:length]}
    block = coop.decoder(NET, method)
    frames = decode([as_pdu(burst)], block, outlet="frames")
    assert len(frames) + block.malformed() == 1
    assert all(payloads_of([frame]) == PAYLOADS[:1] for frame in frames if frame["crc_ok"])


def test_a_python_block_can_change_the_estimates(heard):
    own = Transform(lambda burst: burst | {"gain": -burst["gain"]}, "bursts", "bursts")
    frames = receive(heard, coop.destination(NET, own, "lmmse"))
    # Negated QPSK symbols have every bit inverted.
    assert payloads_of(frames) == [bytes(255 - byte for byte in sent) for sent in PAYLOADS]


@pytest.mark.parametrize("port", ["symbols", "llrs"])
def test_a_python_decoder_needs_only_to_publish_symbols_or_soft_bits(heard, port):
    known = {frame["offset"]: frame for frame in receive(heard, coop.destination(NET), port)}
    own = Transform(lambda burst: burst | {"data": known[burst["offset"]]["data"]}, "bursts", port)
    frames = receive(heard, coop.destination(NET, decoder=own), "pdus")
    assert payloads_of(frames) == PAYLOADS
    assert [frame["sequence"] for frame in frames] == list(range(6))


def test_whole_blocks_can_stand_in_the_destination(heard):
    receiver = coop.destination(NET, coop.estimator(NET), coop.decoder(NET, "zf"))
    assert payloads_of(receive(heard, receiver, "pdus")) == PAYLOADS


def test_the_deframer_counts_a_frame_of_the_wrong_length_or_with_nan():
    block = coop.deframer(NET)
    vectors = np.ones(399, np.complex64), np.ones(400), np.full(400, np.nan, np.complex64)
    assert decode([as_pdu({"data": data}) for data in vectors], block, "in", "frames") == []
    assert block.malformed() == 3


def test_text_is_sent_as_utf_8():
    top, source = gr.top_block(), coop.payload_source(["grüß", b"bytes", np.uint8([1, 2])])
    sent = collect(top, source, "pdus")
    run(top)
    assert payloads_of(sent) == [b"gr\xc3\xbc\xc3\x9f", b"bytes", b"\x01\x02"]
    with pytest.raises(ValueError, match="bytes or text, not int"):
        coop.payload_source([b"fine", 3])


@pytest.mark.parametrize("payloads", [[], [b""]])
def test_a_counter_with_nothing_to_count_prints_no_nan(payloads, capfd):
    top, counter, receiver = gr.top_block(), coop.error_counter(NET, True), coop.destination(NET)
    source = add_source(top, NET, payloads)
    top.connect(source, coop.relay(NET), receiver)
    top.msg_connect(source, "sent", counter, "sent")
    top.msg_connect(receiver, "frames", counter, "frames")
    run(top)
    printed = capfd.readouterr().out
    assert f"{len(payloads)} frames, 0 lost" in printed
    assert "nan" not in printed
    assert (counter.counts().ber, counter.counts().fer) == (0, 0)


def python_prints(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(
        command,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    return done.stdout + done.stderr


def test_mmse_without_reports_says_once_that_it_is_lmmse():
    printed = python_prints("""
from gnuradio import coop, gr
for reports, access in [(0, "simultaneous"), (1, "simultaneous"), (0, "slotted"), (1, "slotted")]:
    net, top = coop.Network(access=access), gr.top_block()
    source, air = coop.source(net), coop.relay_network(net, 30, "fixed")
    receiver = coop.destination(net, decoder="mmse", threads=2)
    top.msg_connect(coop.random_payloads(net, 9), "pdus", source, "pdus")
    top.connect(source, air, receiver)
    if reports:
        top.msg_connect(air, "reports", receiver, "reports")
    top.run()
    print("next", flush=True)
""")
    assert [part.count("works as lmmse") for part in printed.split("next")] == [1, 0, 1, 0, 0]


def test_stock_blocks_can_read_the_fft_wisdom_that_a_program_of_ours_leaves(tmp_path):
    stock = "from gnuradio import fft; fft.fft_vcc(64, True, [])"
    ours = "from gnuradio import coop; coop.destination(coop.Network()); "
    homes = {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    python_prints(ours + stock, **homes)
    assert any(path.stat().st_size for path in tmp_path.rglob("*fftw_wisdom"))
    assert "wisdom" not in python_prints(stock, **homes)
