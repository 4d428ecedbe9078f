# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps, relay_network, gr_coop run and the simulated link have one air."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop import _native
from gnuradio.coop._air import OSCILLATOR_TABLE, TABLE, Air, Node
from gnuradio.coop._air import Path as AirPath
from gnuradio.coop.link import EndSettings, Simulation
from gnuradio.coop.sweeps import air_settings
from support.command_line import gr_coop
from support.streams import through

# Where a scenario gives a channel's setting under another name.
SCENARIO_NAMES = {name: f"second_hop_{name}" for name in ("gain", "distance", "cfo_range")}
SCENARIO_NAMES["paths"] = "path_delays"
NET = coop.Network(relays=1, data_length=200)
RIG = {"ppm": 5, "carrier_frequency": 2.4e9}
ROOMS = {"responses": "rooms.npz"}
# For each setting: a value, and the other settings that it needs.
EXAMPLES = {
    "fading": ("rayleigh", {}),
    "k_factor": (1, {"fading": "rician"}),
    "doppler": (1e-4, {"fading": "rician"}),
    "gain": (0.5, {}),
    "distance": (1.2, {}),
    "path_loss_exponent": (2, {"distance": 1.2}),
    "delay": (1, {}),
    "delay_range": (0.2, {}),
    "cfo": (0.01, {}),
    "cfo_range": (0.1, {}),
    "clock_ppm": (90, {}),
    "phase_noise": (1e-5, {}),
    "taps": (2, {}),
    "symbol_rate": (1e6, {"tx_ramp": 2e-5}),
    "paths": (0.5, {}),
    "profile": ("eva", {"fading": "rician"}),
    "delay_spread": (3e-7, {"fading": "rician", "profile": "tdl-a", "delay_spread": 1e-7}),
    "doppler_hz": (30, {"fading": "rician"}),
    "responses": ("rooms.npz", {}),
    "response_rate": (2e6, ROOMS),
    "unit_power": (True, {"fading": "rician"}),
    "interferers": ("tone:level_db=-20:frequency=0.3", {}),
    "tx_late": (4e-5, {}),
    "tx_ramp": (6e-5, {}),
    "tx_settling_hz": (300, {}),
    "tx_settling_time": (3e-4, {"tx_settling_hz": 300}),
    "tx_leak_db": (-30, {}),
    "tx_backoff_db": (4, {}),
    "level_step_db": (2, {"level_step_db": 1, "level_step_interval": 900}),
    "level_step_interval": (500, {"level_step_db": 1, "level_step_interval": 900}),
    "iq_gain_db": (0.5, {}),
    "iq_phase_deg": (3, {}),
    "dc_offset": (0.1j, {}),
    "full_scale": (0.7, {}),
    "adc_bits": (6, {"full_scale": 2}),
    "drop_interval": (700, {"drop_interval": 900, "drop_length": 1}),
    "drop_length": (2, {"drop_interval": 900, "drop_length": 1}),
    "ppm": (2, RIG),
    "carrier_frequency": (433e6, RIG),
}


def as_scenario(settings):
    return coop.Scenario(**{SCENARIO_NAMES.get(k, k): value for k, value in settings.items()})


def bursts(net, frames):
    modulate, timing = _native.SourceKernel(net._to_native()).modulate, net.timing
    sent = np.zeros((frames, timing.period), np.complex64)
    for frame in range(frames):
        sent[frame, timing.origin - timing.ramp :][: timing.burst] = modulate(b"air", frame)
    return sent.ravel()


def in_a_sweep(settings):
    scenario = as_scenario(settings)
    sweep = coop.Sweep("ber", NET, scenario=scenario, snr_db=40, frames=1, decoder="lmmse")
    assert sweep.run(workers=1).points[0]["missed"] == 0
    return coop.simulate(NET, 2, 40, scenario).samples.ravel()


def in_the_block(settings):
    lists = {"taps": lambda count: [1] * count, "paths": lambda delay: [(delay, 1)]}
    settings = {name: lists[name](v) if name in lists else v for name, v in settings.items()}
    return through(coop.relay_network(NET, 40, **settings), bursts(NET, 2))[0]


def in_the_command(settings):
    flags = ["--relays", NET.relays, "--data-length", NET.data_length, "--snr", 40, "--quiet"]
    for name, value in settings.items():
        flag = "--" + SCENARIO_NAMES.get(name, name).replace("_", "-")
        flags += [flag] if value is True else [flag.replace("interferers", "interferer"), value]
    with tempfile.TemporaryDirectory() as folder:
        heard = Path(folder, "heard.cf32")
        assert gr_coop("run", "note", "--record", heard, *flags, expect=None).status in (0, 1)
        return np.fromfile(heard, np.complex64)


def in_the_link(settings):
    air = air_settings(as_scenario(settings), NET, 1e-4)
    simulation, heard = Simulation(NET, EndSettings(), **air), []
    simulation.ends[1].hear = heard.append
    simulation.ends[1].send = lambda count: np.zeros(count, np.complex64)
    rest = iter(np.pad(bursts(NET, 2), (0, 9999)))
    simulation.ends[0].send = lambda count: np.fromiter(rest, np.complex64, count)
    while simulation.now < 3 * NET.timing.period:
        simulation.step()
    return np.concatenate(heard)


@functools.cache
def heard_with(entry_point, *settings):
    return entry_point({"fading": "fixed", "symbol_rate": 250e3} | dict(settings))


def test_the_examples_cover_the_table():
    in_dialogs = {name for name, row in (TABLE | OSCILLATOR_TABLE).items() if row.label}
    # These leave the first antenna as it is. test_antennas_in_the_air.py looks at the others.
    of_antennas = {"antennas", "antenna_correlation", "direction"}
    assert set(EXAMPLES) == in_dialogs - {"seed"} - of_antennas


@pytest.mark.filterwarnings("error:.*no effect")
@pytest.mark.parametrize("entry_point", [in_a_sweep, in_the_block, in_the_command, in_the_link])
def test_every_setting_changes_what_the_destination_hears(entry_point, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("rooms.npz", taps=[1, 0.3j], sample_rate=1e6)
    Path("note").write_text("air")
    plain = heard_with(entry_point)
    assert np.array_equal(plain, heard_with.__wrapped__(entry_point))  # so a change is no chance
    for name, (value, others) in EXAMPLES.items():
        without = heard_with(entry_point, *others.items())
        changed = heard_with(entry_point, *(others | {name: value}).items())
        count = min(len(without), len(changed))
        assert abs(changed[:count] - without[:count]).max() > 1e-3, name


def test_oscillators_lie_within_their_tolerance_and_differ():
    errors = np.array([[_native.oscillator_error(s, n, 2) for n in range(4)] for s in range(2000)])
    assert abs(errors).max() <= 2
    assert np.cov(errors.T) == pytest.approx(np.eye(4) * 4 / 3, abs=0.12)


@pytest.mark.parametrize("scheme", ["df", "ofdm-df"])
def test_a_links_offsets_are_the_difference_of_two_oscillators(scheme):
    net, ppm = coop.Network(scheme, direct=True), [3, -4, 10, -8]
    air = coop.relay_network(net, ppm=ppm, carrier_frequency="433M", symbol_rate=1e6, delay=0)
    truths = through(air, bursts(net, 5), "truth")[1]
    ends = {(0, 1): (0, 2), (1, 1): (0, 3), (0, 2): (2, 1), (1, 2): (3, 1), (2, 1): (0, 1)}
    assert len(truths) >= 5 * len(ends)
    for truth in truths:
        sender, receiver = ends[truth["relay"], truth["hop"]]
        faster = (ppm[sender] - ppm[receiver]) * 1e-6
        unit = 1e6 / (net.subcarriers or 1)
        assert truth["cfo"] * unit == pytest.approx(433e6 * faster, rel=1e-4)
        assert truth["delay"] * net.sps == pytest.approx(-faster * truth["offset"], abs=1e-4)
        assert truth["clock_error"] == pytest.approx(-faster, rel=1e-4)


def test_one_seed_gives_a_sweep_and_the_command_the_same_rig():
    net, rig = coop.Network("df"), coop.Scenario(fading="fixed", **RIG)
    swept = coop.simulate(net, 130, 30, rig, seed=7).cfo  # more than one batch
    assert np.ptp(swept, axis=0) == pytest.approx(0)
    assert 0 < abs(swept).max() < 2 * 5e-6 * 2.4e9 / 250e3
    flags = ("--ppm", 5, "--carrier-frequency", "2.4G", "--seed", 7, "--fading", "fixed")
    status = gr_coop("run", "--scheme", "df", "--json", *flags).json
    assert [relay["true"]["cfo"] for relay in status["relays"]] == pytest.approx(swept[0])
    assert max(relay["median_error"]["cfo"] for relay in status["relays"]) < 1e-4
    assert max(relay["median_error"]["delay"] for relay in status["relays"]) < 0.03


@pytest.mark.parametrize("scheme", ["df", "af"])
def test_a_sweeps_receivers_follow_clocks_that_slip_within_a_frame(scheme):
    """Each hop slips by 0.3 symbols."""
    net = coop.Network(scheme, 1, data_length=8000, training_length=256)
    scenario = coop.Scenario(fading="fixed", clock_ppm=40)
    both = ["estimated", "perfect"]
    sweep = coop.Sweep("ber", net, scenario=scenario, snr_db=20, csi=both, frames=4, bound=False)
    assert [point["errors"] for point in sweep.run(workers=1).points] == [0, 0]


@pytest.mark.parametrize(("cycles", "fer"), [(3, 0), (3.5, 1)])
def test_af_relays_in_a_sweep_add_or_cancel_by_the_whole_turnaround(cycles, fer):
    """Their oscillators are 1 kHz apart, and a cycle of that takes 250 symbols."""
    net = coop.Network("af", turnaround=int(250 * cycles))
    still = {"fading": "fixed", "delay_range": 0, "symbol_rate": 250e3}
    rig = coop.Scenario(ppm=[0, 0, 0, 1], carrier_frequency=1e9, **still)
    assert coop.Sweep("ber", net, scenario=rig, snr_db=20, frames=8).run(workers=1)["fer"] == fer


def test_a_sweep_scores_the_frames_that_follow_lost_samples():
    """Every fourth frame loses the end of its burst, and all later ones come early."""
    period = NET.timing.period
    scenario = coop.Scenario(fading="fixed", drop_interval=4 * period, drop_length=period // 4)
    both = ["estimated", "perfect"]
    sweep = coop.Sweep("ber", NET, scenario=scenario, snr_db=30, csi=both, frames=40)
    assert [point["frame_errors"] for point in sweep.run(workers=1).points] == [10, 10]


def test_the_air_joins_any_nodes():
    """Three nodes that all hear each other."""
    gains = np.array([[0, 0.5, 2j], [-1, 0, 0.1], [3, 1j, 0]])
    paths = [AirPath(a, b, {"gain": gains[a, b]}) for a, b in np.argwhere(gains).tolist()]
    air = Air([Node({"dc_offset": node}) for node in range(3)], paths).native()
    sent = np.random.default_rng(0).normal(size=(3, 640)).astype(np.complex64)
    for node in range(3):
        listener = _native.Listener(air, node)
        for sender in range(3):
            listener.push(sender, sent[sender])
            listener.finish(sender)
        assert listener.pull(999) == pytest.approx(gains[:, node] @ sent + node, abs=1e-5)


@pytest.mark.parametrize(
    ("rig", "reason"),
    [
        ({"ppm": 2}, "needs a carrier_frequency"),
        ({"ppm": -2, "carrier_frequency": 1e9}, "ppm must be from 0"),
        ({"ppm": [1, 2], "carrier_frequency": 1e9}, "3 nodes"),
        ({"ppm": [100, 0, -100], "carrier_frequency": 6e9}, "offset in Hz"),
    ],
)
def test_bad_oscillators_are_refused(rig, reason):
    with pytest.raises(ValueError, match=reason):
        coop.relay_network(NET, **rig)
    with pytest.raises(ValueError, match=reason):
        coop.Sweep("ber", NET, scenario=coop.Scenario(**rig)).run()


def test_simulated_frames_fade_smoothly_past_a_sweeps_batch():
    net, slow = coop.Network(relays=0, data_length=64), coop.Scenario(doppler=1e-5)
    steps = abs(np.diff(abs(coop.simulate(net, 100, 40, slow).gain[:, 0])))
    assert steps.max() < 2 * np.pi * 1e-5 * net.timing.period / net.sps
