# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's draws never change within a burst, wherever the bursts lie."""

import numpy as np
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop.blocks.truth import TruthBook
from hypothesis import example, given, settings
from hypothesis import strategies as st
from reference.signal_model import noise
from support.block_rig import payloads_of, random_bytes, receive, steady_network, transmit
from support.streams import through

SCHEMES = coop.Network.choices()["scheme"]
NET = coop.Network()


def scattered(net, payloads, gaps):
    """The source's periods with further zeros before each, and where each burst begins."""
    periods = transmit(net, payloads).reshape(len(payloads), -1)
    stream = np.concatenate([np.pad(p, (gap, 0)) for p, gap in zip(periods, gaps, strict=True)])
    starts = np.cumsum(gaps) + np.arange(len(gaps)) * net.timing.period
    return stream, starts + net.timing.origin - net.timing.ramp


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from(SCHEMES),
    st.lists(st.integers(0, 4000), min_size=4, max_size=4),
    st.sampled_from([0, -300, 700]),
    st.sampled_from([0, 1e-3]),
)
@example("dstbc", [1700, 0, 0, 0], 0, 1e-3)
@example("dstbc", [0, 0, 0, 0], 700, 0)
def test_each_burst_has_one_draw_of_its_own(scheme, gaps, delay, noise_var):
    net = coop.Network(scheme)
    gaps[0] += 600  # room for the negative delay
    sent, starts = scattered(net, random_bytes(net, 4), gaps)
    sent[100:] += noise(np.random.default_rng(0), len(sent) - 100, noise_var)
    link = {"fading": "rayleigh", "delay": delay}
    heard, truth = through(coop.channel(net, **link), sent, "truth")
    gains = []
    for start in starts:
        first = start + delay * net.sps
        burst, faded = sent[start:][: net.timing.burst], heard[first:][: net.timing.burst]
        gains.append(np.vdot(burst, faded) / np.vdot(burst, burst))
        # In noise, the faint ends of a pulse cannot be told from the gap.
        assert np.linalg.norm(faded - gains[-1] * burst) < (0.5 if noise_var else 1e-3)
        told = [t["gain"] for t in truth if t["offset"] <= first + net.timing.burst // 2]
        assert told[-1] == pytest.approx(gains[-1], abs=0.01)
    assert len(set(np.round(gains, 2))) >= 3
    assert np.array_equal(through(coop.channel(net, **link), sent, chunk=77)[0], heard)


@pytest.mark.parametrize(
    ("scheme", "access"),
    [(scheme, "simultaneous") for scheme in SCHEMES]
    + [(scheme, "slotted") for scheme in SCHEMES if scheme != "flood"],
)
def test_frames_cross_a_network_after_a_delay_block(scheme, access):
    net = coop.Network(scheme, access=access)
    payloads, period = random_bytes(net, 5), net.timing.period
    for share in (0.25, 0.8):  # the period's end cuts the relays' burst, or the source's
        sent = np.pad(transmit(net, payloads), (int(share * period), 0))
        heard, _ = through(steady_network(net, 35), sent)
        assert payloads_of(receive(heard, coop.destination(net), "pdus")) == payloads


def test_a_channel_without_a_network_keeps_the_default_bursts_whole():
    payloads = random_bytes(NET, 6)
    stages = coop.relay(NET), blocks.delay(gr.sizeof_gr_complex, 500), coop.channel(cfo_range=0.3)
    heard = transmit(NET, [*payloads, b""], *stages)
    assert payloads_of(receive(heard, coop.destination(NET), "pdus"))[:6] == payloads


def test_a_signal_without_gaps_has_its_draws_on_the_period():
    steady = noise(np.random.default_rng(1), 6 * NET.timing.period)
    _, truth = through(coop.channel(NET, fading="rayleigh"), steady, "truth")
    assert [t["offset"] for t in truth] == list(range(0, len(steady), NET.timing.period))


def test_late_draws_are_matched_to_their_frames():
    net = coop.Network("df", relays=1)
    top, air = gr.top_block(), coop.relay_network(net, 40, "rician")
    sent = np.pad(transmit(net, random_bytes(net, 6)), (900, 0))
    receiver, book, messages = coop.destination(net), TruthBook(net), []
    top.connect(blocks.vector_source_c(sent), air, receiver)
    sink = coop.message_sink(messages.append)
    for block, port in ((air, "truth"), (air, "reports"), (receiver, "pdus")):
        top.msg_connect(block, port, sink, "in")
    top.run()
    frames = [message for message in messages if "crc_ok" in message]
    for message in messages:
        if "crc_ok" not in message:
            book.add(message)
    true_cfos = [book.links(frame["offset"])[0].cfo for frame in frames]
    assert len(frames) == 6
    assert true_cfos == pytest.approx([frame["cfo"][0] for frame in frames], abs=1e-3)
