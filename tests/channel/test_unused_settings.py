# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel's setting has an effect, or a warning says what it needs."""

import dataclasses
import warnings

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.sweeps.unused import unused_settings
from support.command_line import gr_coop

pytestmark = pytest.mark.filterwarnings("error:.*no effect")

ON_A_CHANNEL = {
    "k_factor": 10,
    "path_loss_exponent": 2,
    "response_rate": 1e7,
    "unit_power": True,
    "tx_settling_time": 1e-3,
    "level_step_interval": 100,
    "drop_interval": 100,
}
IN_TRIALS = {
    "k_factor": 10,
    "first_hop_gain": 0.5,
    "second_hop_gain": 0.5,
    "first_hop_distance": 1.5,
    "second_hop_distance": 1.5,
    "path_loss_exponent": 2,
    "first_hop_cfo_range": 0.1,
    "second_hop_cfo_range": 0.1,
    "delay_range": 0.2,
    "cfo": 0.01,
    "delay": 0.3,
    "tap_decay_db": 3,
    "ideal_first_hop": True,
    "direct_distance": 1.5,
    "relay_position": 0.3,
    "response_rate": 1e7,
}
IN_STREAMS = IN_TRIALS | ON_A_CHANNEL | {"carrier_frequency": 1e9, "outage_rate": 1}


@pytest.mark.parametrize("name", ON_A_CHANNEL)
def test_the_blocks_warn(name):
    idle, net = {name: ON_A_CHANNEL[name]}, coop.Network()
    for give in (
        coop.channel,
        coop.channel().update,
        lambda **settings: coop.relay_network(net, fading="fixed", **settings),
        lambda **settings: coop.relay_network(net, fading="fixed", second_hop=settings),
        coop.relay_network(net, fading="fixed").update,
    ):
        with pytest.warns(UserWarning, match=f"{name} has no effect: it needs") as caught:
            give(**idle)
        assert len(caught) == 1


def test_a_network_does_not_warn_of_what_one_link_uses():
    coop.relay_network(coop.Network(), k_factor=9, first_hop=[{"fading": "rician"}, {}])
    coop.relay_network(coop.Network(direct=True), path_loss_exponent=2)


@pytest.mark.parametrize(
    ("relays", "settings"),
    [
        (1, {"carrier_frequency": 1e9}),
        (0, {"first_hop": {"gain": 2}}),
        (1, {"distance": 3, "first_hop": {"distance": 1}, "second_hop": {"distance": 2}}),
    ],
)
def test_a_network_warns_of_its_own_settings(relays, settings):
    with pytest.warns(UserWarning, match=f"{next(iter(settings))} has no effect"):
        coop.relay_network(coop.Network(relays=relays), **settings)


def assert_warned_of_exactly_the_idle(outcome, net, base, changes, kind):
    plain = outcome(base)
    for name, value in changes.items():
        scenario = dataclasses.replace(base, **{name: value})
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            same = np.array_equal(outcome(scenario), plain)
        warned = any(f"{name} has no effect" in str(one.message) for one in caught)
        assert warned == same == (name in unused_settings(scenario, net, kind)), name


@pytest.mark.parametrize(
    ("relays", "base"),
    [
        (2, {}),
        (2, {"fading": "rician", "taps": 2}),
        (2, {"fading": "fixed"}),
        (1, {"ideal_first_hop": True}),
        (0, {}),
    ],
    ids=str,
)
def test_streams_warn_of_exactly_the_settings_that_change_no_sample(relays, base):
    net = coop.Network("af", relays, data_length=100)
    changes = {name: value for name, value in IN_STREAMS.items() if name not in base}

    def samples(scenario):
        return coop.simulate(net, 2, 30, scenario).samples

    assert_warned_of_exactly_the_idle(samples, net, coop.Scenario(**base), changes, "frames")


@pytest.mark.parametrize("scheme", coop.Network.choices()["scheme"])
def test_an_mse_sweep_warns_of_exactly_the_settings_that_change_no_figure(scheme):
    net = coop.Network(scheme)

    def figures(scenario):
        sweep = coop.Sweep("mse", net, scenario=scenario, snr_db=20, frames=1, bound=False)
        return [v for name, v in sweep.run(workers=1).points[0].items() if name.startswith("mse")]

    changes = IN_TRIALS | {"symbol_rate": 1e6, "delay_spread": 1e-7}
    assert_warned_of_exactly_the_idle(figures, net, coop.Scenario(), changes, "mse")


def test_a_sweep_warns_only_of_what_no_point_uses():
    def run(vary, **scenario):
        sweep = coop.Sweep("ber", scenario=coop.Scenario(**scenario), vary=vary, snr_db=9, frames=1)
        return sweep.run(workers=1)

    run({"fading": ["rayleigh", "rician"], "direct": [False, True]}, k_factor=9, direct_distance=1)
    with pytest.warns(UserWarning, match="k_factor has no effect"):
        run({"k_factor": [1, 10]})
    with pytest.warns(UserWarning, match="best_relay has no effect"):
        run({"relays": [1]}, best_relay=True)


def test_a_figure_states_only_what_was_simulated():
    scenario = coop.Scenario(k_factor=10, direct_distance=1, tx_leak_db=-25)
    with pytest.warns(UserWarning, match="no effect"):
        result = coop.Sweep("ber", scenario=scenario, snr_db=[5, 9], frames=1).run(workers=1)
    figure = result.plot()
    title = " ".join(text.get_text() for text in [*figure.texts, figure.axes[0].title])
    assert "carrier leak -25 dB" in " ".join(title.split())
    assert "Rician" not in title
    assert "direct" not in title


def test_run_warns_once(tmp_path):
    (tmp_path / "note").write_text("air")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        said = gr_coop("run", tmp_path / "note", "--k-factor", 9).err
    said += " ".join(str(one.message) for one in caught)
    assert said.count("k_factor has no effect: it needs fading rician") == 1
