# SPDX-License-Identifier: GPL-3.0-or-later
"""Readable frames arrive, whatever real transmitters and receivers do to their bursts."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import analog, coop
from support import real_radios
from support.real_radios import air_of, heard_by_destination
from support.streams import through

SINGLE_CARRIER = ["dstbc", "af", "df"]
SCHEMES = [*SINGLE_CARRIER, "ofdm-af", "ofdm-df", "flood"]
FRAMES = 6


def delivered(net, snr_db=28, **faults):
    return sum(heard_by_destination(net, air_of(net, FRAMES, snr_db, **faults)))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "fault", [real_radios.late(32), real_radios.ramp(200e-6)], ids=["late", "ramp"]
)
def test_amplifiers_may_come_up_late_or_slowly(scheme, fault):
    assert delivered(coop.Network(scheme), source=fault, relays=fault) == FRAMES


@pytest.mark.parametrize(
    ("length", "sps", "modulation"), [(32, 2, "qpsk"), (256, 2, "16qam"), (80, 4, "16qam")]
)
def test_a_fifth_of_any_training_may_be_missing(length, sps, modulation):
    net = coop.Network(training_length=length, sps=sps, modulation=modulation)
    fault = real_radios.late(length * sps // 5)
    assert delivered(net, source=fault, relays=fault) == FRAMES


@pytest.mark.parametrize("scheme", SINGLE_CARRIER)
@pytest.mark.parametrize("time_constant", [1e-4, 3e-4])
def test_carriers_may_settle_after_keying(scheme, time_constant):
    fault = real_radios.settling(300, time_constant)
    assert delivered(coop.Network(scheme), source=fault, relays=fault) == FRAMES


@pytest.mark.parametrize("scheme", [*SINGLE_CARRIER, "ofdm-af"])
def test_16qam_survives_carrier_leaks(scheme):
    fault = real_radios.leak(-20)
    net = coop.Network(scheme, modulation="16qam")
    assert delivered(net, source=fault, relays=fault) == FRAMES


def test_the_decoder_finds_af_relays_leaks_beside_their_links_carriers():
    net = coop.Network("af", modulation="16qam")
    assert delivered(net, relays=real_radios.leak(-15)) == FRAMES


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "agc",
    [lambda: analog.agc2_cc(0.1, 0.01, 1.0, 1.0), lambda: analog.agc_cc(0.01, 1.0, 1.0)],
    ids=["agc2", "agc"],
)
def test_a_stock_agc_may_precede_the_destination(scheme, agc):
    net = coop.Network(scheme)
    levelled, _ = through(agc(), air_of(net, FRAMES, 30))
    assert sum(heard_by_destination(net, levelled)) == FRAMES


@pytest.mark.parametrize("scheme", SINGLE_CARRIER)
@pytest.mark.parametrize("delays", [(-37, 37), (40, -40), (-63, 63)])
def test_relays_may_be_as_far_apart_as_max_delay_allows(scheme, delays):
    assert delivered(coop.Network(scheme, max_delay=64, guard=256), delays=delays) == FRAMES


@pytest.mark.parametrize("scheme", ["af", "df"])
def test_a_later_relay_s_training_may_cover_the_end_of_a_short_one(scheme):
    """It pulls the earlier relay's carrier further off than noise would."""
    net = coop.Network(scheme, max_delay=16, guard=64, training_length=32)
    arrived = 0
    for seed in range(10, 30):
        air = air_of(net, 5, 20, delays=(-12, 12) if seed % 2 else (12, -12), seed=seed)
        arrived += sum(heard_by_destination(net, air))
    assert arrived >= 98  # of 100; the manual states a loss of 1 in 100


def test_three_relays_may_be_further_apart_than_a_short_training():
    net = coop.Network("dstbc", 3, max_delay=32, guard=128, training_length=48)
    assert delivered(net, delays=(30, -30, 0)) == FRAMES


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("resampled", [False, True])
def test_a_converter_may_rest_on_one_value_between_bursts(scheme, resampled):
    """Bursts have 25 steps and the noise a tenth of one, in rtl_sdr's offset binary."""
    net = coop.Network(scheme)
    air = 25 * air_of(net, FRAMES, 50)
    if resampled:
        air = scipy.signal.resample_poly(air, 24, 5)
    steps = np.round(air) + 2.5 + 2.5j
    if resampled:
        steps = scipy.signal.resample_poly(steps, 5, 24, window=("kaiser", 8))[100:-100]
    assert heard_by_destination(net, steps / 128) == [True] * FRAMES
    assert coop.clean(net, steps / 128).interference == []


def test_a_saturated_converter_leaves_no_offset_behind():
    rng = np.random.default_rng(0)
    noise = 0.01 * (rng.normal(size=(4096, 2)) @ [1, 1j]).astype(np.complex64)
    cleaned = coop.clean(coop.Network(), np.concatenate([noise, np.full(64, 1 + 1j), noise]))
    assert cleaned.samples[-len(noise) :] == pytest.approx(noise, abs=1e-6)
