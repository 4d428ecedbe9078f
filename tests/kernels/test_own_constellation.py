# SPDX-License-Identifier: GPL-3.0-or-later
"""A modulation that lists its points, and frames on arrays."""

import numpy as np
import pytest
from gnuradio import coop
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import signal_model as reference
from scipy.special import erfc

RINGS = np.outer([1, 2.2], np.exp(0.5j * np.pi * np.array([0, 1, 3, 2]))).ravel()
RINGS[4:] *= np.exp(0.25j * np.pi)
STILL = coop.Scenario(fading="fixed", direct_distance=1)


def test_a_copy_of_a_built_in_constellation_errs_alike():
    vary = {"modulation": ["16qam", 3 * coop.constellation("16qam")], "fec": ["none", "conv"]}
    net = coop.Network(data_length=200)
    result = coop.Sweep("ber", net, vary=vary, snr_db=15, frames=24, bound=False).run(workers=1)
    built_in, own = result["errors"].reshape(2, 2)
    assert own == pytest.approx(built_in, rel=0.1)
    assert built_in.min() > 100


def test_pam_meets_its_closed_form():
    net = coop.Network("df", relays=0, modulation="pam:3:1:-3:-1")
    sweep = coop.Sweep("ber", net, scenario=STILL, snr_db=8, csi="perfect", frames=100)
    crossing = erfc(np.array([1, 3, 5]) * np.sqrt(10**0.8 / 5)) / 2
    assert sweep.run(workers=1)["ber"][0] == pytest.approx(crossing @ [3, 2, -1] / 4, rel=0.06)


@pytest.mark.parametrize("scheme", ["dstbc", "af", "df", "ofdm-af", "ofdm-df"])
def test_every_scheme_and_decoder_carries_it(scheme):
    net = coop.Network(scheme, relays=1, modulation={"rings": RINGS}, data_length=100)
    sweep = coop.Sweep(
        "ber",
        net,
        scenario=coop.Scenario(fading="fixed"),
        snr_db=40,
        decoder=net.decoders,
        frames=2,
    )
    assert not sweep.run(workers=1)["frame_errors"].any()


def test_a_network_file_keeps_it(tmp_path):
    net = coop.Network(modulation=RINGS)
    net.save(tmp_path / "net.toml")
    assert coop.Network.load(tmp_path / "net.toml") == net
    assert coop.constellation(net.modulation) == pytest.approx(RINGS / RINGS.std(), abs=1e-6)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, 2, 3], "2, 4, 8"),
        (np.arange(512), "256"),
        ([1, 1], "differ"),
        ([0, 0], "mean energy"),
        ([1, np.nan], "points like"),
        ("mine:1:x", "points like"),
        ({"two words": [1, -1]}, "one word"),
        (4, "points like"),
    ],
)
def test_bad_points_are_refused(points, message):
    with pytest.raises(ValueError, match=message):
        coop.Network(modulation=points)


@pytest.mark.parametrize("modulation", ["8psk", RINGS])
def test_soft_bits_are_the_max_log_ones(modulation):
    net, rng = coop.Network(modulation=modulation), np.random.default_rng(0)
    symbols, noise_var = reference.noise(rng, 50), rng.uniform(0.1, 1, 50)
    misfit = abs(symbols[:, None] - coop.constellation(net.modulation)) ** 2 / noise_var[:, None]
    ones = [np.arange(8) >> shift & 1 == 1 for shift in (2, 1, 0)]
    expected = np.transpose([misfit[:, one].min(1) - misfit[:, ~one].min(1) for one in ones])
    assert coop.soft_bits(net, symbols, noise_var) == pytest.approx(expected.ravel(), abs=1e-3)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sampled_from(["df", "ofdm-af"]),
    st.sampled_from(["none", "conv", "ldpc"]),
    st.binary(max_size=30),
    st.integers(0, 200_000),
)
def test_a_frame_comes_back_from_its_bits_and_from_its_symbols(scheme, fec, payload, sequence):
    net = coop.Network(scheme, fec=fec)
    frame = coop.encode(net, payload, sequence)
    for values in (1 - 2.0 * frame.bits, frame.symbols):
        assert coop.deframe(net, values) == coop.Deframed(True, sequence % 65536, payload)
    assert not coop.deframe(net, np.roll(frame.symbols, 1)).crc_ok
    if (scheme, fec) == ("df", "none"):
        expected = reference.frame_symbols(net, payload, sequence % 65536)
        assert frame.symbols == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda net: coop.encode(net, "text"), "must be bytes"),
        (lambda net: coop.encode(net, [256]), "0 to 255"),
        (lambda net: coop.encode(net, bytes(93)), "92 bytes"),
        (lambda net: coop.deframe(net, coop.encode(net, b"").bits), "1 - 2.0"),
        (lambda net: coop.deframe(net, np.ones(10)), "800 soft bits"),
        (lambda net: coop.soft_bits(net, [1j], 0), "above 0"),
    ],
)
def test_bad_frames_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(coop.Network())
