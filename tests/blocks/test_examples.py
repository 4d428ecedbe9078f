# SPDX-License-Identifier: GPL-3.0-or-later
"""The Companion's examples: they compile, run, bear a change of scheme, and are tidy."""

import ast
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from gnuradio import coop
from support.companion import EXAMPLES, ROOT, complaints, generate, opened
from support.released_examples import RELEASED
from support.simulated_rig import Rig

SCHEMES = coop.Network.choices()["scheme"]
SAVED = {name: yaml.safe_load(path.read_text()) for name, path in EXAMPLES.items()}
LIVE = [name for name in EXAMPLES if name.startswith("live_") and "radio" not in name]
DRIVE = ROOT / "tests/support/drive_windows.py"
# Their subject is a part that only these schemes have.
ONLY_FOR = {
    "estimator_comparison": ["dstbc", "af", "df"],
    "flood_line": ["flood"],
    "own_decoder": ["dstbc", "af", "df"],
    "relay_from_parts": ["dstbc"],
}


def run_python(*arguments, display=False):
    command, environment = [sys.executable, *arguments], dict(os.environ)
    if display:
        if not shutil.which("xvfb-run"):
            pytest.skip("Xvfb is not installed")
        command = ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -nolisten tcp", *command]
        environment |= {"QT_QPA_PLATFORM": "xcb", "GDK_BACKEND": "x11", "NO_AT_BRIDGE": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result.stdout


@pytest.fixture
def program(companion, tmp_path, monkeypatch):
    """From an example's name, and changes to its Network, to its program."""
    monkeypatch.setenv("HOME", str(tmp_path))  # for Qt's settings and the Companion's
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))

    def make(name, frames=None, **network):
        graph = opened(companion, EXAMPLES[name], **network)
        if frames:
            graph.get_block("payloads").params["frames"].set_value(frames)
        return generate(companion, graph, tmp_path / network.get("scheme", "saved"))

    return make


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_compiles_and_says_if_it_has_no_window(companion, program, name):
    # The Companion leaves out a block or a parameter that it does not know, without a word.
    for block in SAVED[name]["blocks"]:
        known = {data["id"] for data in companion.blocks[block["id"]].parameters_data}
        assert set(block["parameters"]) <= known or block["id"] == "epy_block"
    code = program(name).read_text()
    assert ast.parse(code).body
    assert ("real_time=True" in code) == name.endswith("_destination")
    options = SAVED[name]["options"]["parameters"]
    assert options["comment"].startswith("No window") == (options["generate_options"] == "no_gui")


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_change_of_scheme_leaves_an_example_valid(companion, name):
    graph = opened(companion, EXAMPLES[name])
    graph.rewrite()
    net = graph.namespace["net"]
    may_flood = not (net.direct or net.pipelined or net.slot_guard)
    for scheme in ONLY_FOR.get(name, [one for one in SCHEMES if may_flood or one != "flood"]):
        graph.get_block("net").params["scheme"].set_value(scheme)
        graph.rewrite()
        graph.validate()
        assert graph.namespace["net"].scheme == scheme
        assert graph.get_error_messages() == [], scheme


def test_a_bad_network_gives_one_error(companion, tmp_path):
    (tmp_path / "dstbc.grc").write_bytes(RELEASED["dstbc"])
    (error,) = complaints(opened(companion, tmp_path / "dstbc.grc", scheme="ofdm-af"))
    assert "relays must be 0 or 1 for ofdm-af" in error
    (error,) = complaints(opened(companion, EXAMPLES["first"], file=tmp_path / "missing.toml"))
    assert "missing.toml" in error


def losses(output):
    lines = re.findall(r"(\w+): (\d+) frames, (\d+) lost", output)
    return {label: int(lost) / int(frames) for label, frames, lost in lines}


@pytest.mark.parametrize(
    ("name", "counters"),
    [
        *((name, [name]) for name in ("dstbc", "af", "df", "ofdm_af", "ofdm_df", "direct_path")),
        ("relay_from_parts", ["relay_from_parts"]),
        ("estimator_comparison", ["joint", "ls", "sage"]),
        ("own_decoder", ["mine", "zf"]),
    ],
)
def test_a_headless_example_delivers_most_of_its_frames(program, name, counters):
    lost = losses(run_python(program(name, frames=100 if len(counters) == 1 else None)))
    assert sorted(lost) == counters
    assert max(lost.values()) < 0.35
    assert max(lost.values()) - min(lost.values()) < 0.1


@pytest.mark.parametrize(("name", "scheme"), [("af", "ofdm-af"), ("own_decoder", "dstbc")])
def test_an_example_with_its_own_wiring_works_with_another_scheme(program, name, scheme):
    assert max(losses(run_python(program(name, frames=30, scheme=scheme))).values()) < 0.7


def test_a_typed_message_arrives_and_a_dead_link_shows(program):
    run_python(DRIVE, "first", program("first"), display=True)


def test_a_typed_message_floods_a_line_of_nodes_that_can_be_switched_off(program):
    run_python(DRIVE, "flood_line", program("flood_line"))


def test_the_dashboard_shows_the_truth_and_follows_its_controls(program):
    run_python(DRIVE, "dashboard", program("dashboard"))


def test_the_second_antenna_s_switch_decides_whether_a_jammed_link_is_up(program):
    run_python(DRIVE, "jammer", program("live_jammer"))


def test_the_link_comes_up_in_each_window(program):
    others = [program("live_real_air", scheme="ofdm-df"), program("dashboard", scheme="ofdm-af")]
    run_python(DRIVE, "comes_up", *map(program, LIVE), *others)


def test_a_radio_s_window_plots_estimates_over_time(program, pytestconfig, tmp_path):
    window = [sys.executable, DRIVE, "on_a_radio", program("live_radio_destination")]
    on_air = ["--frequency", "2.45G"]
    with Rig(pytestconfig, tmp_path, 3) as rig:
        rig.start(0, "tx", ROOT / "LICENSE", "--radio", rig.usrp(0, start=0.02), *on_air)
        rig.start(1, "relay", "--id", 1, "--radio", rig.usrp(1, hears=0), *on_air)
        watching = rig.start(2, "--radio", rig.usrp(2, hears=1, ppm=-2), program=window)
        assert watching.wait(180) == 0, watching.stderr.read()


@pytest.mark.usefixtures("program")
def test_no_wire_runs_behind_a_block(tmp_path):
    pytest.importorskip("gi", reason="the Companion's window is not installed")
    tangled = yaml.safe_load(EXAMPLES["dstbc"].read_text())
    next(b for b in tangled["blocks"] if b["name"] == "net")["states"]["coordinate"] = [680, 196]
    (tmp_path / "tangled.grc").write_text(yaml.safe_dump(tangled))
    files = [*EXAMPLES.values(), tmp_path / "tangled.grc"]
    output = run_python(ROOT / "tests/support/canvas.py", *files, display=True)
    assert "fault in tangled: air to destination runs behind net" in output
    assert re.findall(r"fault in (?!tangled).*", output) == []
