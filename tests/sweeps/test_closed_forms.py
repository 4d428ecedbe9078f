# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms against the textbooks' formulas, and importance sampling against closed forms."""

import math

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.bounds import bit_error_rate
from gnuradio.coop.sweeps import importance, weighted
from scipy.integrate import quad
from scipy.special import erfc, k0e, k1e

SHORT = {"training_length": 24, "data_length": 48}
IDEAL = {"ideal_first_hop": True}


def theory(net, snr_db, **scenario):
    return coop.ber_theory(net, snr_db, coop.Scenario(**scenario))[0]


def combined(branches, bit_snr):
    """Proakis's formula for maximum-ratio combining of Rayleigh branches."""
    one = 0.5 / (1 + bit_snr + math.sqrt(bit_snr * (1 + bit_snr)))
    terms = (math.comb(branches - 1 + k, k) * (1 - one) ** k for k in range(branches))
    return one**branches * sum(terms)


@pytest.mark.parametrize("snr_db", [-5, 10, 24, 60])
@pytest.mark.parametrize(("relays", "antennas"), [(1, 1), (3, 1), (2, 2), (1, 4)])
def test_branches_are_relays_times_antennas(relays, antennas, snr_db):
    net = coop.Network("df", relays, access="slotted")
    expected = combined(relays * antennas, 10 ** (snr_db / 10) / 2)
    assert theory(net, snr_db, antennas=antennas, **IDEAL) == pytest.approx(
        expected, rel=1e-4, abs=0
    )


def test_powers_distances_and_laws_count():
    net = coop.Network("df", 2, relay_power="total")
    one = theory(net, 20, relay_tx_power=[3, 0], second_hop_distance=2, **IDEAL)
    assert one == pytest.approx(combined(1, 100 * 3 / 2 / 2**2.7 / 2))
    nakagami = theory(coop.Network(relays=0), 15, fading="nakagami:m=3", direct_distance=1)
    assert nakagami == pytest.approx(combined(3, 10**1.5 / 3 / 2))


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam"])
def test_each_modulation_is_its_rate_in_white_noise_averaged(modulation):
    net = coop.Network(relays=0, modulation=modulation)
    fixed = theory(net, 5, fading="fixed", direct_distance=1)
    assert fixed == pytest.approx(bit_error_rate(modulation, np.array(10**0.5)), rel=1e-5)
    mean = quad(lambda x: bit_error_rate(modulation, np.array(10 * x)) * np.exp(-x), 0, 40)[0]
    assert theory(net, 10, direct_distance=1) == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("snr_db", [0, 20, 50])
def test_a_fixed_gain_relay_has_the_bessel_functions_formula(snr_db):
    """The integral of the outage 1 - x K1(x) exp(-t / snr), for BPSK."""
    snr = 10 ** (snr_db / 10)
    half = 1 / (2 * snr)
    expected = (1 - math.sqrt(snr / (1 + snr)) * half * (k1e(half) - k0e(half))) / 2
    assert theory(coop.Network("af", 1, modulation="bpsk"), snr_db) == pytest.approx(
        expected, rel=1e-4
    )


def test_a_variable_gain_relay_with_rician_hops_and_antennas_against_numpy():
    rng = np.random.default_rng(0)
    gains = 0.5**0.5 + rng.normal(0, 0.5, (3, 200_000, 2)) @ [1, 1j]
    first, second = 3 * np.sum(abs(gains[:2]) ** 2, axis=0), 3 * abs(gains[2]) ** 2
    expected = np.mean(erfc(np.sqrt(first * second / (first + second + 1) / 2))) / 2
    net = coop.Network("af", 1, relay_gain="burst")
    found = theory(net, 10 * math.log10(3), fading="rician:k_factor=1", relay_antennas=2)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("network", "scenario", "cause"),
    [
        ({"scheme": "af"}, {}, "amplify at once"),
        ({"scheme": "df"}, {"fading": "fixed"}, "phases"),
        ({"scheme": "df", "fec": "ldpc"}, {}, "error correction"),
        ({"scheme": "ofdm-df"}, {}, "OFDM"),
        ({"scheme": "df"}, {"taps": 2}, "taps"),
        ({"scheme": "df"}, {"antennas": 2, "antenna_correlation": 0.5}, "antenna_correlation"),
        ({"scheme": "df"}, {"fading": lambda rng, shape: np.ones(shape)}, "own fading"),
        ({"scheme": "df", "modulation": [3, 1, -3, -1]}, {}, "own constellation"),
    ],
)
def test_a_set_up_without_a_closed_form_says_why(network, scenario, cause):
    with pytest.raises(ValueError, match=cause):
        theory(coop.Network(**network), 10, **scenario)


def sweep_of(net, snr_db, frames, scenario, **more):
    settings = {"csi": "perfect", "decoder": "lmmse", "sampling": "importance", "frames": frames}
    return coop.Sweep(
        "ber", net, scenario=coop.Scenario(**scenario), snr_db=snr_db, **settings | more
    )


def test_three_slotted_relays_at_24_db_from_20000_frames():
    net = coop.Network("df", 3, access="slotted", **SHORT)
    (point,) = sweep_of(net, 24, 20_000, IDEAL).run().points
    expected = combined(3, 10**2.4 / 2)
    assert point["ber_theory"] == pytest.approx(expected) == pytest.approx(7.7e-8, rel=0.01)
    assert point["ber"] == pytest.approx(expected, rel=0.1)
    assert point["ber_bound"] == pytest.approx(expected, rel=0.1)
    assert point["ber_high"] - point["ber_low"] < 0.25 * expected


SET_UPS = {
    "df and direct": ({"scheme": "df", "relays": 2, "access": "slotted", "direct": True}, {}),
    "antennas": ({"scheme": "af", "relays": 1}, {"antennas": 2, "relay_antennas": 2}),
    "af": ({"scheme": "af", "relays": 1}, {}),
    "nakagami": ({"scheme": "dstbc", "relays": 1, "relay_gain": "burst"}, {"fading": "nakagami"}),
    "rician": ({"scheme": "df", "relays": 1, "modulation": "16qam"}, {"fading": "rician"}),
}


@pytest.mark.parametrize("name", SET_UPS)
def test_weighted_frames_give_the_closed_form(name):
    network, scenario = SET_UPS[name]
    (point,) = sweep_of(coop.Network(**network, **SHORT), 30, 2000, scenario).run().points
    assert point["ber"] == pytest.approx(point["ber_theory"], rel=0.3)
    assert point["ber_high"] < 3 * point["ber_theory"]


def test_own_estimates_lose_the_same_frames_under_both_samplings():
    net = coop.Network("df", 1, training_length=32, data_length=48)
    points = [
        sweep_of(net, 16, 3000, {}, csi="estimated", bound=False, sampling=one).run().points[0]
        for one in ("plain", "importance")
    ]
    for key in ("ber", "fer", "goodput"):
        assert points[1][key] == pytest.approx(points[0][key], rel=0.15)
    assert points[1]["frame_errors"] > 1.5 * points[0]["frame_errors"]


@pytest.mark.parametrize(
    ("relays", "scheme", "scenario", "snr_db", "frames"),
    [
        (3, "df", IDEAL, 24, 300),
        (2, "df", IDEAL | {"antennas": 2, "fading": "rician"}, 20, 1000),
        (2, "af", {}, 40, 1000),
    ],
)
def test_the_interval_holds_its_coverage_over_many_seeds(relays, scheme, scenario, snr_db, frames):
    """The sweep's own draws, weights and interval, with each frame's errors drawn in NumPy."""
    net = coop.Network(scheme, relays, access="slotted")
    cell = sweep_of(net, snr_db, frames, scenario)._jobs()[0].cell
    expected, snr = theory(net, snr_db, **scenario), 10 ** (snr_db / 10)
    rng, seeds, estimates, covered = np.random.default_rng(0), 200, [], 0
    for seed in range(seeds):
        gains, weights = importance.draw_fades(cell, seed, frames)
        hops = {path: snr * np.sum(abs(one) ** 2, axis=1) for path, one in gains.items()}
        seconds = [hops[relays + k] for k in range(relays)]
        if scheme == "af":
            seconds = [hops[k] * one / (one + 1 + snr) for k, one in enumerate(seconds)]
        rates = rng.binomial(736, erfc(np.sqrt(sum(seconds) / 2)) / 2) / 736
        tally = {"frames": frames} | weighted.tally_of("ber", weights * rates)
        estimate, low, high = weighted.rate_of(tally, "ber", 1)
        estimates.append(estimate)
        covered += low < expected < high
    assert np.mean(estimates) == pytest.approx(expected, rel=0.03)
    assert covered / seeds >= 0.95


def test_a_point_without_errors_allows_for_a_lost_frame_of_the_largest_weight():
    net = coop.Network("df", 1, **SHORT)
    (point,) = sweep_of(net, 40, 100, {"fading": "rician:k_factor=1e6"}).run().points
    assert point["errors"] == 0
    assert point["fer_high"] == pytest.approx(-math.log(0.025) * 5 / 100)


def test_relays_that_can_cancel_keep_the_allowance_for_a_lost_frame():
    highs = [
        sweep_of(coop.Network(scheme, 2, **SHORT), 30, 200, IDEAL).run()["ber_high"][0]
        for scheme in ("dstbc", "df")
    ]
    assert highs[0] < 1e-5
    assert highs[1] == pytest.approx(-math.log(0.025) * 2.5 / 200, rel=0.01)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [({"fading": "fixed"}, "rayleigh"), ({"doppler": 1e-4}, "Doppler"), ({"taps": 2}, "echoes")],
)
def test_importance_sampling_refuses_what_it_cannot_weight(scenario, message):
    with pytest.raises(ValueError, match=message):
        sweep_of(coop.Network(), 10, 10, scenario).run()
