# SPDX-License-Identifier: GPL-3.0-or-later
"""A decoder's budget is a setting. What listens to it changes no frame, and haste is counted."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop._bench.air import Air
from gnuradio.coop._bench.workloads import run_on_messages

FRAMES = 80


def heard(net, air):
    top, source, sink = gr.top_block(), coop.source(net), blocks.vector_sink_c()
    top.msg_connect(coop.random_payloads(net, FRAMES), "pdus", source, "pdus")
    top.connect(source, air.block(net), sink)
    top.run()
    return np.array(sink.data(), np.complex64)


def bursts_in(net, samples):
    top, finder, store = gr.top_block(), coop.estimator(net), blocks.message_debug()
    top.connect(blocks.vector_source_c(samples), finder)
    top.msg_connect(finder, "bursts", store, "store")
    top.run()
    return [store.get_message(index) for index in range(store.num_messages())]


def decoded(block, bursts, port):
    messages = run_on_messages(block, "bursts", bursts, port)[0]
    return [pmt.to_python(pmt.car(pdu)) for pdu in messages]


def passed(block, bursts, port):
    return {frame["sequence"] for frame in decoded(block, bursts, port) if frame["crc_ok"]}


@pytest.mark.parametrize(
    ("settings", "snr_db"),
    [
        ({"scheme": "dstbc"}, 15),
        ({"scheme": "dstbc", "fec": "ldpc"}, 6),
        ({"scheme": "df"}, 15),
        ({"scheme": "af", "access": "slotted", "direct": True}, 10),
        ({"scheme": "ofdm-af"}, 15),
        ({"scheme": "ofdm-df"}, 8),
    ],
    ids=str,
)
def test_a_decoder_that_is_asked_for_payloads_alone_loses_none(settings, snr_db):
    net = coop.Network(**settings)
    bursts = bursts_in(net, heard(net, Air(snr_db)))
    alone = passed(coop.decoder(net), bursts, "pdus")
    assert 0.2 * FRAMES < len(alone) < FRAMES
    for port in ("frames", "symbols", "llrs"):
        assert passed(coop.decoder(net), bursts, port) == alone


@pytest.mark.parametrize("options", [{}, {"payloads_only": 1}], ids=str)
def test_a_frame_takes_the_same_rounds_whoever_listens(options):
    """A different effort shows in every frame's rounds, long before it costs a frame."""
    net = coop.Network(fec="ldpc")
    bursts = bursts_in(net, heard(net, Air(7)))
    alone, watched = (
        {
            frame["sequence"]: frame["iterations"]
            for frame in decoded(coop.decoder(net, options=options), bursts, port)
            if frame["crc_ok"]
        }
        for port in ("pdus", "symbols")
    )
    assert alone == watched
    assert max(alone.values()) > 4


@pytest.mark.parametrize(
    ("scheme", "snr_db", "short_rounds"), [("dstbc", 13, 4), ("df", 13, 4), ("ofdm-df", 8, 1)]
)
def test_a_budget_limits_the_rounds(scheme, snr_db, short_rounds):
    net = coop.Network(scheme)
    bursts = bursts_in(net, heard(net, Air(snr_db)))
    full, quick, short, least = (
        [each["iterations"] for each in decoded(coop.decoder(net, budget=name), bursts, "frames")]
        for name in ("full", "quick", "short", "least")
    )
    assert sum(full) >= sum(quick) > sum(short)
    assert (max(short), max(least)) == (short_rounds, 1)


def test_a_budget_that_cannot_be_kept_is_refused():
    with pytest.raises(ValueError, match=r"budget.*quick"):
        coop.destination(coop.Network(), budget="cheap")
    with pytest.raises(ValueError, match="budget must be 'full'"):
        coop.destination(coop.Network(), decoder="lmmse", budget="quick")


def test_in_real_time_a_long_queue_costs_hard_frames_and_they_are_counted():
    net = coop.Network()
    bursts = bursts_in(net, heard(net, Air(13, steady=True)))
    patient, hurried = coop.decoder(net), coop.decoder(net, real_time=True)
    all_passed, some_passed = (passed(block, bursts, "pdus") for block in (patient, hurried))
    assert patient.hurried() == 0
    assert some_passed < all_passed
    assert len(all_passed - some_passed) <= hurried.hurried() < FRAMES
    assert {number for number in all_passed if number >= FRAMES - 20} <= some_passed  # caught up


def test_links_that_were_steady_are_found_again_when_they_change():
    net = coop.Network()
    steady, moving = (
        heard(net, Air(30, steady=rig))[: 20 * net.timing.period] for rig in (True, False)
    )
    stream = np.concatenate([steady, moving, steady])
    alone = [
        len(passed(coop.decoder(net), bursts_in(net, part), "pdus")) for part in (steady, moving)
    ]
    frames = run_on_messages(coop.decoder(net), "bursts", bursts_in(net, stream), "pdus")[0]
    assert alone[0] == 20
    assert len(frames) == 2 * alone[0] + alone[1]
