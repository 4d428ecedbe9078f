# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's interferers, against plain NumPy."""

import json
import zipfile

import numpy as np
import pytest
from gnuradio import coop
from scipy import signal, stats
from support.block_rig import random_bytes, transmit
from support.command_line import gr_coop, write_samples
from support.streams import through

NET = coop.Network()


def heard(*interferers, count=20_000, **link):
    return through(coop.channel(interferers=interferers, **link), np.zeros(count))[0]


def assert_equal_but_for_a_phase(found, expected, tolerance=1e-4):
    phase = np.exp(1j * np.angle(np.vdot(expected, found)))
    np.testing.assert_allclose(found, phase * expected, atol=tolerance)


@pytest.mark.parametrize(
    "tone",
    [
        {"kind": "tone", "level_db": 6, "frequency": -0.3, "drift": 1e-5},
        "tone:level_db=6:frequency=-0.3:drift=1e-5",
        "Tone:level-db=6:frequency_hz=-300k:drift_hz=10M",
    ],
    ids=str,
)
def test_a_tone_has_its_level_frequency_and_drift(tone):
    symbols = np.arange(20_000) / 2
    expected = 10**0.3 / 2**0.5 * np.exp(2j * np.pi * (-0.3 * symbols + 0.5e-5 * symbols**2))
    assert_equal_but_for_a_phase(heard(tone, symbol_rate=1e6), expected)


@pytest.mark.parametrize("scheme", coop.Network.choices()["scheme"])
def test_at_0_db_an_interferer_is_as_strong_as_a_burst(scheme):
    net = coop.Network(scheme)
    burst = transmit(net, random_bytes(net, 1))[net.timing.origin :][: net.timing.burst]
    tone = heard("tone", net=net, count=100)
    assert np.mean(abs(tone) ** 2) == pytest.approx(np.mean(abs(burst) ** 2), rel=0.15)


@pytest.mark.parametrize(("centre", "width"), [(0.8, 0.3), (-0.2, 0.02)])
def test_noise_is_gaussian_steady_and_within_its_band(centre, width):
    noise = heard(f"noise:level_db=20:frequency={centre}:bandwidth={width}", count=400_000)
    frequency, density = signal.welch(
        noise, 2, "blackmanharris", 8192, return_onesided=False, detrend=False
    )
    inside = density[abs(frequency - centre) < 0.45 * width]
    assert inside.mean() == pytest.approx(50 / width, rel=0.06)
    assert density[abs(frequency - centre) > 0.6 * width].max() < 1e-5 * inside.mean()
    assert stats.kstest(abs(noise[::499]) ** 2, stats.expon(scale=50).cdf).pvalue > 0.01


def test_impulses_have_their_rate_and_level():
    impulses = heard("impulses:level_db=25:rate=0.01", count=200_000)
    hit = np.flatnonzero(impulses)
    assert len(hit) == pytest.approx(2000, abs=150)
    assert abs(impulses[hit]) ** 2 == pytest.approx(10**2.5 / 2, rel=1e-4)
    assert np.diff(hit).std() == pytest.approx(100, rel=0.1)
    assert abs(impulses[hit].mean()) < 1


def test_a_recording_is_scaled_shifted_and_repeated(tmp_path):
    samples = np.random.default_rng(0).normal(size=(3000, 2)).view(complex)[:, 0]
    path = write_samples(tmp_path / "at 12:30.cf32", samples)
    expected = np.resize(samples, 20_000) * np.exp(0.1j * np.pi * np.arange(20_000))
    expected /= np.sqrt(2 * np.mean(abs(samples) ** 2))
    given = {"kind": "recording", "samples": samples, "frequency": 0.1}
    for recording in (given, f"recording:file={path}:frequency=0.1"):
        assert_equal_but_for_a_phase(heard(recording), expected)


def test_a_recording_is_resampled(tmp_path):
    path = write_samples(tmp_path / "tone.cf32", np.exp(2j * np.pi * 0.05 * np.arange(50_000)))
    found = heard(f"recording:file={path}:sample_rate=5M", symbol_rate=1e6)
    expected = 0.5**0.5 * np.exp(2j * np.pi * 0.125 * np.arange(20_000))
    assert_equal_but_for_a_phase(found[100:-100], expected[100:-100], 5e-3)


def test_interferers_add_to_the_same_noise_before_the_front_end():
    alone = heard("tone:frequency=0.1", "impulses")
    assert heard("tone:frequency=0.1", "impulses", snr_db=10) == pytest.approx(
        alone + heard(snr_db=10), abs=1e-5
    )
    assert abs(heard("tone:level_db=40:frequency=0.1", full_scale=1).real).max() == 1


@pytest.mark.parametrize(
    ("at", "relays", "destination"),
    [("", 1, 1), (":at=relays", 1, 0), (":at=destination", 0, 1)],
)
def test_an_interferer_reaches_the_receivers_that_it_names(at, relays, destination):
    air = coop.relay_network(NET, None, interferers=f"tone:frequency=0.2{at}")
    powers = [np.mean(abs(through(link, np.zeros(500))[0]) ** 2) for link in air._channels]
    assert powers == pytest.approx(np.array([relays, relays, 0, 0, destination]) / 2, abs=1e-4)


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_recording_that_fails_part_of_the_way_is_refused(tmp_path):
    samples = np.random.default_rng(0).normal(size=400_000).astype(np.float32).tobytes()
    meta = {"global": {"core:datatype": "cf32_le"}, "captures": [], "annotations": []}
    path = tmp_path / "other.sigmf.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("other/other.sigmf-meta", json.dumps(meta))
        archive.writestr("other/other.sigmf-data", samples)
    path.write_bytes(path.read_bytes().replace(samples[-800:-792], bytes(8)))
    with pytest.raises(ValueError, match=r"other\.sigmf\.zip"):
        coop.channel(interferers=f"recording:file={path}")


def test_in_a_sweep_white_interference_is_noise():
    """Two relays' hops must not each bring their own copy to the destination."""

    def ber(snr_db, **more):
        scenario = coop.Scenario(fading="fixed", ideal_first_hop=True, **more)
        net = coop.Network(data_length=100)
        sweep = coop.Sweep(
            "ber", net, scenario=scenario, snr_db=snr_db, frames=100, bound=False, decoder="lmmse"
        )
        return sweep.run(workers=1).points[0]["ber"]

    white = "noise:bandwidth=2:level_db=-1:at=destination"  # 1 / 2 a sample at 0 dB
    assert ber(60, interferers=white, interference_db=-2) == pytest.approx(ber(6), rel=0.25)


def test_run_takes_interferers(tmp_path):
    (tmp_path / "note").write_text("hello")
    flags = ("--interferer", "tone:level_db=-40", "--interferer", "noise:bandwidth=2:at=relays")
    run = ("run", tmp_path / "note", "--json", "--fading", "fixed", *flags, "--interference-db")
    assert gr_coop(*run, -30).json["lost"] == 0
    assert gr_coop(*run, 20, expect=1).json["fer"] == 1


@pytest.mark.parametrize(
    ("interferer", "reason"),
    [
        ("hum", "tone, noise, jammer, impulses, recording"),
        ("tone:0.2", "NAME=VALUE"),
        (3, "dictionary"),
        ("tone:bandwidth=1", "level_db, at, direction"),
        ("tone:frequency=100k", "frequency_hz"),
        ("tone:frequency=100000", "symbol rates"),
        ("tone:frequency_hz=100k", "needs a symbol_rate"),
        ("tone:frequency=0:frequency_hz=1", "frequency once"),
        ("tone:level_db=nan", "finite"),
        ("tone:at=relays", "one receiver"),
        ("noise:bandwidth=0", "bandwidth"),
        ("impulses:rate=2", "rate"),
        ("recording", "a file or samples"),
        ({"kind": "recording", "samples": [0, 0]}, "not all zero"),
    ],
)
def test_a_bad_interferer_is_refused(interferer, reason):
    with pytest.raises(ValueError, match=reason):
        coop.channel(interferers=[interferer])
