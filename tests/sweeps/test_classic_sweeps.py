# SPDX-License-Identifier: GPL-3.0-or-later
"""The classic experiments against their closed forms."""

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop import _native
from gnuradio.coop.sweeps.scenario_air import simulation_of
from scipy.special import erfc, k1

SNR_DB, RATE = 12, 0.75
SNR = 10 ** (SNR_DB / 10)
NEEDED = 2 ** (2 * RATE) - 1  # the SNR that carries the rate in half of the time
SHORT = {"training_length": 32, "data_length": 40}


def point_of(net, snr_db, frames, sweep=None, **scenario):
    how = {"snr_db": snr_db, "frames": frames} | (sweep or {})
    (point,) = (
        coop.Sweep("ber", net, scenario=coop.Scenario(**scenario), **how).run(workers=1).points
    )
    return point


def qpsk_errors(snr):
    return erfc(np.sqrt(snr / 2)) / 2


def fades(needed, mean_snr=SNR):
    """How often a Rayleigh link is below an SNR."""
    return 1 - np.exp(-needed / mean_snr)


def fixed_gain_af(first, second):
    root = 2 * np.sqrt((first + 1) * NEEDED / (first * second))
    return 1 - root * np.exp(-NEEDED / first) * k1(root)


def variable_gain_af():
    root = 2 * np.sqrt(NEEDED * (NEEDED + 1)) / SNR
    return 1 - root * np.exp(-2 * NEEDED / SNR) * k1(root)


def two_fade(needed, mean_snr=SNR):
    """The same for the sum of two."""
    return 1 - np.exp(-needed / mean_snr) * (1 + needed / mean_snr)


OUTAGES = {
    "no relay": ({"relays": 0}, {}, fades(2**RATE - 1, SNR * 2**-2.7)),
    "af": ({"scheme": "af", "relays": 1}, {}, fixed_gain_af(SNR, SNR)),
    "af near the source": (
        {"scheme": "af", "relays": 1},
        {"relay_position": 0.3},
        fixed_gain_af(SNR * 0.6**-2.7, SNR * 1.4**-2.7),
    ),
    "af by burst": ({"scheme": "af", "relays": 1, "relay_gain": "burst"}, {}, variable_gain_af()),
    "df with the direct path": (
        {"scheme": "df", "relays": 1, "direct": True},
        {"direct_distance": 1},
        fades(NEEDED) ** 2 + (1 - fades(NEEDED)) * two_fade(NEEDED),
    ),
    "the best of two": ({"scheme": "df"}, {"best_relay": True}, fades(2 * NEEDED) ** 2),
    "shared power": (
        {"scheme": "ofdm-df", "relay_power": "total"},
        {"ideal_first_hop": True},
        two_fade(NEEDED, SNR / 2),
    ),
    "turns": (
        {"scheme": "df", "access": "slotted"},
        {"ideal_first_hop": True},
        two_fade(2 ** (3 * RATE) - 1),
    ),
}


@pytest.mark.parametrize("name", OUTAGES)
def test_outage_follows_its_closed_form(name):
    network, scenario, expected = OUTAGES[name]
    setup = simulation_of(coop.Scenario(**scenario), coop.Network(**network), 1 / SNR)
    draws = 12_000
    deviation = np.sqrt(expected * (1 - expected) / draws)
    assert np.mean(_native.outages(setup, 1, draws, RATE)) == pytest.approx(
        expected, abs=3.5 * deviation
    )


def test_outage_counts_the_whole_band():
    two_paths = coop.Scenario(fading="fixed", path_delays=[0, 1], direct_distance=1)
    setup = simulation_of(two_paths, coop.Network(relays=0), 1 / SNR)
    capacity = np.log2((1 + SNR + np.sqrt(1 + 2 * SNR)) / 2)  # of 1 + SNR (1 + cos w)
    assert [_native.outages(setup, 0, 1, capacity + step)[0] for step in (-0.01, 0.01)] == [
        False,
        True,
    ]


@pytest.mark.parametrize("scenario", [{}, {"best_relay": True}])
def test_the_frames_in_outage_are_those_whose_signals_are_weak(scenario):
    net = coop.Network("af", 3 if scenario else 1, direct=True, **SHORT)
    perfect = _native.ReceiverChoice(_native.Algorithm(), _native.Algorithm("zf"), True)
    setup = simulation_of(coop.Scenario(**scenario), net, 3 / SNR, [perfect])
    snrs = _native.simulate(setup, 3, 200).matched_filter_snr
    outages, clear = np.array(_native.outages(setup, 3, 200, RATE)), abs(snrs / NEEDED - 1) > 0.01
    assert 10 < outages.sum() < 190
    assert outages[clear].tolist() == (snrs < NEEDED)[clear].tolist()


def test_a_sweep_reports_outage_and_goodput():
    net = coop.Network("af", 1, turnaround=400, **SHORT)
    point = point_of(net, SNR_DB, 256, {"bound": False}, outage_rate=RATE, symbol_rate="2M")
    assert (
        point["outage_low"]
        < fixed_gain_af(SNR, SNR)
        < point["outage_high"]
        < 1.2 * point["outage_low"]
    )
    period = 400 + (32 + 40 + 10 + 32) + 64
    assert 0 < point["fer"] < 1
    assert point["goodput"] == pytest.approx((1 - point["fer"]) * 2 * 8 / period)
    assert point["goodput_bps"] == pytest.approx(2e6 * point["goodput"])


@pytest.mark.parametrize(("relays", "snr_db"), [(0, 4), (1, 0), (1, 3)])
def test_own_estimates_are_within_half_a_db_in_white_noise(relays, snr_db):
    net = coop.Network("df", relays, direct=True)
    point = point_of(net, snr_db, 48, fading="fixed", ideal_first_hop=True, direct_distance=1)
    snr = (1 + relays) * 10 ** (snr_db / 10)
    assert point["ber_bound"] == pytest.approx(qpsk_errors(snr), rel=0.01)
    assert qpsk_errors(snr * 10**0.03) < point["ber"] < qpsk_errors(snr / 10**0.05)


@pytest.mark.parametrize(("relays", "snr_db"), [(0, 7), (1, 4)])
def test_own_estimates_are_within_half_a_db_in_rayleigh_fading(relays, snr_db):
    def closed_form(decibels):
        root = np.sqrt(1 / (1 + 2 / 10 ** (decibels / 10)))
        return ((1 - root) / 2) ** (1 + relays) * (2 + root) ** relays

    net = coop.Network("df", relays, direct=True, training_length=200, data_length=200)
    point = point_of(net, snr_db, 512, ideal_first_hop=True, direct_distance=1)
    assert point["ber_low"] < closed_form(snr_db - 0.5)
    assert closed_form(snr_db) < point["ber_high"]
    # The bound is for the same fades, so the ratio to it is far steadier than the rate.
    assert (
        0.95 < point["ber"] / point["ber_bound"] < closed_form(snr_db - 0.5) / closed_form(snr_db)
    )


@pytest.mark.parametrize("csi", ["estimated", "perfect"])
def test_alamouti_in_step_adds_up_both_relays(csi):
    net = coop.Network(code="alamouti", relay_power="total")
    gains = {"first_hop_gain": [1j, 0.6 + 0.8j], "second_hop_gain": [1, -0.8j]}
    in_step = {"second_hop_cfo_range": 0, "delay_range": 0, "fading": "fixed"}
    point = point_of(net, 10, 48, {"csi": csi}, **gains, **in_step)
    share = np.array([1, 0.64]) / 2 / 1.1  # of a relay's output that is signal
    snr = share.sum() / (0.1 + 0.1 * share.sum())
    assert qpsk_errors(snr * 10**0.03) < point["ber"] < qpsk_errors(snr / 10**0.05)


@pytest.mark.parametrize("csi", ["estimated", "perfect"])
def test_only_the_best_relay_sends_and_at_full_power(csi):
    net = coop.Network("df", 3, relay_power="total")
    hops = {"first_hop_gain": [0.9, 30, 30], "second_hop_gain": [3, 1, 0.5], "fading": "fixed"}
    point = point_of(net, 5, 32, {"csi": csi}, best_relay=True, **hops)
    assert point["ber"] == pytest.approx(qpsk_errors(10**0.5), rel=0.12)


@pytest.mark.parametrize("scheme", ["ofdm-af", "ofdm-df", "dstbc"])
def test_perfect_knowledge_covers_the_direct_path(scheme):
    net = coop.Network(scheme, direct=True)
    buried = {"fading": "fixed", "second_hop_gain": 1e-3, "phase_noise": 1e-5}
    assert point_of(net, 25, 4, {"csi": "perfect"}, **buried)["fer"] == 0


def test_shared_power_raises_the_estimators_bound():
    def bound(relay_power):
        sweep = coop.Sweep(
            "mse", coop.Network("df", 4, relay_power=relay_power), snr_db=20, frames=2
        )
        return sweep.run(workers=1).points[0]["bound_cfo"]

    assert bound("total") == pytest.approx(4 * bound("each"))


@pytest.mark.parametrize(
    ("kind", "network", "scenario", "complaint"),
    [
        ("mse", {"relays": 0}, {}, "need a ber sweep"),
        ("mse", {"direct": True}, {}, "need a ber sweep"),
        ("mse", {}, {"best_relay": True}, "best_relay"),
        ("ber", {"access": "slotted"}, {"best_relay": True}, "simultaneous"),
        ("ber", {}, {"relay_position": 0.3, "first_hop_distance": 2}, "not both"),
        ("ber", {}, {"relay_position": 1}, "relay_position"),
    ],
)
def test_what_has_no_meaning_is_refused(kind, network, scenario, complaint):
    with pytest.raises(ValueError, match=complaint):
        coop.Sweep(
            kind, coop.Network(**network), scenario=coop.Scenario(**scenario), frames=1
        ).run()
