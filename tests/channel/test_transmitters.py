# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter's faults against closed forms."""

import numpy as np
import pytest
from gnuradio import coop
from hypothesis import given, settings
from hypothesis import strategies as st
from support.streams import through

RATE = 500e3  # samples a second, at 2 samples a symbol
LENGTH = 600
STARTS = (100, 1500)
TIME = np.arange(LENGTH) / RATE
BURST = (0.2 + np.arange(LENGTH) / LENGTH) * np.exp(0.3j * np.arange(LENGTH))
ALL_FAULTS = {"tx_late": 2e-5, "tx_ramp": 2e-4, "tx_settling_hz": 300}
ALL_FAULTS |= {"tx_leak_db": -20, "tx_backoff_db": 3}


def stream(burst=BURST):
    samples = np.zeros(3000, complex)
    for start in STARTS:
        samples[start : start + LENGTH] = burst
    return samples


def sent(samples, chunk=None, **faults):
    link = coop.channel(symbol_rate=RATE / 2, burst_length=LENGTH, **faults)
    return through(link, samples, chunk=chunk)[0]


def test_a_late_amplifier_takes_the_start_of_each_burst():
    assert sent(stream(), tx_late="41us") == pytest.approx(stream(BURST * (TIME > 41e-6)), abs=1e-6)


def test_the_amplitude_ramps_up_once_the_amplifier_is_on():
    rising = np.clip((TIME - 30e-6) / 200e-6, 0, 1)
    out = sent(stream(), tx_late=30e-6, tx_ramp=200e-6)
    assert out == pytest.approx(stream(BURST * rising), abs=1e-6)


def test_the_carrier_settles_exponentially():
    out = sent(stream(), tx_settling_hz=3000, tx_settling_time=1e-4)
    for start in STARTS:
        phase = np.unwrap(np.angle(out[start : start + LENGTH] / BURST))
        hertz = np.diff(phase) * RATE / (2 * np.pi)
        assert hertz == pytest.approx(3000 * np.exp(-(TIME[1:] - 0.5 / RATE) / 1e-4), abs=1)
        assert phase[-1] == pytest.approx(0, abs=1e-3)


def test_the_carrier_leaks_only_while_keyed_also_through_a_silence():
    gapped = BURST * (abs(np.arange(LENGTH) - 300) > 50)
    leak = sent(stream(gapped), tx_leak_db=-20) - stream(gapped)
    for start in STARTS:
        assert leak[start : start + LENGTH] == pytest.approx(np.sqrt(0.01 / 2), abs=1e-6)
        assert not leak[start - 100 : start].any()
        assert not leak[start + LENGTH + 16 : start + LENGTH + 700].any()


@pytest.mark.parametrize("scheme", ["dstbc", "ofdm-df"])
def test_the_leak_is_relative_to_the_power_of_a_real_burst(scheme):
    net = coop.Network(scheme)
    payload = np.random.default_rng(0).bytes(net.payload_bytes)
    burst = coop._native.SourceKernel(net._to_native()).modulate(payload, 0)
    leak = through(coop.channel(net, tx_leak_db=-20), burst)[0] - burst
    middle = slice(len(burst) // 2, -50)
    ratio = np.mean(abs(leak[middle]) ** 2) / np.mean(abs(burst[middle]) ** 2)
    assert 10 * np.log10(ratio) == pytest.approx(-20, abs=0.7)


def test_the_amplifier_follows_rapps_curve():
    saturation = np.sqrt(10**0.3 / 2)
    expected = BURST / (1 + abs(BURST / saturation) ** 4) ** 0.25
    assert sent(stream(), tx_backoff_db=3) == pytest.approx(stream(expected), abs=1e-6)
    assert abs(sent(1e6 * stream(), tx_backoff_db=3)).max() == pytest.approx(saturation, rel=1e-5)


def test_the_faults_come_before_the_path():
    alone = sent(stream(), **ALL_FAULTS)
    assert sent(stream(), gain=10, delay=3, **ALL_FAULTS)[6:] == pytest.approx(10 * alone, abs=1e-4)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(chunk=st.integers(1, 700))
def test_the_faults_do_not_depend_on_the_chunks(chunk):
    link = ALL_FAULTS | {"fading": "rayleigh", "delay_range": 1, "block_length": 1600, "snr_db": 20}
    assert np.array_equal(sent(stream(), chunk, **link), sent(stream(), **link))


def test_a_fault_can_be_taken_away_again():
    link = coop.channel(tx_leak_db=-10)
    link.update(tx_leak_db=None)
    assert through(link, stream())[0] == pytest.approx(stream(), abs=1e-6)


@pytest.mark.parametrize(
    ("faults", "reason"),
    [
        ({"tx_ramp": 2e-4}, "tx_ramp needs a symbol_rate"),
        ({"tx_ramp": 200, "symbol_rate": 1e6}, "in seconds"),
        ({"tx_late": "soon", "symbol_rate": 1e6}, "tx_late: .* 20ms"),
        ({"tx_leak_db": float("nan")}, "tx_leak_db must be from"),
        ({"tx_backoff_db": "much"}, "real number"),
    ],
)
def test_bad_faults_are_refused(faults, reason):
    with pytest.raises(ValueError, match=reason):
        coop.channel(**faults)


def test_a_node_has_one_transmitter():
    with pytest.raises(ValueError, match="one transmitter"):
        coop.relay_network(coop.Network(), first_hop=[{"tx_leak_db": -20}, {}])
