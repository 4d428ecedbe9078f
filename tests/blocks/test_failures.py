# SPDX-License-Identifier: GPL-3.0-or-later
"""An exception in any block ends the flowgraph, even one whose source never would."""

import itertools
import sys

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from support.block_rig import Transform, add_source, collect, run, steady_network, until, wait

NET = coop.Network(relays=1)


@pytest.fixture
def failures():
    before = len(coop.block_failures())
    return lambda: coop.block_failures()[before:]


@pytest.fixture
def tracebacks(monkeypatch):
    kinds = []
    monkeypatch.setattr(sys, "unraisablehook", lambda report: kinds.append(report.exc_type))
    return kinds


def failing_at_third():
    calls = itertools.count(1)

    def passed_on(message, *_):
        if next(calls) == 3:
            raise ZeroDivisionError("a slip")
        return message

    return passed_on


class FailingCopy(gr.sync_block):
    def __init__(self):
        super().__init__("my (copy)", [np.complex64], [np.complex64])
        self.passed_on = failing_at_third()

    def work(self, inputs, outputs):
        outputs[0][:] = self.passed_on(inputs[0])
        return len(inputs[0])


def endless(*stages):
    top = gr.top_block()
    top.connect(add_source(top, NET, itertools.repeat(b"again")), *stages)
    return top


def test_a_message_block_within_a_relay(failures):
    correction, sender = coop.timing_correction(NET), coop.field_sender(NET)
    top = endless(coop.channel(NET, snr_db=30), correction, sender, coop.destination(NET))
    mine = Transform(failing_at_third(), "in", "out")
    top.msg_connect(correction, "fields", mine, "in")
    top.msg_connect(mine, "out", sender, "fields")
    run(top)
    (failure,) = failures()
    assert failure.startswith("transform: ZeroDivisionError: a slip")


def test_a_stream_block(failures):
    mine = FailingCopy()
    run(endless(steady_network(NET), mine, coop.destination(NET)))
    assert failures()[0].startswith("my (copy): ZeroDivisionError: a slip")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_message_block_at_the_end(failures, threads):
    receiver = coop.destination(NET, threads=threads)
    top, mine = endless(steady_network(NET), receiver), Transform(failing_at_third(), "in", "out")
    top.msg_connect(receiver, "pdus", mine, "in")
    run(top)
    assert len(failures()) == 1


def test_a_callback_and_the_flowgraph_starts_again(failures, tracebacks):
    receiver = coop.destination(NET)
    top = endless(steady_network(NET), receiver)
    top.msg_connect(receiver, "pdus", coop.payload_sink(failing_at_third()), "pdus")
    frames = collect(top, receiver, "frames")
    run(top)
    assert tracebacks == [ZeroDivisionError]
    assert failures()[0].startswith("coop_message_sink: ZeroDivisionError: a slip")
    before = len(frames)
    top.start()
    until(lambda: len(frames) > before + 200)
    top.stop()
    wait(top)
    assert len(failures()) == 1


def test_the_payloads_before_a_sources_failure_arrive(failures, tracebacks):
    top, source = gr.top_block(), coop.payload_source(iter([b"one", b"two", 3, b"never"]))
    payloads = collect(top, source, "pdus")
    run(top)
    assert [message["data"].tobytes() for message in payloads] == [b"one", b"two"]
    assert tracebacks == [ValueError]
    assert "a payload must be bytes" in failures()[0]


def test_another_flowgraph_goes_on():
    receiver = coop.destination(NET)
    other = endless(steady_network(NET), receiver)
    frames = collect(other, receiver, "pdus")
    other.start()
    mine = FailingCopy()
    run(endless(mine, blocks.null_sink(gr.sizeof_gr_complex)))
    before = len(frames)
    until(lambda: len(frames) > before + 200)
    other.stop()
    wait(other)
