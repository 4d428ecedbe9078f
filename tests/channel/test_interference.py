# SPDX-License-Identifier: GPL-3.0-or-later
"""Relays and destinations remove interference, and leave all else alone."""

from functools import partial

import numpy as np
import pmt
import pytest
from gnuradio import blocks, coop, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from support.interference import (
    band,
    forwarded,
    heard,
    impulses,
    noise,
    payloads,
    ringing_impulses,
    sent,
    tone,
)
from support.streams import receive, through

FRAMES = 20
NET = coop.Network()
SCHEMES = ("dstbc", "af", "df", "ofdm-af", "ofdm-df", "flood")
STEADY = {
    "weak tone": partial(tone, db=-10),
    "strong tone": partial(tone, db=20),
    "neighbour": partial(band, db=20, low=0.45, high=0.5),
}


def several_tones(rng, count):
    levels = {0.11: 20, 0.113: 10, -0.2: 0, 0.03: -10, -0.4: 5}
    return sum(tone(rng, count, db, frequency) for frequency, db in levels.items())


def decibels(samples):
    return 10 * np.log10(np.mean(abs(samples) ** 2))


def delivered(net, samples):
    got = {payload for payload, _ in receive(net, samples)}
    return [payload in got for payload in payloads(net, FRAMES)]


def quiet_air(seed=0):
    """Two relays' bursts, of power 1 together, at 25 dB."""
    return heard(np.random.default_rng(seed), NET, forwarded(NET, FRAMES))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("kind", STEADY)
def test_every_frame_passes_an_interferer_at_every_node(scheme, kind):
    net, rng = coop.Network(scheme), np.random.default_rng(3)
    relays = forwarded(net, FRAMES, STEADY[kind])
    assert all(delivered(net, heard(rng, net, relays, STEADY[kind])))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_impulses_cost_few_frames(scheme):
    net, rng = coop.Network(scheme), np.random.default_rng(4)
    samples = heard(rng, net, forwarded(net, FRAMES), partial(impulses, db=25))
    assert sum(delivered(net, samples)) >= FRAMES - 1


@pytest.mark.parametrize("net", [coop.Network(access="slotted"), coop.Network("df", sps=5)])
def test_other_frame_formats_are_cleaned(net):
    def interferer(rng, count):
        return tone(rng, count, 10, 0.04) + band(rng, count, 20)

    samples = heard(np.random.default_rng(5), net, forwarded(net, FRAMES), interferer)
    assert all(delivered(net, samples))


@pytest.mark.parametrize(
    ("interferer", "most_db"),
    [
        (partial(tone, db=-20), -40),
        (partial(tone, db=20, frequency=0.44), -40),
        (partial(tone, db=20, frequency=2e-4), -36),
        (partial(tone, db=20, drift=1e-7), -36),
        (several_tones, -32),
        (partial(band, db=0), -28),
        (partial(band, db=35), -26),
        (lambda rng, n: band(rng, n, 20) + tone(rng, n, -10) + tone(rng, n, 20, -0.2), -26),
        (partial(impulses, db=25), -37),  # zeros in their place would leave -33 dB
        (partial(ringing_impulses, db=25), -26),
    ],
)
def test_little_is_left(interferer, most_db):
    own = quiet_air()
    cleaned = coop.clean(NET, own + interferer(np.random.default_rng(6), len(own))).samples
    assert decibels((cleaned - own)[64:-64]) < most_db


def test_a_relay_does_not_forward_a_tone():
    net = coop.Network("af")
    loud = heard(np.random.default_rng(7), net, [sent(net, FRAMES)], STEADY["strong tone"])
    out, reports = through(coop.relay(net), loud, "reports")
    assert len(reports) == FRAMES
    start = net.timing.origin + net.timing.turnaround + net.training_length * net.sps
    data = out[: len(loud)].reshape(FRAMES, -1)[:, start : start + 768]
    spectrum = np.mean(abs(np.fft.fft(data * np.hanning(768))) ** 2, axis=0)
    line = round(0.11 * 768)
    assert spectrum[line - 2 : line + 3].max() < 2 * np.median(spectrum[line - 40 : line + 40])


def test_each_interferer_is_named_with_its_frequency_and_level():
    rng, own = np.random.default_rng(8), quiet_air()
    count = len(own)
    added = tone(rng, count, 10, -0.123) + tone(rng, count, -5, 0.2) + band(rng, count, 20)
    strong, weak, neighbour = coop.clean(NET, 1e-4 * (own + added)).interference
    assert (strong.kind, weak.kind, neighbour.kind) == ("tone", "tone", "neighbour")
    assert (strong.frequency, weak.frequency) == pytest.approx((-0.123, 0.2), abs=1e-5)
    assert (neighbour.frequency, neighbour.bandwidth) == pytest.approx((0.42, 0.12), abs=0.01)
    assert strong.power == pytest.approx(1e-7, rel=0.05)
    levels = [found.over_noise_db for found in (strong, weak, neighbour)]
    assert levels == pytest.approx([35, 20, 45], abs=1.5)

    added = impulses(rng, count, 25)
    (found,) = coop.clean(NET, own + added).interference
    assert found.kind == "impulses"
    assert found.rate == pytest.approx(np.mean(added != 0), rel=0.15)
    assert found.over_noise_db == pytest.approx(50, abs=1.5)


@pytest.mark.parametrize("interferer", [partial(tone, db=10), partial(band, db=20)])
def test_an_interferer_may_come_and_go(interferer):
    own = np.tile(quiet_air(), 3).astype(np.complex64)
    begin, end = 20_000, 50_000
    added = np.zeros(len(own), np.complex64)
    added[begin:end] = interferer(np.random.default_rng(9), end - begin)
    cleaned = coop.clean(NET, own + added)
    assert decibels((cleaned.samples - own)[begin + 10_000 : end - 100]) < -25
    assert np.array_equal(cleaned.samples[end + 50_000 :], own[end + 50_000 :])
    assert not cleaned.interference


def test_a_tone_is_followed_through_lost_samples_and_a_change_of_gain():
    own = quiet_air()
    dirty = own + tone(np.random.default_rng(10), len(own), 20)
    lost, turned_up = slice(15_000, 15_103), 30_000
    own, dirty = (np.delete(x * (1 + (np.arange(len(x)) > turned_up)), lost) for x in (own, dirty))
    error = coop.clean(NET, dirty).samples - own
    assert decibels(error[lost.stop + NET.timing.period : turned_up - 200]) < -30
    assert decibels(error[turned_up + NET.timing.period :]) < -25


@pytest.mark.parametrize(
    "net",
    [
        NET,
        coop.Network("df", guard=18, max_cfo=1),
        coop.Network("af", sps=8),
        coop.Network("af", data_length=60, training_length=16),
        coop.Network("df", data_length=8000),
        coop.Network("df", 1, training="custom", training_symbols=np.ones((2, 80))),
        coop.Network("ofdm-af"),
        coop.Network("ofdm-df"),
        coop.Network("ofdm-df", pilot_blocks=16),
        coop.Network("ofdm-df", subcarriers=1024, prefix=256),
    ],
)
def test_our_own_bursts_pass_unchanged_even_if_they_fill_the_stream(net):
    timing, rng = net.timing, np.random.default_rng(11)
    spaced = sent(net, max(4, 30_000 // timing.burst))
    first = timing.origin - timing.ramp
    bursts = spaced.reshape(-1, timing.period)[:, first : first + timing.burst]
    filled = np.pad(bursts, ((0, 0), (0, net.guard * net.sps))).ravel()
    for stream in (spaced, filled):
        for snr_db in (8, 25, 300):
            cfo = rng.uniform(-1, 1) * net.max_cfo / timing.cfo_period
            samples = stream * tone(rng, len(stream), 0, cfo) + noise(rng, len(stream), -snr_db)
            cleaned = coop.clean(net, samples.astype(np.complex64))
            assert np.array_equal(cleaned.samples, samples.astype(np.complex64))
            assert not cleaned.interference


@pytest.mark.parametrize("scheme", ["dstbc", "ofdm-af"])
def test_a_converter_s_last_bit_in_silence_is_no_impulse(scheme):
    net, rng = coop.Network(scheme), np.random.default_rng(12)
    stream = sent(net, FRAMES)
    coarse = (np.round(8 * (stream + noise(rng, len(stream), -30))) / 8).astype(np.complex64)
    assert np.mean(coarse == 0) > 0.4
    assert not coop.clean(net, coarse).interference


@pytest.mark.parametrize("scheme", ["dstbc", "af", "ofdm-af"])
def test_a_relay_does_not_amplify_what_strikes_a_faint_burst(scheme):
    net, rng = coop.Network(scheme), np.random.default_rng(12)
    stream = 1e-3 * sent(net, 3)
    stream += noise(rng, len(stream), -90)
    late = net.timing.period + net.timing.origin + net.timing.burst * 3 // 4
    stream[late : late + 100] += noise(rng, 100, 0)
    relayed = through(coop.relay(net), stream.astype(np.complex64))[0]
    assert 1 < abs(relayed).max() < 10


def test_a_tone_is_removed_from_bursts_that_fill_the_stream():
    own = quiet_air()
    own = own + np.roll(quiet_air(1), NET.timing.period // 2)
    added = tone(np.random.default_rng(12), len(own), 0)
    assert decibels(coop.clean(NET, own + added).samples - own) < -28


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.sampled_from([NET, coop.Network("ofdm-df"), coop.Network(sps=3, data_length=40)]),
    st.integers(1, 12_000),
    st.integers(-25, 25),
    st.integers(0, 99),
)
def test_any_input_keeps_its_length_and_gains_no_power(net, count, exponent, seed):
    rng = np.random.default_rng(seed)
    samples = noise(rng, count, -30) + impulses(rng, count, 10, 0.01)
    samples += sum(tone(rng, count, *rng.uniform((-20, 0.1), (20, 0.12))) for _ in range(seed % 11))
    samples[1:] *= np.repeat(rng.random(count) < 0.8, 500)[: count - 1]
    samples *= 10.0**exponent
    cleaned = coop.clean(net, samples).samples.astype(complex)
    assert len(cleaned) == count
    assert np.linalg.norm(cleaned) < 1.1 * np.linalg.norm(samples)


@pytest.mark.parametrize(
    ("net", "samples", "said"),
    [("dstbc", [1], "Network"), (NET, [], "non-empty"), (NET, [np.nan], "finite")],
)
def test_bad_arguments_are_refused(net, samples, said):
    with pytest.raises(ValueError, match=said):
        coop.clean(net, samples)


def test_interferers_alone_yield_no_payload():
    rng, count = np.random.default_rng(13), 200_000
    samples = noise(rng, count, -25) + several_tones(rng, count) + band(rng, count, 20)
    assert not receive(NET, samples + impulses(rng, count, 25))


def all_at_once(rng, count):
    late = np.arange(count) > 9000
    steady = tone(rng, count, 10) + tone(rng, count, 0, -0.2) * late + impulses(rng, count, 25)
    return steady + band(rng, count, 10) * late


@pytest.mark.parametrize("chunk", [7, 1000, None])
def test_the_block_gives_the_same_bits_for_any_chunks(chunk):
    samples = quiet_air()[:30_001]
    samples = (samples + all_at_once(np.random.default_rng(14), len(samples))).astype(np.complex64)
    whole = coop.clean(NET, samples)
    block = coop.cleaner(NET)
    assert np.array_equal(through(block, samples, chunk=chunk)[0], whole.samples)
    kinds = [found.kind for found in block.interference()]
    assert kinds == ["tone", "tone", "neighbour", "impulses"]


def test_the_block_keeps_tags_and_survives_what_is_not_finite():
    own = quiet_air()
    samples = own + tone(np.random.default_rng(15), len(own), 10)
    samples[[5, 9000, 20_000]] = np.nan, np.inf, 1e30
    tags = [gr.python_to_tag((at, pmt.intern("t"), pmt.PMT_T, pmt.PMT_F)) for at in (0, 7777)]
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c(samples, tags=tags), coop.cleaner(NET), sink)
    top.run()
    assert [tag.offset for tag in sink.tags()] == [0, 7777]
    assert decibels(sink.data() - own) < -25


@pytest.mark.parametrize("net", [NET, coop.Network(access="slotted")])
def test_relays_and_destinations_tell_what_they_found(net):
    rng = np.random.default_rng(16)
    samples = noise(rng, 30_000, -25) + tone(rng, 30_000, 0) * (np.arange(30_000) < 20_000)
    for block in (coop.relay(net), coop.destination(net)):
        top, source = gr.top_block(), blocks.vector_source_c(samples)
        top.connect(source, block)
        if isinstance(block, coop.relay):
            top.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
        top.run(1000)
        assert block.interference() == []
        (earlier,) = block.interference(or_earlier=True)
        assert (earlier.kind, earlier.frequency) == ("tone", pytest.approx(0.11, abs=1e-4))
