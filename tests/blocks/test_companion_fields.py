# SPDX-License-Identifier: GPL-3.0-or-later
"""A variable or a Parameter may stand in any field of any block."""

import ast
import subprocess
import sys

import pytest
import yaml
from gnuradio import coop
from support.companion import ROOT, complaints, generate

FIELDS = {
    path.name.split(".")[0]: [
        field["id"]
        for field in yaml.safe_load(path.read_text()).get("parameters", [])
        if field["dtype"] != "gui_hint"
    ]
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}


def flowgraph(companion, blocks, kind="qt_gui"):
    """Of blocks given as (name, key, fields), loaded as from a file."""
    states = {"coordinate": [8, 8], "rotation": 0, "state": "enabled"}
    options = {"id": "graph", "generate_options": kind, "run_options": "run"}
    graph = companion.make_flow_graph()
    graph.import_data(
        {
            "options": {"parameters": options, "states": states},
            "blocks": [
                {"name": n, "id": k, "parameters": p, "states": states} for n, k, p in blocks
            ],
            "connections": [],
            "metadata": {"file_format": 1},
        }
    )
    return graph


def names_in_code(block):
    code = block.templates.render("make") or block.templates.render("var_make")
    return {node.id for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)}


@pytest.mark.parametrize("holder", ["variable", "parameter"])
@pytest.mark.parametrize("key", FIELDS)
def test_every_field_passes_its_name_to_the_program(companion, key, holder):
    """Each holds the field's own default, which a template is the likeliest to leave out."""
    context = [("net", "coop_network", {}), ("samp_rate", "variable", {"value": "1e6"})]
    plain = flowgraph(companion, [*context, ("tested", key, {})]).get_block("tested")
    values = {}
    for field in FIELDS[key]:
        param = plain.params[field]
        values[field] = repr(param.value) if param.is_enum() else param.to_code()
    if holder == "parameter":  # it cannot name a variable
        values = {field: v for field, v in values.items() if v not in ("net", "samp_rate")}
    holders = [(f"my_{field}", holder, {"value": value}) for field, value in values.items()]
    named = {field: f"my_{field}" for field in values}
    block = flowgraph(companion, [*context, *holders, ("tested", key, named)]).get_block("tested")
    assert set(named.values()) - names_in_code(block) == set()
    assert complaints(block) == complaints(plain)


@pytest.mark.parametrize("name", ["a_choice", "z_choice"])
def test_a_variable_reaches_the_network_whatever_its_name(companion, name, tmp_path):
    coop.Network("df", 3).save(tmp_path / "lab.toml")
    for field, value in (("scheme", "df"), ("file", str(tmp_path / "lab.toml"))):
        blocks = [
            ("net", "coop_network", {field: name}),
            (name, "variable", {"value": repr(value)}),
        ]
        graph = flowgraph(companion, blocks)
        assert [block.name for block in graph.get_variables()] == [name, "net"]
        assert graph.namespace["net"].scheme == "df"


def test_the_program_obeys_its_arguments(companion, tmp_path):
    given = {"scheme": "ofdm-af", "direct": "1", "prefix": "8", "sps": "4", "fec": "ldpc"}
    defaults = {"scheme": "dstbc", "direct": "0", "prefix": "0", "sps": "2", "fec": "none"}
    blocks = [
        (f"my{name}", "parameter", {"type": "intx" if value.isdigit() else "str", "value": value})
        for name, value in defaults.items()
    ]
    blocks += [
        ("net", "coop_network", {name: f"my{name}" for name in given}),
        ("say", "snippet", {"section": "main_after_init", "code": "print(self.net); sys.exit()"}),
    ]
    graph = flowgraph(companion, blocks, "no_gui")
    graph.validate()
    arguments = [f"--my{name}={value}" for name, value in given.items()]
    done = subprocess.run(
        [sys.executable, generate(companion, graph, tmp_path), *arguments],
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.stdout.strip() == repr(coop.Network("ofdm-af", direct=True, prefix=8, fec="ldpc"))
    assert "sps has no effect" in done.stderr
