# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands through the real gr-uhd blocks, on simulated USRPs."""

import json
import signal
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from gnuradio.coop.radios import with_radio_timing
from support.command_line import gr_coop, random_file, wait_for
from support.simulated_rig import Rig
from support.streams import receive

ON_AIR = ["--frequency", "2.45G", "--json"]
# The second relay's radio is 10 symbols slower, which no destination would forgive.
DEVICES = [
    {"ppm": 1.9, "start": 0.02},
    {"ppm": -2.0, "origin": 1700000.25, "delay": 21.3e-6, "hears": "0+1+2"},
    {"ppm": 1.1, "origin": 3.999, "delay": 61.7e-6, "hears": "0+1+2"},
    {"ppm": -0.7, "origin": 77, "hears": "0+1+2"},
]
BURST = 979 / 500e3  # seconds


def start_network(rig, tx_flags, rx_flags, seconds, faults=None):
    radios = [rig.usrp(n, **DEVICES[n], **(faults or {}).get(n, {})) for n in range(4)]
    rig.start(0, "tx", *tx_flags, "--radio", radios[0], *ON_AIR)
    for node in (1, 2):
        flags = ["--id", node - 1, "--delay", DEVICES[node]["delay"], "--duration", seconds]
        rig.start(node, "relay", *flags, "--radio", radios[node], *ON_AIR)
    rig.start(3, "rx", *rx_flags, "--radio", radios[3], *ON_AIR)


def test_two_relays_forward_at_once_without_a_shared_clock(pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 2000), tmp_path / "got"
    recording, status = tmp_path / "heard.sigmf-meta", tmp_path / "status.jsonl"
    with Rig(pytestconfig, tmp_path, 4) as rig:
        outputs = ["--out", got, "--record", recording, "--status-json", status]
        start_network(rig, [sent, "--repair", 0], [*outputs, "--duration", 5], "200ms")
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    frames = results[0].json["frames"]
    apart = np.subtract(rig.events(1, "burst"), rig.events(2, "burst"))
    assert apart == pytest.approx(np.full(frames, 61.7e-6 - 21.3e-6 - 0.5 / 250e3), abs=0.2e-6)
    for node, relay in zip((1, 2), results[3].json["relays"], strict=True):
        assert (relay["frames"], results[node].json["late"]) == (frames, 0)
        assert relay["snr_db"] > 25
        assert relay["cfo_hz"] == pytest.approx((DEVICES[node]["ppm"] + 0.7) * 2450, abs=20)
    assert json.loads(status.read_text().splitlines()[-1])["frames"] == frames

    gr_coop("rx", recording, "--out", tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == sent.read_bytes()


def test_a_fault_costs_only_the_frames_that_it_hits(pytestconfig, tmp_path):
    (tmp_path / "sent").write_bytes(b"".join(bytes([number]) * 92 for number in range(60)))
    faults = {
        1: {"overflow_at": 0.06, "overflow_for": 0.0071, "stall_at": 0.15},
        2: {"overflow_at": 0.11, "overflow_for": 0.0093, "stall_at": 0.15},
        3: {"overflow_at": 0.2, "overflow_for": 0.009},
    }
    with Rig(pytestconfig, tmp_path, 4) as rig:
        rx_flags = ["--raw", "--out", tmp_path / "got", "--duration", 0.35]
        start_network(rig, [tmp_path / "sent", "--raw"], rx_flags, 0.35, faults)
        results = rig.results(expect={3: 1})

    # Between them the relays heard every frame, and the devices know when each was due.
    due = np.sort([t for n in (1, 2) for kind in ("burst", "late") for t in rig.events(n, kind)])
    due = due[np.diff(due, prepend=0) > BURST]
    assert len(due) == 60
    (late,), (overflow,) = rig.events(1, "late"), rig.events(3, "overflow")
    hit = (abs(due - late) < BURST) | ((due + BURST > overflow) & (due < overflow + 0.009))
    assert 3 <= hit.sum() <= 4
    arrived = list((tmp_path / "got").read_bytes()[::92])
    assert set(arrived) >= set(np.flatnonzero(~hit))
    assert results[3].json["lost"] == 60 - len(arrived) >= 3
    assert results[3].json["overflows"] == 1
    for node, relay in zip((1, 2), results[3].json["relays"], strict=True):
        assert (results[node].json["overflows"], results[node].json["late"]) == (1, 1)
        missed = 60 - len(rig.events(node, "burst") + rig.events(node, "late"))
        assert 1 <= missed <= 4
        # All the others were on time, also those in flight during the overflow.
        assert relay["frames"] >= len(arrived) - missed


def test_amplifying_relays_on_n210s_stay_clear_of_the_filters_droop(pytestconfig, tmp_path):
    """Half a megahertz from the centre, each hop would tilt the signal by 2.7 dB."""
    sent, got = random_file(tmp_path / "sent", 1800), tmp_path / "got"
    flags = [*ON_AIR, "--scheme", "af"]
    with Rig(pytestconfig, tmp_path, 4) as rig:
        radios = [rig.radio("n210", n, **DEVICES[n] | {"delay": 20e-6}) for n in range(4)]
        rig.start(0, "tx", sent, "--raw", "--radio", radios[0], *flags)
        for n in (1, 2):
            rig.start(n, "relay", "--id", n - 1, "--duration", 0.2, "--radio", radios[n], *flags)
        rig.start(3, "rx", "--raw", "--out", got, "--duration", 0.2, "--radio", radios[3], *flags)
        results = rig.results()
    assert got.read_bytes() == sent.read_bytes()
    assert all(relay["snr_db"] > 25 for relay in results[3].json["relays"])


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df"])
def test_a_relay_s_arrival_stays_still_although_its_clock_slides(pytestconfig, tmp_path, scheme):
    """In these 40 frames the relay's symbol clock slides by 1.7 symbols against the source's."""
    flags = ["--frequency", "434M", "--json", "--scheme", scheme, "--ppm", 20, "--relays", 1]
    sent, heard = random_file(tmp_path / "sent", 40 * 92), tmp_path / "heard.cf32"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, ppm=20), *flags)
        radio = rig.usrp(1, hears=0, ppm=-20)
        rig.start(1, "relay", "--id", 0, "--duration", 0.25, "--radio", radio, *flags)
        outputs = ["--raw", "--out", tmp_path / "got", "--record", heard, "--duration", 0.27]
        rig.start(2, "rx", *outputs, "--radio", rig.usrp(2, hears=1, ppm=20), *flags)
        rig.results()
    net = with_radio_timing(coop.Network(scheme, relays=1), 250e3, may_pipeline=True)
    frames = [meta for _, meta in receive(net, np.fromfile(heard, np.complex64), "frames")]
    arrivals = np.array([frame["offset"] / net.sps + frame["delay"][0] for frame in frames])
    assert len(arrivals) == 40
    assert np.ptp(arrivals - np.arange(40) * net.timing.period / net.sps) < 0.05


@pytest.mark.parametrize("relay", ["command", "blocks"])
def test_a_long_turnaround_does_not_fill_the_radio(pytestconfig, tmp_path, relay):
    """Its 400 ms hold 180,000 samples of bursts, and a B2xx with 16 frames holds 65,000."""
    stock_blocks = """
from gnuradio import blocks, coop, gr, uhd
net, graph = coop.Network(turnaround=100_000, pipelined=True), gr.top_block()
source = uhd.usrp_source("serial=c0de1", uhd.stream_args("fc32"))
sink = uhd.usrp_sink("serial=c0de1", uhd.stream_args("fc32"), "packet_len")
for end in (source, sink):
    end.set_samp_rate(500e3), end.set_center_freq(2.45e9)
timed, valve = coop.timed_bursts(net, 500e3), blocks.head(8, 650_000)
graph.connect(source, valve, coop.relay(net), blocks.multiply_const_cc(0.2), timed, sink)
graph.connect(valve, (timed, 1))
graph.run()
"""
    flags = [*ON_AIR, "--turnaround", 100_000, "--pipelined"]
    with Rig(pytestconfig, tmp_path, 2) as rig:
        sent = random_file(tmp_path / "sent", 150 * 92)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0), *flags)
        radio = rig.usrp(1, hears=0) + ",num_send_frames=16,num_recv_frames=16"
        if relay == "command":
            rig.start(1, "relay", "--id", 0, "--duration", 1.3, "--radio", radio, *flags)
        else:
            rig.start(1, program=[sys.executable, "-c", stock_blocks])
        rig.results()
    assert (rig.events(1, "overflow"), len(rig.events(1, "burst"))) == ([], 150)


def test_a_b2xx_at_a_low_rate_gets_short_packets_and_a_narrow_filter(pytestconfig, tmp_path):
    """A packet of 2040 samples would take 26 ms, of the 20 that the host has."""
    flags = ["--frequency", "434M", "--symbol-rate", "10k", "--json"]
    with Rig(pytestconfig, tmp_path, 2) as rig:
        sent = random_file(tmp_path / "sent", 8 * 92)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0, start=0.1), *flags)
        radio = rig.usrp(1, hears=0)
        rig.start(1, "relay", "--id", 0, "--duration", 1.2, "--radio", radio, *flags)
        assert rig.results()[1].json["late"] == 0
    assert len(rig.events(1, "burst")) == 8
    assert rig.events(1, "bandwidth") == [200e3] * 2  # the narrowest, in both directions


def test_a_slow_start_and_a_new_tuning_are_no_overflow(pytestconfig, tmp_path):
    code = """
import sys, time, numpy as np
from gnuradio import blocks, coop, gr
from gnuradio.coop.radios import Device, RadioSettings
radio = Device(coop.Network(), RadioSettings(sys.argv[1], 1e9), transmit=False)
class Slow(gr.sync_block):
    def start(self):
        time.sleep(0.9)
        return True
    def work(self, inputs, _outputs):
        if self.nitems_read(0) == 0:
            radio.set_frequency(1.1e9)
        return len(inputs[0])
graph, converter, slow = gr.top_block(), radio.rates.inwards(), Slow("slow", [np.complex64], None)
graph.connect(radio.block, converter, blocks.head(8, 50_000), slow)
graph.run()
print("overflows", converter.overflows())
"""
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, rig.usrp(0), program=[sys.executable, "-c", code])
        assert b"overflows 0" in rig.results()[0].out
    assert not rig.events(0, "overflow")


def test_a_source_counts_its_underflows(pytestconfig, tmp_path):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.usrp(0, underflow_at=0.02, paced=1)  # the report's thread needs real time
        rig.start(0, "tx", random_file(tmp_path / "sent", 5000), "--radio", radio, *ON_AIR)
        assert rig.results()[0].json["underflows"] == 1


def test_an_n210_refuses_the_gain_of_a_b2xx(pytestconfig, tmp_path):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "tx", __file__, "--gain", 40, "--radio", rig.radio("n210", 0), *ON_AIR)
        assert "0 to 31.5 dB" in rig.results(expect={0: 2})[0].err


def test_a_relay_that_ends_waits_for_its_last_burst(pytestconfig, tmp_path):
    flags = [*ON_AIR, "--turnaround", 400_000]
    with Rig(pytestconfig, tmp_path, 2) as rig:
        rig.start(
            0, "tx", random_file(tmp_path / "sent", 9), "--raw", "--radio", rig.usrp(0), *ON_AIR
        )
        rig.start(
            1, "relay", "--id", 0, "--duration", 0.03, "--radio", rig.usrp(1, hears=0), *flags
        )
        rig.results()
    assert rig.events(1, "burst") == [pytest.approx(1.61, abs=0.01)]


@pytest.mark.parametrize(("time_left", "late"), [(0.006, 0), (0.004, 1), (-0.001, 1)])
def test_a_burst_with_little_time_left_is_held_back(time_left, late):
    """An X310 would send whatever part of it was still on time."""
    rate, net = 500e3, coop.Network(turnaround=5490)  # 20 ms for the host
    start = net.timing.turnaround + 1000
    stream = np.r_[np.zeros(start), np.ones(net.timing.burst), np.zeros(100)]
    clock = [0] * round(start - time_left * rate)
    timed, sent = coop.timed_bursts(net, rate), blocks.vector_sink_c()

    class SlowRelay(gr.sync_block):
        def work(self, inputs, outputs):
            wait_for(lambda: timed.nitems_read(1) == len(clock))
            outputs[0][:] = inputs[0]
            return len(outputs[0])

    graph, relay = gr.top_block(), SlowRelay("slow_relay", [np.complex64], [np.complex64])
    graph.connect(blocks.vector_source_c(stream), relay, timed, sent)
    graph.connect(blocks.vector_source_c(clock), (timed, 1))
    graph.run()
    assert (timed.bursts(), timed.late(), bool(sent.data())) == (1, late, not late)


def test_a_stream_that_ends_within_a_burst_sends_it_once():
    net = coop.Network(turnaround=5490)
    stream = np.r_[np.zeros(net.timing.turnaround), np.ones(100)]
    graph, timed, sent = gr.top_block(), coop.timed_bursts(net, 500e3), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(stream), timed, sent)
    graph.connect(blocks.vector_source_c([0] * 2000), blocks.throttle(8, 20e3), (timed, 1))
    graph.run()
    assert (timed.bursts(), timed.late(), np.sum(sent.data())) == (1, 0, 100)


def test_reports_count_after_the_stream_has_ended():
    """A radio sends its last burst, and reports on it, later than that."""

    class Radio(gr.sync_block):
        def work(self, inputs, _outputs):
            return len(inputs[0])

    graph, timed = gr.top_block(), coop.timed_bursts(coop.Network(), 500e3)
    radio, port = Radio("radio", [np.complex64], None), pmt.intern("async_msgs")
    radio.message_port_register_out(port)
    graph.connect(blocks.vector_source_c([0] * 100), timed, radio)
    graph.connect(blocks.vector_source_c([0] * 100), (timed, 1))
    graph.msg_connect(radio, port, timed, port)
    graph.run()
    radio.message_port_pub(port, pmt.PMT_T)  # malformed
    for event in ("underflow", "time_error", "burst_ack"):
        events = pmt.list1(pmt.intern(event))
        report = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), events)
        radio.message_port_pub(port, pmt.cons(pmt.intern("uhd_async_msg"), report))
    assert (timed.late(), timed.underflows()) == (1, 1)


def test_a_slow_host_is_late_and_says_so(pytestconfig, tmp_path):
    with Rig(pytestconfig, tmp_path, 3) as rig:
        sent = random_file(tmp_path / "sent", 500)
        rig.start(0, "tx", sent, "--raw", "--radio", rig.usrp(0), *ON_AIR)
        for node, device in ((1, {"latency": 0.025}), (2, {"underflow_at": 0.04})):
            radio = rig.usrp(node, hears=0, **device)
            rig.start(node, "relay", "--id", 0, "--duration", 0.1, "--radio", radio, *ON_AIR)
        results = rig.results()
    assert (results[1].json["late"], results[1].json["underflows"]) == (6, 0)
    assert (results[2].json["late"], results[2].json["underflows"]) == (0, 1)


@pytest.mark.parametrize(("device", "status"), [({"hears": 0}, 0), ({}, 1)])
def test_calibration_measures_the_delay_if_the_radio_hears_itself(
    pytestconfig, tmp_path, device, status
):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        radio = rig.usrp(0, delay=61.7e-6, origin=9.5, ppm=2, reference=1, tx_gain=11, **device)
        settings = ["--rx-antenna", "rx2", "--tx-gain", 11, "--clock-source", "External"]
        rig.start(0, "calibrate", "--radio", radio, "--symbol-rate", "130k", *settings, *ON_AIR)
        found = rig.results(expect={0: status})[0].json
    assert found.get("delay") == (None if status else pytest.approx(61.7e-6, abs=0.1e-6))
    assert {("antenna RX2", 0), ("gain", 11), ("clock external", 0)} <= set(rig.log(0))


def test_ctrl_c_ends_the_transmission_and_keeps_what_was_received(pytestconfig, tmp_path):
    sent, got = random_file(tmp_path / "sent", 3_000_000), tmp_path / "got"
    with Rig(pytestconfig, tmp_path, 3) as rig:
        radios = [rig.usrp(0), rig.usrp(1, hears=0), rig.usrp(2, hears=1)]
        outputs = ["--out", got, "--record", tmp_path / "heard.cf32"]
        nodes = [["tx", sent], ["relay", "--id", 0], ["rx", *outputs]]
        processes = [rig.start(n, *nodes[n], "--radio", radios[n], *ON_AIR) for n in range(3)]
        rig.wait_for(lambda: rig.time(2) > 0.1)
        for process in reversed(processes):
            process.send_signal(signal.SIGINT)
        results = rig.results(expect={0: 1, 2: 1})
    assert rig.events(0, "closed")
    assert rig.events(1, "closed")
    assert not got.exists()
    assert "got.incomplete" in results[2].err
    kept = np.fromfile(tmp_path / "got.incomplete", np.uint8)
    known = np.flatnonzero(kept)
    assert len(known) > 80 * results[2].json["frames"] > 800
    assert np.array_equal(kept[known], np.fromfile(sent, np.uint8)[known])
    assert (tmp_path / "heard.cf32").stat().st_size > 8 * 0.08 * 500e3


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--frequency 9G --ppm 0", "to 6.001 GHz"),
        ("--frequency 1G --tx-gain 90", "0 to 89.75 dB"),
        ("--frequency 1G --rx-antenna left", "RX2, TX/RX"),
        ("--frequency 1G --clock-source moon", "internal, external"),
        ("--frequency 1G --clock-source external", "has not locked to its external clock"),
        ("--frequency 1G --sample-rate 70M", "nearest is 61.44"),
        ("--frequency 1G --symbol-rate 60M", "cannot hold the signal"),
        ("--frequency 1G --turnaround 600", "at least 990 symbols"),
        ("--frequency 5.8G --symbol-rate 20k", "symbol rate of 47 kHz"),
    ],
)
def test_it_refuses_what_the_device_cannot_do(pytestconfig, tmp_path, flags, reason):
    with Rig(pytestconfig, tmp_path, 1) as rig:
        rig.start(0, "relay", "--id", 0, "--radio", rig.usrp(0), *flags.split())
        assert reason in rig.results(expect={0: 2})[0].err
    assert not rig.events(0, "burst")
