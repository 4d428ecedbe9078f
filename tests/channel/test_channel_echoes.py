# SPDX-License-Identifier: GPL-3.0-or-later
"""Paths at any delay, standard profiles and measured responses, against plain NumPy."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from support.block_rig import random_bytes, transmit
from support.command_line import gr_coop
from support.streams import through

NET = coop.Network()
MEASURED = Path(__file__).parents[3] / "shared" / "channels" / "indoor_wifi.npz"
TIME = np.arange(3000)
FREQUENCIES = np.array([-0.29, -0.11, 0.02, 0.17, 0.3])  # cycles a sample


def tones(time):
    return np.exp(2j * np.pi * np.multiply.outer(time, FREQUENCIES)).mean(axis=-1)


def draws(count, **link):
    """The delays and gains of each block's paths."""
    _, truth = through(coop.channel(block_length=8, **link), np.zeros(8 * count), "truth")
    return (np.array([t[key] for t in truth]) for key in ("path_delays", "path_gains"))


def power_in_band(delays, gains, rolloff=0.22):
    """The response's power under a raised cosine, integrated over frequency."""
    frequency = np.linspace(-1, 1, 401)
    edge = np.clip((abs(frequency) - (1 - rolloff) / 2) / rolloff, 0, 1)
    response = np.einsum("dp,dpf->df", gains, np.exp(-2j * np.pi * delays[..., None] * frequency))
    return np.average(abs(response) ** 2, axis=1, weights=np.cos(np.pi / 2 * edge) ** 2)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.floats(-8, 40), st.complex_numbers(max_magnitude=1)), min_size=1, max_size=4
    ),
    st.floats(-3, 3),
    st.sampled_from([None, 5, 333]),
)
def test_paths_delay_a_signal_by_any_time(paths, delay, chunk):
    link = coop.channel(paths=paths, delay=delay, cfo=0.1, gain=1j)
    out, truth = through(link, tones(TIME), "truth", chunk)
    echoes = sum(gain * tones(TIME - 2 * (delay + late)) for late, gain in paths)
    expected = 1j * np.exp(0.1j * np.pi * TIME) * echoes
    assert out[150:2900] == pytest.approx(expected[150:2900], abs=4e-3)
    assert truth[0]["path_delays"] == pytest.approx([late for late, _ in paths])
    assert truth[0]["path_gains"] == pytest.approx([1j * gain for _, gain in paths], abs=1e-6)


def test_the_last_echo_is_not_cut_off():
    out, _ = through(coop.channel(paths=[(0, 1), (50, 0.5)]), tones(TIME))
    expected = np.convolve(tones(TIME), [1, *[0] * 99, 0.5])
    assert out[: len(expected)] == pytest.approx(expected, abs=1e-5)


def test_taps_and_flat_links_report_their_paths_too():
    for taps in ([1], [1, 0, 0.5j]):
        delays, gains = draws(1, taps=taps, gain=2)
        assert delays[0] == pytest.approx(np.arange(len(taps)) / 2)
        assert gains[0] == pytest.approx(2 * np.array(taps))


# The published rms delay spread, which depends on all of a table, and the longest delay, in ns.
@pytest.mark.parametrize(
    ("profile", "scale", "count", "spread", "longest"),
    [
        ("epa", None, 7, 43.1, 410),
        ("eva", None, 9, 357, 2510),
        ("etu", None, 9, 991, 5000),
        ("tdl-a", 100e-9, 23, 100, 965.86),
        ("TDL-C", 300e-9, 24, 300, 2595.69),
    ],
)
def test_a_profile_has_its_delay_spread_and_fades(profile, scale, count, spread, longest):
    delays, gains = draws(4000, profile=profile, delay_spread=scale, symbol_rate=2e6)
    nanoseconds, powers = delays[0] / 2e-3, np.mean(abs(gains) ** 2, axis=0)
    assert (len(powers), nanoseconds.max()) == (count, pytest.approx(longest))
    assert powers.sum() == pytest.approx(1, rel=0.03)
    assert np.sqrt(np.cov(nanoseconds, aweights=powers, ddof=0)) == pytest.approx(spread, rel=0.02)
    assert stats.kstest(abs(gains[:, 1]) ** 2 / powers[1], stats.expon().cdf).pvalue > 0.001
    assert abs(np.corrcoef(gains[:, 0], gains[:, 1])[0, 1]) < 0.06


def test_each_path_has_clarkes_doppler_spectrum():
    impulses = np.tile(np.eye(1, 50)[0], 8000)
    link = {"paths": [(0, 1), (10, 1)], "fading": "rayleigh", "symbol_rate": 1e6, "seed": 3}
    out, _ = through(coop.channel(doppler_hz=2000, **link), impulses)
    first, second = out[: len(impulses)].reshape(-1, 50)[:, [0, 20]].T
    lags = np.arange(0, 24, 2)
    for gains in (first, second):
        found = [np.mean(gains[lag:] * gains[: len(gains) - lag].conj()) for lag in lags]
        assert found == pytest.approx(special.j0(2 * np.pi * 2000 * 25e-6 * lags), abs=0.15)
    assert abs(np.mean(first * second.conj())) < 0.25


@pytest.mark.parametrize(
    "link",
    [{}, {"taps": [1, 1, 1]}, {"profile": "etu"}, {"profile": "eva", "doppler_hz": 500}],
    ids=str,
)
def test_unit_power_takes_out_the_fades_but_not_the_gain(link):
    link = link | {"fading": "rayleigh", "symbol_rate": 1e6, "gain": 2}
    assert power_in_band(*draws(100, unit_power=True, **link)) == pytest.approx(4, rel=1e-3)
    assert power_in_band(*draws(100, **link)).std() > 0.1


@pytest.mark.parametrize("scheme", ["dstbc", "ofdm-df"])
def test_bursts_keep_their_energy_on_links_of_unit_power(scheme):
    net = coop.Network(scheme)
    payloads = random_bytes(net, 10)
    link = coop.channel(net, profile="etu", symbol_rate=1e6, unit_power=True)
    sent, heard = (
        np.sum(abs(samples[: 10 * net.timing.period].reshape(10, -1)) ** 2, axis=1)
        for samples in (transmit(net, payloads), transmit(net, payloads, link))
    )
    assert heard == pytest.approx(sent, rel=0.12)


def rooms(count=6):
    """Responses at 20 MS/s with the first strong path on tap 4."""
    taps = np.random.default_rng(0).normal(size=(count, 32, 2)).view(complex)[..., 0]
    taps *= np.where(np.arange(32) < 4, 0.02, np.exp(-np.arange(32) / 8))
    taps[:, 4] = 1
    return taps


@pytest.mark.parametrize("symbol_rate", [1e6, 5e6, 9e6])
def test_each_block_draws_a_measured_response_at_the_networks_rate(tmp_path, symbol_rate):
    taps = rooms()
    np.savez(tmp_path / "rooms.npz", taps=taps, sample_rate=20e6)
    link = coop.channel(responses=tmp_path / "rooms.npz", symbol_rate=symbol_rate, block_length=200)
    time = np.arange(12_000)
    blocks = through(link, tones(time))[0][: len(time)].reshape(-1, 200)[1:-1]
    symbols = (np.arange(32) - 4) * symbol_rate / 20e6
    level = power_in_band(np.tile(symbols, (len(taps), 1)), taps).mean() ** -0.5
    expected = level * taps @ tones(time - 2 * symbols[:, None])
    expected = expected.reshape(len(taps), -1, 200)[:, 1:-1]
    phases = np.exp(1j * np.angle(np.sum(blocks * expected.conj(), axis=2, keepdims=True)))
    errors = abs(blocks - phases * expected).max(axis=2)
    assert errors.min(axis=0).max() < 5e-3
    assert set(errors.argmin(axis=0)) == set(range(len(taps)))


def test_responses_come_from_arrays_and_npy_files_in_any_unit(tmp_path):
    np.save(tmp_path / "rooms.npy", 1e-30 * rooms())
    rates = {"symbol_rate": 5e6, "response_rate": 20e6, "unit_power": True}
    delays, gains = draws(20, responses=str(tmp_path / "rooms.npy"), **rates)
    assert power_in_band(delays, gains) == pytest.approx(1, rel=1e-3)
    assert list(draws(20, responses=rooms(), **rates))[1] == pytest.approx(gains, abs=1e-5)


@pytest.mark.skipif(not MEASURED.exists(), reason="the measured responses are not shipped")
def test_measured_indoor_responses_keep_their_delay_spread():
    delays, gains = draws(500, responses=MEASURED, symbol_rate=5e6)
    spreads = [
        np.sqrt(np.cov(late / 5e-3, aweights=abs(gain) ** 2, ddof=0))
        for late, gain in zip(delays, gains, strict=True)
    ]
    assert np.median(spreads) == pytest.approx(87, rel=0.15)
    assert power_in_band(delays, gains).mean() == pytest.approx(1, rel=0.1)


def test_echoes_are_the_same_to_the_bit_for_any_chunk_size():
    link = {"profile": "eva", "symbol_rate": 1e6, "doppler_hz": 300, "unit_power": True}
    link |= {"delay_range": 2, "clock_ppm": 40, "block_length": 777, "interferers": ["noise"]}
    whole, *parts = (through(coop.channel(**link), tones(TIME), chunk=n)[0] for n in (None, 1, 37))
    assert all(np.array_equal(whole, part) for part in parts)


def test_every_link_of_a_network_has_echoes_of_its_own():
    air = coop.relay_network(NET, profile="eva", symbol_rate=1e6, first_hop=[{"taps": [1]}, {}])
    _, truth = through(air, np.zeros(100), "truth")
    paths = {(t["hop"], t["relay"]): t["path_gains"] for t in truth}
    assert [len(paths[link]) for link in sorted(paths)] == [1, 9, 9, 9]
    assert len({gains[0] for gains in paths.values()}) == 4


def test_a_sweep_takes_profiles_paths_and_unit_power():
    def fer(**echo):
        scenario = coop.Scenario(fading="rayleigh", ideal_first_hop=True, **echo)
        sweep = coop.Sweep(
            "ber",
            coop.Network("df", 1, data_length=100),
            scenario=scenario,
            snr_db=14,
            frames=100,
            bound=False,
        )
        result = sweep.run(workers=1)
        assert coop.Sweep.from_dict(result.settings).scenario == scenario
        return result.points[0]["fer"]

    # Far below its bandwidth, a profile is flat Rayleigh fading.
    narrow = {"profile": "epa", "symbol_rate": "10k"}
    assert fer(**narrow) == pytest.approx(0.24, abs=0.12)
    assert fer(**narrow, unit_power=True) == 0
    assert fer(path_delays=[0, 60], path_powers_db=[0, 0]) > 0.5


def test_the_commands_take_profiles_and_files(tmp_path):
    np.savez(tmp_path / "a,b:c.npz", taps=rooms(), sample_rate=20e6)
    rooms_at = ("--responses", tmp_path / "a,b:c.npz", "--unit-power", "--symbol-rate")
    (tmp_path / "note").write_text("hello")
    assert gr_coop("run", tmp_path / "note", "--json", *rooms_at, "100k").json["lost"] == 0
    flags = ("--profile", "tdl-a", "--symbol-rate", "1M", "--doppler-hz", "5", "--frames", 2)
    result = gr_coop(
        "sweep", "ber", "--snr", 20, *flags, "--vary", "delay-spread=10ns,1us", "--json"
    )
    assert [point["delay_spread"] for point in result.json["points"]] == [1e-8, 1e-6]
    assert "ber sweep" in gr_coop("sweep", "mse", *rooms_at, "1M", expect=2).err


@pytest.mark.parametrize(
    ("link", "reason"),
    [
        ({"profile": "eva"}, "needs a symbol_rate"),
        ({"profile": "cost207", "symbol_rate": 1e6}, "tdl-c"),
        ({"profile": "tdl-a", "symbol_rate": 1e6}, "needs a delay_spread"),
        ({"profile": "tdl-a", "symbol_rate": 1e6, "delay_spread": 100}, "in seconds"),
        ({"profile": "eva", "symbol_rate": 1e6, "delay_spread": 1e-7}, "fixed delays"),
        ({"profile": "eva", "symbol_rate": 1e6, "fading": "fixed"}, "needs fading"),
        ({"profile": "eva", "symbol_rate": 1e6, "taps": [1, 1]}, "only one"),
        ({"fading": "rayleigh", "doppler_hz": 5}, "needs a symbol_rate"),
        ({"paths": [1, 0.5]}, "delay, gain"),
        ({"paths": [(float("nan"), 1)]}, "path's delay"),
        ({"responses": [1, 0.5], "symbol_rate": 1e6}, "response_rate"),
        ({"responses": [1, 0.5], "symbol_rate": 1e6, "response_rate": 20}, "cover"),
        ({"responses": [[1], [0.5, 1]]}, "one length"),
        ({"responses": [1, np.nan]}, "finite"),
        ({"responses": __file__}, "not a whole .npz"),
        ({"unit_power": 3}, "true or false"),
    ],
)
def test_bad_echoes_are_refused(link, reason):
    with pytest.raises(ValueError, match=reason):
        coop.channel(**link)


def test_responses_of_one_tap_are_flat_fading():
    gains = np.array([[1], [2j], [-3]]) / np.sqrt(14 / 3)
    link = coop.channel(responses=gains, symbol_rate=1e6, response_rate=1e6, block_length=100)
    out, truths = through(link, np.ones(3000), "truth")
    assert {len(truth["path_gains"]) for truth in truths} == {1}
    assert np.unique(abs(out[50:3000:100]).round(4)) == pytest.approx(abs(gains[:, 0]), abs=1e-4)


@pytest.mark.parametrize("name", ["huge.npz", "huge.npy"])
def test_a_file_that_claims_too_many_taps_is_refused_by_name(tmp_path, name):
    claim = io.BytesIO()
    header = {"descr": "<c8", "fortran_order": False, "shape": (10**11,)}
    np.lib.format.write_array_header_1_0(claim, header)
    (tmp_path / "huge.npy").write_bytes(claim.getvalue() + bytes(80))
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.write(tmp_path / "huge.npy", "taps.npy")
    with pytest.raises(ValueError, match=f"{name}: .*(the limit is|not a whole)"):
        coop.channel(responses=tmp_path / name, symbol_rate=1e6, response_rate=1e6)
