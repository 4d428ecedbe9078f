# SPDX-License-Identifier: GPL-3.0-or-later
"""No payload waits for the next one."""

import select
import subprocess
import time

import numpy as np
import pmt
from gnuradio import blocks, coop, gr
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.block_rig import (
    add_source,
    collect,
    payloads_of,
    run,
    steady_network,
    transmit,
    until,
    wait,
)
from support.command_line import PATIENCE, started

NET = coop.Network()
LAYOUTS = [
    {},
    {"access": "slotted"},
    {"access": "slotted", "slot_guard": 3000},
    {"turnaround": 40_000},
    {"turnaround": 40_000, "pipelined": True},
]


def converse(net, air, payloads_from):
    """Each payload is offered only once the one before it has arrived."""
    top, receiver = gr.top_block(), coop.destination(net)
    arrived = collect(top, receiver, "pdus")
    top.connect(add_source(top, net, payloads_from(arrived)), air, receiver)
    run(top)
    return payloads_of(arrived)


def polling(arrived):
    for count in (1, 2):
        yield b"%d" % count
        deadline = time.monotonic() + 30
        while len(arrived) < count:
            assert time.monotonic() < deadline
            yield None


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from([name for name in coop.Network.choices()["scheme"] if name != "flood"]),
    st.integers(1, 15),
    st.sampled_from(LAYOUTS),
    st.booleans(),
)
@example("dstbc", 1, {}, False)
@example("ofdm-df", 1, {}, False)
@example("df", 15, LAYOUTS[1], True)
@example("ofdm-af", 1, LAYOUTS[4], False)
@example("flood", 1, {}, False)  # it takes only some of the layouts
@example("flood", 15, LAYOUTS[3], True)
def test_a_lone_payload_arrives_unprompted(scheme, length, layout, last_relay_off):
    net = coop.Network(scheme, data_length=length * coop.Network(scheme).data_length, **layout)
    air = steady_network(net, 35)
    if last_relay_off and net.relays > 1:
        air.set_relay_enabled(net.relays - 1, False)
    assert converse(net, air, polling) == [b"1", b"2"]


def test_a_lone_payload_arrives_from_an_iterator_that_blocks():
    def blocking(arrived):
        yield b"ping"
        until(lambda: arrived)
        yield b"pong"

    net = coop.Network(**LAYOUTS[4])
    assert converse(net, steady_network(net), blocking) == [b"ping", b"pong"]


def test_a_lone_payload_arrives_from_a_publisher_of_another_module():
    net = coop.Network(**LAYOUTS[4])
    top, source, receiver = gr.top_block(), coop.source(net), coop.destination(net)
    ping = pmt.cons(pmt.make_dict(), pmt.init_u8vector(4, list(b"ping")))
    top.connect(source, steady_network(net), receiver)
    arrived = collect(top, receiver, "pdus")
    top.start()
    try:
        source._post(pmt.intern("pdus"), ping)
        until(lambda: arrived)
    finally:
        top.stop()
        wait(top)
    assert payloads_of(arrived) == [b"ping"]


def test_a_publisher_that_is_only_slow_changes_no_sample():
    def slow():
        yield b"one"
        time.sleep(0.5)
        yield b"two"

    top, source, sink = gr.top_block(), coop.source(NET), blocks.vector_sink_c()
    top.msg_connect(coop.payload_source(slow(), live=False), "pdus", source, "pdus")
    top.connect(source, sink)
    run(top)
    assert np.array_equal(sink.data(), transmit(NET, [b"one", b"two"]))


def test_a_lone_long_frame_crosses_a_pipe_of_commands():
    flags = ("--out", "-", "--quiet", "--data-length", 6032)
    with (
        started("tx", "-", "--raw", *flags, stdin=subprocess.PIPE, bufsize=0) as tx,
        started("relay", "-", "--id", 0, *flags, stdin=tx.stdout) as relay,
        started("rx", "-", "--raw", *flags, stdin=relay.stdout, bufsize=0) as rx,
    ):
        for line in (b"one\n", b"two\n", b"three\n"):
            tx.stdin.write(line)
            assert select.select([rx.stdout], [], [], PATIENCE)[0]
            assert rx.stdout.read(100) == line
