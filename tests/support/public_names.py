# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes what users' programs, commands and flowgraphs may rely on, as JSON.

At a release, `python tests/support/public_names.py > names.json` writes its record. In a record
a dictionary may gain keys and a list may grow at its end; all else must stay as it is.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import keyword
import sys
import tempfile
from pathlib import Path
from unittest import mock

import yaml
from gnuradio import blocks as gr_blocks
from gnuradio import coop, gr
from gnuradio.coop import _native, cli

REQUIRED = "<required>"
"""An argument's default if it has none. It may gain one, but no new argument may lack one."""
_MODULES = "arrays blocks bounds link ofdm pattern radios recordings sweeps transfer"
_TEXT_FIELDS = ("string", "file_open", "file_save")


def _is_list_of_words(field):
    default = str(field.get("default"))
    is_word = default.isidentifier() and not keyword.iskeyword(default)
    return is_word and "options" in field and field.get("text") is False


def differences(released, current, where=""):
    """Each way in which `current` could break a program that was written for `released`."""
    if isinstance(released, dict) and isinstance(current, dict):
        if _is_list_of_words(released):  # a text field reads a stored word as a fixed list does
            released = {key: value for key, value in released.items() if key != "text"}
        for key, value in released.items():
            if key in current:
                yield from differences(value, current[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
        for key in current.keys() - released.keys():
            if current[key] == REQUIRED:
                yield f"{where}/{key} is new, and has no default"
    elif isinstance(released, list) and isinstance(current, list):
        if current[: len(released)] != released:
            yield f"{where} began with {released}, and is now {current}"
    elif released not in (current, REQUIRED):
        yield f"{where} was {released!r}, and is now {current!r}"


def _as_set(names):
    return dict.fromkeys(sorted(map(str, names)), True)


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def _shown(value):
    """Without a dataclass's fields, which may grow."""
    return type(value).__name__ if dataclasses.is_dataclass(value) else repr(value)


def describe_signature(function):
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return {
        "positional": [p.name for p in named if p.kind != p.KEYWORD_ONLY],
        "defaults": {
            p.name: REQUIRED if p.default is p.empty else _shown(p.default) for p in named
        },
        "further": _as_set(p.kind.name for p in parameters if p not in named),
    }


def _describe(thing):
    if not inspect.isclass(thing):
        return describe_signature(thing) if inspect.isfunction(thing) else True
    ours = [base for base in thing.__mro__ if base.__module__.startswith("gnuradio.coop")]
    names = {name for base in ours for name in vars(base)} & set(_public(thing))
    members = {name: _describe(getattr(thing, name)) for name in sorted(names)}
    if dataclasses.is_dataclass(thing):
        members |= _as_set(field.name for field in dataclasses.fields(thing))
    return {"call": describe_signature(thing), "members": members}


def python_names():
    modules = {name: importlib.import_module(f"gnuradio.coop.{name}") for name in _MODULES.split()}
    return {
        "coop": _as_set(name for name in coop.__all__ if hasattr(coop, name)),
        "coop.network": {"Network": _describe(coop.network.Network)},
        "coop.cli": {"main": _describe(cli.main)},
        **{
            f"coop.{path}": {name: _describe(getattr(module, name)) for name in module.__all__}
            for path, module in modules.items()
        },
        "timing": _as_set(_public(coop.Network().timing)),
        "counts": _as_set(_public(coop.error_counter(coop.Network()).counts())),
    }


def settings():
    """The defaults that no signature shows."""
    choices = coop.Network.choices()
    link = _native.ChannelSettings()
    return {
        "choices": {name: _as_set(values) for name, values in choices.items()},
        "channel": {name: repr(getattr(link, name)) for name in _public(link)},
        **{
            net.scheme: {
                "defaults": net.to_dict(),
                "estimators": _as_set(net.estimators),
                "decoders": _as_set(net.decoders),
                "default methods": [net.estimators[0], net.decoders[0]],
            }
            for net in map(coop.Network, choices["scheme"])
        },
    }


def _describe_flag(action):
    if action.required:
        return REQUIRED
    counts = {None: [1], "?": [0, 1], "*": [0, 1, 2], "+": [1, 2]}.get(action.nargs, [action.nargs])
    return {"default": repr(action.default), "values": _as_set(counts)}


def _describe_command(parser):
    described = {"arguments": {}, "choices": {}, "commands": {}}
    positions = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            described["commands"] = {k: _describe_command(v) for k, v in action.choices.items()}
        elif action.default != argparse.SUPPRESS or action.nargs != 0:
            positions += not action.option_strings
            for name in action.option_strings or [f"argument {positions}"]:
                described["arguments"][name] = _describe_flag(action)
                if action.choices:
                    described["choices"][name] = _as_set(action.choices)
    return {key: value for key, value in described.items() if value}


def _printed_by(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert cli.main([str(argument) for argument in arguments]) == 0
    return out.getvalue()


def flags():
    parse = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True)
    with parse as parse_args, contextlib.suppress(SystemExit):
        parse_args.side_effect = SystemExit
        cli.main([])
    return _describe_command(parse_args.call_args.args[0])


def command_results():
    """The experiments' names, and the keys of each command's summary."""
    results = {"reproduce": _as_set(x.split()[0] for x in _printed_by("reproduce").splitlines())}
    with tempfile.TemporaryDirectory() as name:
        text, sent, relayed = (Path(name, x) for x in ("text", "sent.cf32", "relayed.cf32"))
        text.write_text("Hello")
        for command in (
            ["run", text],
            ["tx", text, "--out", sent],
            ["relay", sent, "--id", 0, "--out", relayed],
            ["rx", relayed, "--out", Path(name, "copy")],
        ):
            results[command[0]] = _as_set(json.loads(_printed_by(*command, "--json")))
    return results


def _describe_field(field):
    described = {"default": str(field.get("default")), "text": field.get("dtype") in _TEXT_FIELDS}
    return described | ({"options": _as_set(field["options"])} if "options" in field else {})


def _describe_ports(ports):
    return {
        "streams": [port["dtype"] for port in ports if port.get("domain") != "message"],
        "messages": _as_set(port["id"] for port in ports if port.get("domain") == "message"),
    }


def companion_blocks(folder=Path(__file__).parents[2] / "grc"):
    blocks = [yaml.safe_load(path.read_text()) for path in sorted(folder.glob("*.block.yml"))]
    return {
        block["id"]: {
            "parameters": {f["id"]: _describe_field(f) for f in block.get("parameters", [])},
            "inputs": _describe_ports(block.get("inputs", [])),
            "outputs": _describe_ports(block.get("outputs", [])),
        }
        for block in blocks
    }


def _kind(value):
    return f"array of {value.dtype}" if hasattr(value, "dtype") else type(value).__name__


def _messages_of(net):
    top, source = gr.top_block(), coop.source(net)
    air, destination = coop.relay_network(net, 30, "fixed"), coop.destination(net)
    counter = coop.error_counter(net)
    top.connect(source, air, destination)
    top.msg_connect(coop.payload_source([b"Hello"]), "pdus", source, "pdus")
    top.msg_connect(source, "sent", counter, "sent")
    top.msg_connect(destination, "frames", counter, "frames")
    ports = {source: "sent", air: "reports truth", counter: "counts"}
    ports[destination] = "bursts frames pdus symbols llrs"
    if net.scheme == "dstbc":
        correction, sender = coop.timing_correction(net), coop.field_sender(net)
        top.connect(source, correction, sender, gr_blocks.null_sink(gr.sizeof_gr_complex))
        top.msg_connect(correction, "fields", sender, "fields")
        ports[correction] = "fields"
    heard = {}
    for block, names in ports.items():
        for port in names.split():
            sink = coop.message_sink(heard.setdefault(port, {}).update)
            top.msg_connect(block, port, sink, "in")
    top.run()
    return {port: {key: _kind(keys[key]) for key in sorted(keys)} for port, keys in heard.items()}


def message_keys():
    return {scheme: _messages_of(coop.Network(scheme)) for scheme in ("dstbc", "ofdm-af")}


PARTS = {
    part.__name__: part
    for part in (python_names, settings, flags, command_results, companion_blocks, message_keys)
}


def _as_json(value, indent=""):
    """Short dictionaries stay on one line."""
    line = json.dumps(value)
    if not isinstance(value, dict) or len(line) < 200:
        return line
    rows = (f"{indent} {json.dumps(k)}: {_as_json(v, indent + ' ')}" for k, v in value.items())
    return "{\n" + ",\n".join(rows) + f"\n{indent}}}"


if __name__ == "__main__":
    sys.stdout.write(_as_json({name: part() for name, part in PARTS.items()}) + "\n")
