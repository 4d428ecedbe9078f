# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio lets a user do to any block: rewire it, pin it, quiet it, size its buffers."""

import itertools
import os
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, coop, gr
from support.block_rig import (
    add_source,
    collect,
    payloads_of,
    random_bytes,
    run,
    steady_network,
    until,
    wait,
)

NET = coop.Network()
PAYLOADS = random_bytes(NET, 5)


def chain(payloads, threads=1):
    """The flowgraph, its blocks by name, and the list of what arrives."""
    top = gr.top_block()
    parts = {"source": add_source(top, NET, payloads), "air": steady_network(NET)}
    parts["destination"] = coop.destination(NET, threads=threads)
    top.connect(*parts.values())
    return top, parts, collect(top, parts["destination"], "pdus")


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("name", "port"), [("destination", "symbols"), ("air", "truth")])
def test_a_removed_sink_gets_nothing_and_stalls_nothing(name, port, restart):
    top, parts, arrived = chain(itertools.repeat(b"again"))
    shown = []
    display = coop.message_sink(shown.append)
    top.msg_connect(parts[name], port, display, "in")
    top.start()
    until(lambda: shown)
    if restart:
        top.stop()
        wait(top)
    else:
        top.lock()
    top.msg_disconnect(parts[name], port, display, "in")
    top.start() if restart else top.unlock()
    waiting, before = display.nmsgs(pmt.intern("in")), len(arrived)
    until(lambda: len(arrived) > before + 300)
    assert display.nmsgs(pmt.intern("in")) == waiting

    top.lock()
    top.msg_connect(parts[name], port, display, "in")
    top.unlock()
    before = len(shown)
    until(lambda: len(shown) > before + 200)
    top.stop()
    wait(top)


@pytest.mark.parametrize("name", ["source", "air", "destination"])
@pytest.mark.parametrize(
    ("method", "value"),
    [
        ("set_log_level", "error"),
        ("set_thread_priority", 0),
        ("set_min_output_buffer", 1 << 17),
        ("set_max_output_buffer", 512),
    ],
)
def test_the_schedulers_settings_lose_no_frame(name, method, value):
    top, parts, arrived = chain(PAYLOADS)
    getattr(parts[name], method)(value)
    run(top)
    assert payloads_of(arrived) == PAYLOADS


def test_a_parents_settings_reach_the_parts():
    top, parts, _ = chain(PAYLOADS)
    receiver = parts["destination"]
    top.set_log_level("error")
    top.set_processor_affinity([0])
    receiver.set_thread_priority(3)
    for block in (receiver, receiver.estimator, receiver.decoder):
        assert (block.log_level(), block.processor_affinity()) == ("error", [0])
        assert block.thread_priority() == 3
    receiver.unset_processor_affinity()
    assert receiver.decoder.processor_affinity() == []


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
def test_the_destinations_threads_run_on_its_core():
    core = max(os.sched_getaffinity(0))
    top, parts, arrived = chain(itertools.repeat(b"again"), threads=2)
    parts["destination"].set_processor_affinity([core])
    top.start()
    until(lambda: arrived)
    pinned = [
        os.sched_getaffinity(int(task.name))
        for task in Path("/proc/self/task").iterdir()
        if (task / "comm").read_text().startswith(("coop_est", "coop_dec"))
    ]
    top.stop()
    wait(top)
    assert pinned == [{core}] * 5  # two blocks, two workers, and the one that delivers for them


@pytest.mark.parametrize(
    "settings",
    [
        {"relays": 2, "access": "slotted", "slot_guard": 62500},
        {"relays": 1, "direct": True, "turnaround": 62500},
    ],
)
def test_relays_that_are_added_up_need_no_lockstep(settings):
    net, top, air = coop.Network("af", **settings), gr.top_block(), blocks.add_cc()
    source, receiver = add_source(top, net, PAYLOADS), coop.destination(net)
    for index in range(net.relays):
        first_hop = coop.channel(net, snr_db=30, seed=index)
        top.connect(source, first_hop, coop.relay(net, index), (air, index))
    if net.direct:
        top.connect(source, (air, net.relays))
    top.connect(air, coop.channel(net, snr_db=30, seed=9), receiver)
    arrived = collect(top, receiver, "pdus")
    run(top)
    assert payloads_of(arrived) == PAYLOADS


@pytest.mark.parametrize("scheme", ["af", "df", "ofdm-af"])
def test_the_dstbc_encoder_refuses_other_schemes(scheme):
    with pytest.raises(ValueError, match="scheme"):
        coop.dstbc_encoder(coop.Network(scheme))
