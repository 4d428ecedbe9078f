# SPDX-License-Identifier: GPL-3.0-or-later
"""What must follow the channel's table of settings."""

import json
from pathlib import Path

import pytest
import yaml
from gnuradio import coop
from gnuradio.coop._air import FRONT_END, OSCILLATOR_TABLE, TABLE, TRANSMITTER
from gnuradio.coop.radios import DEFAULT_SYMBOL_RATE

ROOT = Path(__file__).parents[2]
# relay_network takes these by hop, in its overrides.
BY_HOP = {"gain", "distance", "path_loss_exponent", "delay", "cfo"}
# The dialog's own defaults: a hidden delay spread, and a network's fading and offsets.
OWN_DEFAULTS = {
    "coop_channel": {"delay_spread"},
    "coop_relay_network": {"delay_spread", "fading", "delay_range", "cfo_range"},
}


def test_the_manual_has_every_setting():
    page = (ROOT / "docs/settings.md").read_text().replace("`--", "`").replace("-", "_")
    names = {name.removesuffix("s") for name in TABLE | OSCILLATOR_TABLE}
    assert [name for name in names if f"`{name}" not in page] == []


@pytest.mark.parametrize("block", OWN_DEFAULTS)
def test_a_dialog_has_each_setting_with_its_tab_label_and_default(block):
    definition = yaml.safe_load((ROOT / f"grc/{block}.block.yml").read_text())
    fields = {field["id"]: field for field in definition["parameters"]}
    rows = {name: row for name, row in TABLE.items() if row.label}
    if block == "coop_relay_network":
        rows = {name: rows[name] for name in rows.keys() - BY_HOP} | OSCILLATOR_TABLE
    for name, row in rows.items():
        field = fields[name]
        assert field.get("category", "") == row.tab, name
        assert row.label in field["label"], name
        assert set(row.choices) <= set(field.get("options", ())), name
        if name not in OWN_DEFAULTS[block]:
            shown = str(field["default"])
            shown = {"none": ""}.get(shown, shown) if row.kind is str else eval(shown or "[]")
            assert shown == row.default, name


@pytest.mark.parametrize("name", [*TRANSMITTER, *FRONT_END, "clock_ppm"])
def test_a_channel_and_a_scenario_refuse_the_same_values(name):
    beyond = 2 * TABLE[name].range[1]
    others = {"symbol_rate": 1e6, "full_scale": 1, "drop_interval": 9, "level_step_interval": 9}
    with pytest.raises(ValueError, match=name):
        coop.Scenario(**{name: beyond})
    with pytest.raises(ValueError, match=name):
        coop.channel(**others | {name: beyond})


def test_a_scenario_stores_the_new_settings_only_when_they_are_used():
    used = {"tx_ramp": "200us", "tx_leak_db": 0, "dc_offset": 0.1 - 0.2j, "ppm": [1, -2, 0]}
    scenario = coop.Scenario(**used)
    stored = json.loads(json.dumps(scenario.to_dict()))
    assert stored.keys() - coop.Scenario().to_dict().keys() == used.keys()
    assert stored["tx_ramp"] == 200e-6
    assert coop.Scenario.from_dict(stored) == scenario


def test_oscillators_assume_the_symbol_rate_of_the_radios():
    net, rig = coop.Network(relays=0), {"ppm": [1, 0], "carrier_frequency": 1e9}
    cfo = coop.simulate(net, 1, scenario=coop.Scenario(**rig)).cfo
    assert cfo == pytest.approx(1e3 / DEFAULT_SYMBOL_RATE)
