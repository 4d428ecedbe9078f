# SPDX-License-Identifier: GPL-3.0-or-later
"""What --help shows: the order of the commands, their examples, and every default."""

import argparse
import dataclasses
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import coop
from gnuradio.coop._network_table import TABLE
from gnuradio.coop.cli import commands
from gnuradio.coop.cli.flags.link_flags import link_network
from gnuradio.coop.cli.flags.network_flags import network_from
from gnuradio.coop.cli.flags.scenario_flags import scenario_from
from gnuradio.coop.cli.program import build_parser
from gnuradio.coop.radios import RadioSettings
from support.command_line import parsers_in

SCHEMES = coop.Network.choices()["scheme"]
PROGRAM = build_parser()
PARSERS = {parser.prog: parser for parser in parsers_in(PROGRAM)}
each_command = pytest.mark.parametrize("parser", PARSERS.values(), ids=PARSERS)


def examples_of(parser):
    title, *lines = parser.format_help().split("\n\n")[0].splitlines()
    assert title in ("example:", "examples:")
    return [line.strip() for line in lines]


def stated_default(parser, flag, scheme="dstbc"):
    """Of "(default: 2; 3 for af and df)", what holds for this scheme."""
    text = re.search(r"\(default: ([^()]*)\)$", parser._option_string_actions[flag].help)[1]
    parts = [part.partition(" for ") for part in text.split("; ")]
    named = [value for value, _, names in parts if scheme in re.split(", | and ", names)]
    return next(iter(named + [value for value, _, names in parts if not names]), None)


def stated_methods(parser, flag, scheme):
    """Of "a or b. For af and df: c (default: the first)", those of this scheme."""
    text = parser._option_string_actions[flag].help.removesuffix(" (default: the first)")
    usual, *others = (re.split(", | and | or |: ", part) for part in text.split(". For "))
    own = [[name for name in names if name not in SCHEMES] for names in others if scheme in names]
    return tuple(own[0] if own else usual)


def as_flags(flag, value):
    switch = {"on": [flag], "off": [flag.replace("--", "--no-")]}
    return [] if value is None else switch.get(value, [flag, value])


def test_all_commands_are_listed_in_the_order_of_use():
    listed = re.findall(r"(?m)^    (\w+)", PROGRAM.format_help())
    assert " ".join(listed) == (
        "run companion sweep flood reproduce tx relay rx link calibrate rig air doctor bench soak"
    )
    assert set(listed) == {module.name for module in pkgutil.iter_modules(commands.__path__)}


@each_command
def test_the_help_opens_with_examples_that_parse(parser):
    examples = examples_of(parser)
    assert examples
    for example in examples:
        call = re.search(r"gr_coop[^|&]*", example)[0].strip()
        assert call.startswith(parser.prog)
        PROGRAM.parse_args(shlex.split(call.replace("--help", ""))[1:])


def test_the_first_examples_work_one_after_another(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for name in ("run", "tx", "relay", "rx", "sweep ber", "sweep show"):
        example = examples_of(PARSERS[f"gr_coop {name}"])[0]
        subprocess.run(example, shell=True, check=True, cwd=tmp_path, timeout=120)
    assert (tmp_path / "hello.txt").read_text() == "hello\n"
    assert (tmp_path / "ber.pdf").read_bytes().startswith(b"%PDF")


@each_command
def test_every_flag_with_a_value_gives_its_default(parser):
    for action in parser._actions:
        has_value = action.nargs != 0 or isinstance(action, argparse.BooleanOptionalAction)
        if not (action.option_strings and has_value):
            continue
        text = action.help % vars(action)
        assert re.search(r"default: \S|required", text), action.option_strings
        if action.default not in (None, []):
            stated = re.search(r"default: ([^ )]+)", text)[1]
            assert (action.type or str)(stated) == action.default, action.option_strings


@pytest.mark.parametrize("scheme", SCHEMES)
def test_typing_the_stated_defaults_changes_nothing(scheme):
    run, net = PARSERS["gr_coop run"], coop.Network(scheme)
    words = ["--scheme", scheme]
    for field in dataclasses.fields(net):
        applies = scheme in (TABLE[field.name].schemes or SCHEMES)
        if applies and field.name not in ("scheme", "training_symbols", "code_matrices"):
            flag = "--" + field.name.replace("_", "-")
            words += as_flags(flag, stated_default(run, flag, scheme))
    assert len(words) > 40
    assert network_from(run.parse_args(words)) == net
    assert stated_methods(run, "--estimator", scheme) == tuple(net.estimators)
    assert stated_methods(run, "--decoder", scheme) == tuple(net.decoders)
    assert float(stated_default(run, "--first-hop-cfo-range", scheme)) == net.timing.first_hop_cfo


def test_the_channels_stated_defaults_are_the_scenarios():
    run, words = PARSERS["gr_coop run"], []
    for field in dataclasses.fields(coop.Scenario):
        if type(field.default) in (int, float):
            flag = "--" + field.name.replace("_", "-")
            words += [flag, stated_default(run, flag)]
    assert len(words) > 20
    assert scenario_from(run.parse_args(words)) == coop.Scenario()


def test_the_link_states_its_own_frame_length():
    link = PARSERS["gr_coop link"]
    net = link_network(link.parse_args(["--simulate"]))
    assert int(stated_default(link, "--data-length")) == net.data_length
    assert int(stated_default(link, "--training-length")) == net.training_length


@pytest.mark.parametrize("radio", ["uhd", "hackrf", "lime", "pluto", "rtlsdr"])
def test_each_radios_tolerance_is_stated(radio):
    stated = stated_default(PARSERS["gr_coop rx"], "--ppm", radio)
    assert float(stated) == RadioSettings(radio, 433e6).tolerance_ppm


def test_a_command_starts_without_the_libraries_that_are_slow_to_import():
    code = (
        "import sys; from gnuradio.coop import cli; cli.main(['rx', '/none.cf32', '--out', '-']);"
        "print(*{'scipy.signal', 'scipy.stats', 'matplotlib', 'sigmf'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "none.cf32" in done.stderr
    assert done.stdout.split() == []
