# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion's block definitions against the Python they call."""

import dataclasses
import inspect
import itertools
import operator
import os
import pathlib
import re
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import coop
from gnuradio.coop._air import SETTINGS
from support.companion import complaints, generate

pytest.importorskip("gnuradio.grc", reason="Companion is not installed")

ROOT = pathlib.Path(__file__).parents[2]
DEFINITIONS = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
SCHEMES = coop.Network.choices()["scheme"]
# The others open a radio, a file or a window.
SIMULATION_BLOCKS = [
    name
    for name, definition in DEFINITIONS.items()
    if "category" not in definition
    and name != "coop_network"
    and "QT GUI" not in definition["label"]
]


def place(companion, name, network=None, **values):
    """The block, checked as the Companion does, in a flowgraph with a Network."""
    graph = companion.make_flow_graph()
    graph.options_block.params["generate_options"].set_value("qt_gui")
    placed = [("coop_network", "net", network or {}), (name, "tested", values)]
    for key, identifier, settings in placed:
        block = graph.new_block(key)
        for param, value in {"id": identifier, **settings}.items():
            block.params[param].set_value(value)
    graph.rewrite()
    graph.validate()
    return block


def built(block, net):
    """What the generated code makes of the block."""
    return eval(block.templates.render("make"), {"coop": coop, "net": net})


def options_of(name, parameter):
    (found,) = (p for p in DEFINITIONS[name]["parameters"] if p["id"] == parameter)
    return set(found["options"]) - {"default"}


def test_every_public_block_has_a_definition():
    classes = [name for name in coop.blocks.__all__ if inspect.isclass(getattr(coop, name))]
    assert {f"coop_{name}" for name in classes} <= set(DEFINITIONS)


@pytest.mark.parametrize("name", DEFINITIONS)
def test_a_definition_is_in_the_tree_and_documents_its_ports(companion, name):
    definition = DEFINITIONS[name]
    assert companion.blocks[name].category[0] == "Cooperative Relays"
    for port in definition.get("inputs", []) + definition.get("outputs", []):
        assert port.get("id", port.get("label", "")) in definition["documentation"]


@pytest.mark.parametrize("name", [name for name in DEFINITIONS if name != "coop_network"])
def test_a_definition_passes_only_what_python_takes(name):
    templates = DEFINITIONS[name]["templates"]
    code = templates.get("make") or templates["var_make"]
    code = re.sub(r"\$\{.*?\}", "_", re.sub(r"(?m)^\s*%.*$", "", code))
    callee = re.findall(r"coop\.(\w+|blocks\.companion\.relay_switches)\(", code)[-1]
    taken = set(inspect.signature(operator.attrgetter(callee)(coop)).parameters)
    taken |= set(SETTINGS) if callee in ("channel", "relay_network") else set()
    assert set(re.findall(r"[(,]\s*(\w+)=", code)) <= taken
    for callback in templates.get("callbacks", []):
        assert hasattr(getattr(coop, callee), callback.split("(")[0])


@pytest.mark.parametrize("name", SIMULATION_BLOCKS)
def test_a_definition_has_the_parameters_and_ports_of_its_block(companion, name):
    network = {"scheme": "flood"} if name == "coop_flood_node" else {}
    block = place(companion, name, network)
    assert complaints(block) == []
    made = built(block, coop.Network(**network))
    parameters = inspect.signature(type(made)).parameters.values()
    assert {p.name for p in parameters if p.kind != p.VAR_KEYWORD} <= set(block.params)
    for callback in block.templates.render("callbacks"):
        eval(f"made.{callback}", {"made": made})
    made = made.to_basic_block()
    for ports, signature in (
        (block.sinks, made.input_signature()),
        (block.sources, made.output_signature()),
    ):
        assert sum(port.domain == "stream" for port in ports) == signature.max_streams()
        for port in ports:
            assert port.domain == "stream" or made.has_msg_port(pmt.intern(port.key))


def test_the_drop_downs_offer_what_the_tables_hold():
    for setting, choices in coop.Network.choices().items():
        assert options_of("coop_network", setting) == set(choices)
    networks = [coop.Network(scheme) for scheme in SCHEMES]
    for kind in ("estimator", "decoder"):
        names = {name for net in networks for name in getattr(net, f"{kind}s")}
        assert options_of(f"coop_{kind}", "method") == options_of("coop_destination", kind) == names


def test_the_definitions_offer_every_setting():
    offered = {
        name: {p["id"] for p in DEFINITIONS[name]["parameters"]}
        for name in ("coop_network", "coop_channel")
    }
    assert offered["coop_network"] - {"file"} == {f.name for f in dataclasses.fields(coop.Network)}
    from_network = {"sps", "cfo_period", "block_length", "burst_length", "rolloff", "occupancy"}
    assert set(SETTINGS) - offered["coop_channel"] == {"noise_var", *from_network}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_network_settings_that_do_not_apply_are_left_out_with_a_warning(companion, scheme):
    changed = {"sps": 4, "code": "dense", "prefix": 8, "pilot_blocks": 1, "slot_guard": 9}
    changed |= {"relay_processing": "analog", "modulation": "16qam", "pipelined": True}
    changed |= {"relay_gain": "burst", "training": "bpsk", "rolloff": 0.3, "pilots": 4}
    changed |= {"training_length": 32, "occupancy": 0.75, "subcarriers": 256, "training_symbols": 1}
    changed |= {"hops": 2}
    block = place(companion, "coop_network", scheme=scheme, **changed)
    assert complaints(block) == []
    single_carrier = ["sps", "training", "rolloff", "training_length"]
    ofdm = ["prefix", "pilots", "occupancy", "subcarriers"]
    applying = {
        "dstbc": [*single_carrier, "relay_gain", "code"],
        "af": [*single_carrier, "relay_gain"],
        "df": single_carrier,
        "flood": [*single_carrier, "code", "hops"],
        "ofdm-af": [*ofdm, "relay_gain", "relay_processing"],
        "ofdm-df": [*ofdm, "pilot_blocks"],
    }[scheme] + ["modulation", "pipelined", "slot_guard"]
    with pytest.warns(UserWarning, match="has no effect") as said:
        generated = eval(block.get_var_make().split(" = ", 2)[2], {"coop": coop})
    wanted = coop.Network(scheme, **{key: changed[key] for key in applying})
    assert generated == block.parent.namespace["tested"] == wanted
    assert {str(one.message).split()[0] for one in said} == set(changed) - set(applying)
    fresh = place(companion, "coop_network", scheme=scheme)
    assert {key for key in changed if fresh.params[key].hide != "all"} == set(applying)


def test_the_network_block_reads_a_file(companion, tmp_path):
    net = coop.Network("af", 3)
    net.save(tmp_path / "lab's.toml")
    block = place(companion, "coop_network", file=tmp_path / "lab's.toml")
    generated = eval(block.get_var_make().split(" = ", 2)[2], {"coop": coop})
    assert generated == block.parent.namespace["tested"] == net


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("coop_network", {"relays": 99}, "relays must be"),
        ("coop_source", {"net": "3"}, "Network block"),
        ("coop_relay", {"index": 2}, "index < net.relays"),
        ("coop_flood_node", {}, "needs the scheme flood"),
        ("coop_destination", {"decoder": "ml"}, "no such decoder"),
        ("coop_estimator", {"options": {"speed": 1}}, "option is unknown"),
        ("coop_channel", {"fading": "rayleigh", "doppler": 1}, "Doppler"),
        ("coop_channel", {"fading": "my_fadng"}, "fading in"),
        ("coop_channel", {"cfo": 100}, "out of range"),
        ("coop_channel", {"profile": "eva", "symbol_rate": 1e6}, "needs Rayleigh"),
        ("coop_relay_network", {"profile": "eva"}, "symbol rate"),
        ("coop_relay_network", {"interferers": ["hum"]}, "interferer"),
        ("coop_relay_network", {"first_distance": [1, 2, 3]}, "one for each relay"),
        ("coop_relay_network", {"second_distance": 0}, "positive number"),
        ("coop_relay_network", {"enabled": [True]}, "net.relays"),
        ("coop_relay_network", {"first_hop": {"gian": 1}}, "not valid"),
    ],
)
def test_a_bad_value_turns_the_block_red_with_a_reason(companion, name, values, reason):
    assert reason in " ".join(complaints(place(companion, name, **values)))


def test_every_channel_setting_reaches_the_block(companion):
    values = {name: 1 for name in SETTINGS if name in companion_ids("coop_channel")}
    values |= {"fading": "rician", "doppler": 0.001, "drop_interval": 9, "gain": 2, "distance": 2}
    values |= {"taps": [1, 0.5], "unit_power": True, "interferers": ["tone"], "antennas": 2}
    for name in ("paths", "profile", "delay_spread", "doppler_hz", "responses", "response_rate"):
        del values[name]  # they exclude taps and doppler
    link = built(place(companion, "coop_channel", **values), coop.Network())
    assert {name: link._settings[name] for name in values} == values


@pytest.mark.parametrize("name", ["coop_channel", "coop_relay_network"])
def test_echoes_reach_the_block(companion, name, tmp_path):
    np.save(tmp_path / "room.npy", [1, 0.5])
    for values in (
        {"paths": [(0, 1), (1.3, 0.5j)]},
        {"profile": "tdl-c", "delay_spread": 3e-7, "doppler_hz": 70},
        {"responses": str(tmp_path / "room.npy"), "response_rate": 2e7},
    ):
        block = place(companion, name, fading="rayleigh", symbol_rate=1e6, **values)
        assert complaints(block) == []
        made = built(block, coop.Network())
        for callback in block.templates.render("callbacks"):
            eval(f"made.{callback}", {"made": made})
        assert {key: made._settings[key] for key in values} == values


@pytest.mark.parametrize("name", ["coop_channel", "coop_relay_network"])
def test_channel_fields_that_do_not_apply_are_left_out_with_a_warning(companion, name):
    idle = {"k_factor": 9, "doppler": 0.01, "doppler_hz": 5, "delay_spread": 1e-6}
    block = place(companion, name, fading="fixed", **idle)
    with pytest.warns(UserWarning, match="has no effect") as said:
        made = built(block, coop.Network())
    assert {str(one.message).split()[0] for one in said} == set(idle)
    assert not set(idle) & set(made._settings)


def companion_ids(name):
    return {parameter["id"] for parameter in DEFINITIONS[name]["parameters"]}


def shown_default(label, scheme):
    """What a label such as "2 (ofdm-af: 1)" or "32 (OFDM: 128)" says for the scheme."""
    usual, others = re.fullmatch(r"(\S+) \((.*)\)", label).groups()
    own = (
        text for name, text in re.findall(r"([\w-]+): ([^,]+)", others) if name.lower() in scheme
    )
    return next(own, usual)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_network_dialog_shows_each_default(companion, scheme):
    net, block = coop.Network(scheme), place(companion, "coop_network", scheme=scheme)
    fields = [p for p in block.params.values() if p.value in ("None", "default")]
    assert len(fields) > 20
    for field in (field for field in fields if field.hide != "all"):
        shown, value = shown_default(field.options[field.value], scheme), getattr(net, field.key)
        if isinstance(value, str):
            assert shown == value
        else:
            assert float(shown.lstrip("~")) == pytest.approx(value, rel=0.01 * ("~" in shown))
    assert block.params["guard"].name == f"Guard ({'samples' if net.subcarriers else 'symbols'})"


def test_the_drop_downs_name_the_schemes_of_each_method(companion):
    block = place(companion, "coop_destination")
    for kind in ("estimator", "decoder"):
        for name, label in list(block.params[kind].options.items())[1:]:
            named = set(re.split("[(), ]", label)) & set(SCHEMES)
            said = named if named and "all but" not in label else set(SCHEMES) - named
            assert said == {s for s in SCHEMES if name in getattr(coop.Network(s), f"{kind}s")}


def test_distances_reach_their_links(companion):
    values = {"first_distance": [0.3, 0.7], "second_distance": 0.5, "direct_distance": 1.5}
    block = place(companion, "coop_relay_network", {"direct": True}, first_hop={"cfo": 0}, **values)
    assert complaints(block) == []
    made = built(block, coop.Network(direct=True))
    links = [path.settings for path in made._air(made._settings).paths]
    assert [link["distance"] for link in links] == [0.3, 0.7, 0.5, 0.5, 1.5]
    assert ["cfo" in link for link in links] == [True, True, False, False, False]


@pytest.mark.parametrize("name", ["coop_destination", "coop_decoder"])
@pytest.mark.parametrize("real_time", [False, True])
def test_real_time_reaches_the_block(companion, name, real_time):
    code, stand_in = place(companion, name, real_time=real_time).templates.render("make"), Mock()
    eval(code, {"coop": stand_in, "net": None})
    assert stand_in.method_calls[0].kwargs["real_time"] is real_time


def test_blocks_fresh_from_the_library_find_a_fresh_network(companion, tmp_path):
    graph = companion.make_flow_graph()
    graph.options_block.params["id"].set_value("fresh")
    graph.options_block.params["generate_options"].set_value("qt_gui")
    keys = ("network", "relay_switches", "random_payloads")
    keys += ("source", "relay_network", "destination")
    network, switches, *chain = placed = [graph.new_block(f"coop_{key}") for key in keys]
    for block in placed:
        block.params["id"].set_value(f"{block.key}_0")  # as the Companion names them
    network.params["relays"].set_value("3")
    chain[2].params["enabled"].set_value(switches.name)
    graph.rewrite()
    for sender, receiver in itertools.pairwise(chain):
        graph.connect(sender.sources[0], receiver.sinks[0])
    graph.rewrite()
    graph.validate()
    program = generate(companion, graph, tmp_path)
    use = "top = fresh.fresh(); top.set_coop_relay_switches_0([True, False, True])"
    script = f"import fresh; from PyQt5 import Qt; app = Qt.QApplication([]); {use}"
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run([sys.executable, "-c", script], cwd=program.parent, env=environment, check=True)


@pytest.mark.parametrize("name", SIMULATION_BLOCKS)
def test_a_missing_network_causes_no_other_complaint(companion, name):
    values = {"net": "missing"} if "${net}" in DEFINITIONS[name]["templates"]["make"] else {}
    of_network = set(complaints(place(companion, name, **values)))
    of_network -= set(complaints(place(companion, name)))
    assert [text for text in of_network if "missing" not in text and "Network" not in text] == []
