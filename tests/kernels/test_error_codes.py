# SPDX-License-Identifier: GPL-3.0-or-later
"""The codes inside a frame: against stock gr-fec blocks, theory and odd soft bits."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import blocks, coop, fec, gr
from gnuradio.coop import _native
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import error_codes as reference

BITS = 800
each_code = pytest.mark.parametrize("code", ["conv", "ldpc"])
RATES = ["1/2", "2/3", "3/4", "5/6"]
each_rate = pytest.mark.parametrize("rate", RATES)


def native(code, rate="1/2"):
    return coop.Network(fec=code, code_rate=rate)._to_native()


def decode(code, llrs, rate="1/2"):
    return _native.decode_bits(native(code, rate), np.atleast_2d(llrs))


def encode_random(code, bits=BITS, bursts=1, seed=1, rate="1/2"):
    """Messages and their bits on the air, a row for each burst."""
    net = native(code, rate)
    size = decode(code, np.ones(bits), rate).size
    messages = np.random.default_rng(seed).integers(0, 256, (bursts, size), np.uint8)
    return messages, np.array([_native.encode_bits(net, bits, row) for row in messages])


def noisy_llrs(coded, ebn0_db, gain=1.0, rate="1/2"):
    variance = 10 ** (-ebn0_db / 10) / float(2 * Fraction(rate))  # of a real sample
    noise = np.random.default_rng(2).normal(0, np.sqrt(variance), coded.shape)
    return 2 * gain * (gain * (1 - 2.0 * coded) + noise) / variance


def bit_error_rate(sent, received):
    return np.unpackbits(sent ^ received).mean()


def through(source, block):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(source, block, sink)
    flowgraph.run()
    return np.array(sink.data(), np.uint8)


def test_conv_is_the_stock_encoder_interleaved():
    (message,), (coded,) = encode_random("conv")
    stock = fec.cc_encoder.make(8 * len(message), 7, 2, [79, 109], 0, fec.CC_TERMINATED, False)
    expected = through(blocks.vector_source_b(np.unpackbits(message)), fec.encoder(stock, 1, 1))
    assert len(expected) == 2 * (8 * 49 + 6)
    assert np.array_equal(coded[reference.interleaver(BITS, 1)], np.pad(expected, (0, 4)))


@each_rate
def test_conv_has_the_standard_polynomials_and_puncturing(rate):
    (message,), (coded,) = encode_random("conv", rate=rate)
    assert len(message) == (int(BITS * Fraction(rate)) - 6) // 8
    expected = reference.convolve(np.unpackbits(message), rate)
    padded = np.pad(expected, (0, BITS - len(expected)))
    assert np.array_equal(coded[reference.interleaver(BITS, 1)], padded)


@pytest.mark.parametrize(
    ("bits", "length", "rate"),
    [
        (161, 161, "1/2"),
        (800, 800, "1/2"),
        (2050, 683, "1/2"),
        (1030, 1030, "2/3"),
        (161, 161, "3/4"),
        (400, 400, "5/6"),
    ],
)
def test_ldpc_words_are_systematic_and_pass_every_check(bits, length, rate):
    (message,), (coded,) = encode_random("ldpc", bits, rate=rate)
    words = coded[reference.interleaver(bits, 1)][: bits // length * length].reshape(-1, length)
    matrix = reference.parity_check_matrix(length, rate)
    assert not (words @ matrix.T % 2).any()
    assert np.array_equal(np.packbits(words[:, : -len(matrix)])[: len(message)], message)


def test_the_stock_ldpc_decoder_corrects_our_words(tmp_path):
    matrix = reference.parity_check_matrix(200)
    (tmp_path / "alist").write_text(reference.alist(matrix))
    path = str(tmp_path / "alist")
    _, coded = encode_random("ldpc", 200)
    word = coded[0, reference.interleaver(200, 1)]
    soft = 4 * (2.0 * word - 1)  # strong also as LLRs, which later releases of 3.10 take
    soft[::40] *= -0.5
    decoder = fec.decoder(fec.ldpc_decoder.make(path), 4, 1)
    information = through(blocks.vector_source_f(soft), decoder)
    # gr-fec picks its own information bits, so its encoder gives the word back.
    encoder = fec.encoder(fec.ldpc_encoder_make(path), 1, 1)
    assert np.array_equal(through(blocks.vector_source_b(information), encoder), word)


def test_conv_matches_the_textbook_curve():
    # Unquantised Viterbi decoding gives about 6e-3 at 2 dB; uncoded BPSK gives 4e-2.
    messages, coded = encode_random("conv", bursts=500)
    assert 4e-3 < bit_error_rate(messages, decode("conv", noisy_llrs(coded, 2))) < 8e-3


@pytest.mark.parametrize(("code", "ebn0_db"), [("conv", 4.0), ("ldpc", 2.8)])
@pytest.mark.parametrize("level", [1e-12, 1, 1e12])
def test_coding_gain_at_any_level(code, ebn0_db, level):
    # Uncoded BPSK needs 8.4 dB for 1e-4.
    messages, coded = encode_random(code, bursts=200)
    assert bit_error_rate(messages, decode(code, level * noisy_llrs(coded, ebn0_db))) < 1e-4


def test_ldpc_has_no_floor_under_fading():
    # Strong bits beside weak ones drive messages to infinity unless they are capped.
    messages, coded = encode_random("ldpc", bursts=500)
    gain = np.random.default_rng(3).rayleigh(np.sqrt(0.5), coded.shape)
    assert np.array_equal(decode("ldpc", noisy_llrs(coded, 6, gain)), messages)


@each_code
@pytest.mark.parametrize("erased", [0, np.nan])
def test_a_run_of_erasures_among_infinite_llrs_is_corrected(code, erased):
    messages, coded = encode_random(code, bursts=5)
    llrs = np.where(coded, -np.inf, np.inf)
    llrs[:, 100:260] = erased
    assert np.array_equal(decode(code, llrs), messages)


@each_code
def test_a_burst_does_not_depend_on_earlier_ones_or_on_other_threads(code):
    llrs = noisy_llrs(encode_random(code, bursts=12)[1], 1)
    llrs[3], llrs[6] = np.nan, 0
    with ThreadPoolExecutor(4) as pool:
        alone = np.concatenate(list(pool.map(lambda row: decode(code, row), llrs)))
    assert np.array_equal(decode(code, llrs), alone)


@each_code
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    bits=st.integers(1, 2100) | st.sampled_from([63, 64, 1024, 1025, 4097, 65536]),
    rate=st.sampled_from(RATES),
)
def test_any_size_corrects_an_error_at_nearly_its_rate(code, bits, rate):
    messages, coded = encode_random(code, bits, rate=rate)
    llrs = 4 - 8.0 * coded
    llrs[0, bits // 2] *= -1
    assert np.array_equal(decode(code, llrs, rate), messages)
    assert bits < 64 or -0.001 * bits - 14 <= 8 * messages.size - Fraction(rate) * bits <= 0


@pytest.mark.parametrize(
    ("code", "rate", "ebn0_db"),
    [
        ("conv", "2/3", 4.5),
        ("conv", "3/4", 5.0),
        ("conv", "5/6", 5.6),
        ("ldpc", "2/3", 3.5),
        ("ldpc", "3/4", 4.0),
        ("ldpc", "5/6", 4.8),
    ],
)
def test_higher_rates_keep_a_coding_gain(code, rate, ebn0_db):
    # Uncoded BPSK needs 8.4 dB for 1e-4.
    messages, coded = encode_random(code, bursts=300, rate=rate)
    decoded = decode(code, noisy_llrs(coded, ebn0_db, rate=rate), rate)
    assert bit_error_rate(messages, decoded) < 1e-4


def test_ldpc_is_as_accurate_as_plain_belief_propagation():
    messages, coded = encode_random("ldpc", bursts=150)
    llrs = noisy_llrs(coded, 1.3)
    plain = reference.propagate(
        reference.parity_check_matrix(BITS), llrs[:, reference.interleaver(BITS, 1)], 30
    )
    plainly_lost = (np.packbits(plain[:, : BITS // 2] < 0, axis=1) != messages).any(axis=1).sum()
    lost = (decode("ldpc", llrs) != messages).any(axis=1).sum()
    assert 20 < lost <= plainly_lost + 3  # 0.1 dB is worth 12 words here


def test_ldpc_soft_output_is_where_plain_belief_propagation_settles():
    place = reference.interleaver(BITS, 1)
    llrs = noisy_llrs(encode_random("ldpc")[1], -1.5)
    plain = reference.propagate(reference.parity_check_matrix(BITS), llrs[:, place], 30)
    expected = plain[0] - llrs[0, place]
    assert expected.std() > 0.2
    said = _native.extrinsic_bits(native("ldpc"), llrs[0])
    assert np.abs(said[place] - expected).max() < 0.02


def test_an_ldpc_word_that_passes_is_sure_of_every_bit():
    _, (coded,) = encode_random("ldpc", 2050)  # three words, and one bit of padding
    said = _native.extrinsic_bits(native("ldpc"), noisy_llrs(coded, 3))
    assert (said * (1 - 2.0 * coded) > 10).all()


def test_conv_soft_output_is_a_sum_over_all_words():
    rate = "5/6"  # which has the fewest checks to sum over
    bits, length = 64, 8 * encode_random("conv", 64, rate=rate)[0].size
    rows = np.array([reference.convolve(row, rate) for row in np.eye(length, dtype=int)])
    place = reference.interleaver(bits, 1)[: rows.shape[1]]
    llrs = noisy_llrs(encode_random("conv", bits, rate=rate)[1][0], -1)
    expected = reference.extrinsic(rows, llrs[place])
    assert expected.std() > 0.05
    said = _native.extrinsic_bits(native("conv", rate), llrs)[place]
    assert np.allclose(said.clip(-5, 5), expected.clip(-5, 5), atol=0.01)


@pytest.mark.parametrize("scheme", coop.Network.choices()["scheme"])
@pytest.mark.parametrize(("code", "rate"), [("conv", "3/4"), ("ldpc", "5/6")])
def test_every_scheme_carries_64qam_at_a_high_rate(scheme, code, rate):
    net = coop.Network(scheme, modulation="64qam", fec=code, code_rate=rate)
    assert net.payload_bytes > 4.4 * net.data_length / 8 - (12 if scheme == "flood" else 8)
    fixed = coop.Scenario(fading="fixed", second_hop_gain=(1, 0.5))
    (point,) = coop.Sweep("ber", net, scenario=fixed, snr_db=35, frames=8).run(workers=1).points
    assert point["frame_errors"] == 0


def test_64qam_has_no_floor_where_two_ofdm_relays_cancel():
    net = coop.Network("ofdm-df", modulation="64qam", fec="ldpc", code_rate="3/4")
    sweep = coop.Sweep("ber", net, scenario=coop.Scenario(fading="fixed"), snr_db=45, frames=64)
    assert sweep.run(workers=1).points[0]["frame_errors"] <= 2


def test_a_code_rate_needs_a_code_and_is_stored(tmp_path):
    with pytest.raises(ValueError, match="code_rate needs fec"):
        coop.Network(code_rate="2/3")
    with pytest.raises(ValueError, match=r"code_rate.*5/6"):
        coop.Network(fec="ldpc", code_rate="7/8")
    net = coop.Network(fec="ldpc", code_rate="3/4")
    net.save(tmp_path / "net.toml")
    assert coop.Network.load(tmp_path / "net.toml") == net
    assert net.payload_bytes == 800 * 3 // 4 // 8 - 8
