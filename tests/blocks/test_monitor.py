# SPDX-License-Identifier: GPL-3.0-or-later
"""What the monitor makes of its messages, on a clock that the test sets, and how text is cut."""

import numpy as np
import pytest
from gnuradio import coop, gr
from gnuradio.coop.blocks.display.history import History
from gnuradio.coop.blocks.display.monitor_widget import status_line
from gnuradio.coop.blocks.text_blocks import _pieces
from hypothesis import given
from hypothesis import strategies as st

LINKS = {"active": [True, False], "gain": np.array([2j, 0]), "cfo": [0.1, 0], "delay": [0.3, 0]}


class Watched:
    def __init__(self):
        self.now = 0.0
        self.history = History(coop.Network(), 0.5, lambda: self.now)

    def hear(self, outcomes):
        """A frame of 50 bytes every 1/64 s."""
        for good in outcomes:
            self.now += 1 / 64
            for data in (np.zeros(50, np.uint8), np.ones(400, np.complex64)):
                self.history.add(LINKS | {"crc_ok": good, "offset": 0, "data": data})

    def status(self):
        return status_line(self.history.reading(), self.history.totals)


def test_a_radio_link_has_rates_and_estimates_without_truth():
    link = Watched()
    link.hear([True, True, True, False] * 64)
    reading = link.history.reading()
    assert (reading.goodput, reading.fer) == pytest.approx((48 * 400, 0.25), rel=0.03)
    assert "fail their CRC" in link.status()
    assert not link.history.has_truth
    assert link.history.estimates(1)[-1].found == [(2, 0.1, 0.3), None]


def test_the_counter_adds_missed_frames():
    link = Watched()
    for frames, lost in ((100, 0), (110, 4)):
        link.hear([True])
        link.history.add({"frames": frames, "lost": lost, "bits": 100 * frames, "bit_errors": lost})
    assert "FER 0.4, BER 0.004. In all, 4 of 110 frames lost" in link.status()


def test_silence_leaves_nothing_stale():
    link = Watched()
    link.hear([True] * 64)
    link.now += 0.49
    assert link.status().startswith("Link up")
    assert link.history.symbols().size
    link.now += 0.11
    assert link.status() == "LINK DOWN: no burst for 0.6 s. Goodput 0."
    assert link.history.symbols().size == 0
    assert link.history.responses(np.zeros(1)) == [None, None]


def test_a_link_is_down_if_no_frame_passes():
    link = Watched()
    link.hear([True] * 64 + [False] * 33)
    assert link.status().startswith("LINK DOWN: bursts arrive")


@pytest.mark.parametrize("scheme", ["df", "ofdm-df"])
def test_the_response_is_the_channel_s(scheme):
    net, taps = coop.Network(scheme, 1), [1, 0, 0.5j]
    history = History(net, 0.5, lambda: 0.0)
    top, source, destination = gr.top_block(), coop.source(net), coop.destination(net)
    air = coop.relay_network(net, 35, "fixed", second_hop={"taps": taps}, cfo=0, delay=0)
    top.msg_connect(coop.random_payloads(net, 3), "pdus", source, "pdus")
    top.connect(source, air, destination)
    sink = coop.message_sink(history.add)
    for port in ("frames", "bursts"):
        top.msg_connect(destination, port, sink, "in")
    top.run()
    frequencies = np.linspace(-0.35, 0.35, 8)
    true = abs(np.exp(-2j * np.pi * np.outer(frequencies / net.sps, range(3))) @ taps)
    assert history.responses(frequencies)[0] == pytest.approx(true, abs=0.1)


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "1"])
def test_a_bad_timeout_is_refused(timeout):
    with pytest.raises(ValueError, match="timeout"):
        coop.monitor(coop.Network(), timeout=timeout)


@given(st.text(), st.integers(4, 12))
def test_text_is_cut_between_characters(text, size):
    pieces = list(_pieces(text, size))
    assert "".join(piece.decode() for piece in pieces) == text
    assert all(0 < len(piece) <= size for piece in pieces)


def test_a_window_opens_waiting_and_noise_does_not_change_that():
    link = Watched()
    link.now += 3
    noise = {"crc_ok": False, "offset": 0, "noise_var": 20, "data": np.zeros(50, np.uint8)}
    link.history.add(LINKS | noise)
    assert link.status() == "Waiting for the first frame, for 3 s."


@pytest.mark.parametrize("interval", [0.76, 5])
def test_a_slow_link_is_up_between_its_frames(interval):
    link = Watched()
    for frame in range(6):
        link.hear([True])
        link.now += interval
        assert frame == 0 or link.status().startswith("Link up")
    link.now += 2 * interval
    assert link.status().startswith("LINK DOWN")


def test_a_relay_that_falls_silent_is_off_while_the_other_goes_on():
    link, frame = Watched(), {"crc_ok": True, "offset": 0, "data": np.zeros(50, np.uint8)}
    link.history.add(LINKS | frame | {"active": [True, True], "snr_db": [20, 12]})
    assert link.status().endswith("relay 0: 20 dB | relay 1: 12 dB")
    link.hear([True] * 40)
    assert link.status().endswith("relay 1: off")
