# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes coop.Network's fields and the Companion's Network block from the table of settings.

With --check it writes nothing, and fails if they are out of date.
"""

import sys
from pathlib import Path
from typing import Any

import yaml
from gnuradio.coop import _native
from gnuradio.coop._network_table import TABLE
from gnuradio.coop._support.settings import Setting
from gnuradio.coop.blocks.companion import NEW_ID

_ROOT = Path(__file__).parents[1]
_HEADER = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/generate from lib/schemes/network_table.cc. Do not edit.
"""
_ARRAY_TYPES = {
    "training_symbols": "tuple[tuple[complex, ...], ...]",
    "code_matrices": "tuple[tuple[tuple[complex, ...], ...], ...]",
}
# The canvas writes 0.5 as "500m" unless it is among a field's options.
_USUAL_VALUES = {
    "rolloff": ["0.1", "0.25", "0.35", "0.5"],
    "occupancy": ["0.6", "0.75", "0.9"],
    "max_cfo": ["0.05", "0.1", "0.25"],
}
_OFDM_UNITS = {"symbols": "samples", "cycles per symbol": "subcarrier spacings"}

_FIELDS = '''\
"""The fields of coop.Network, spelt out for type checkers."""

import dataclasses

from ._network_table import field_for


@dataclasses.dataclass(frozen=True)
class NetworkFields:
'''

# Only a field's text decides whether it is passed: a Parameter's value is not known yet.
# The Companion quotes a name until it has evaluated that variable, and orders variables by
# the unquoted names in their code. So the comment repeats what may turn out to be a name.
_MAKE = """\
<% import re %>\\
self.${id} = ${id} = coop.blocks.companion.network(
% for name in NAMES:
<%
    field = context.get(name)
    text = str(field)
    may_be_name = text[:1] in "'\\"" and field() not in CHOICES and not text[:-1].endswith('.toml')
%>\\
% if text not in ('', "''", 'None', 'False', "'default'"):
    ${name}=${text},${'  # ' + ' '.join(re.findall(r'\\w+', text)) if may_be_name else ''}
% endif
% endfor
)\\
% if str(id) == 'NEW_ID':

globals()['net'] = ${id}\\
% endif
"""

_INTRODUCTION = """\
The settings that source, relays and destination share. The other gr-coop blocks look for the \
name net, to which the first Network answers even before you give it that ID. With a network file \
(TOML), all settings come from that file.

The first entry of each list is the default, and follows the scheme. Type over it to set a \
number, or to name a variable or a Parameter. A field is hidden while it does not apply. If it \
is set nonetheless, the program warns that it has no effect. OFDM counts times in samples, and \
carrier offsets in subcarrier spacings."""

_ENDING = """\
With the ID net, any field or variable may use net.relays, net.payload_bytes and \
net.timing.period (samples per frame). The network cannot change while the flowgraph runs."""


def python_fields() -> str:
    lines = [
        f'    {name}: {_ARRAY_TYPES.get(name, setting.kind.__name__)} = field_for("{name}")\n'
        for name, setting in TABLE.items()
    ]
    lines.insert(2, "    _: dataclasses.KW_ONLY\n")
    return _HEADER + _FIELDS + "".join(lines)


def _default_label(setting: Setting) -> str:
    """As "2 (ofdm-af: 1)": the usual default, and then those of other schemes."""
    values = {
        scheme: getattr(_native.Network(scheme), setting.name)
        for scheme in setting.schemes or TABLE["scheme"].choices
    }
    texts = {scheme: f"{v:g}" if isinstance(v, float) else str(v) for scheme, v in values.items()}
    usual = next(iter(texts.values()))
    others = {scheme: text for scheme, text in texts.items() if text != usual}
    if len(others) > 1 and all("ofdm" in scheme for scheme in others):  # the field is narrow
        low, high = min(others.values()), max(others.values())
        others = {"OFDM": low if low == high else f"~{(float(low) + float(high)) / 20:.0f}0"}
    return f"{usual} ({', '.join(f'{s}: {text}' for s, text in others.items()) or 'default'})"


def _label(setting: Setting) -> str:
    if setting.unit not in _OFDM_UNITS:
        return f"{setting.label} ({setting.unit})" if setting.unit else setting.label
    ofdm, other = (f"{setting.label} ({u})" for u in (_OFDM_UNITS[setting.unit], setting.unit))
    return f"${{ {ofdm!r} if str(scheme).lower().startswith('ofdm') else {other!r} }}"


def _parameter(setting: Setting) -> dict[str, Any]:
    """Never of the type enum, which takes no variable."""
    choices = list(setting.choices)
    if setting.name == "scheme":
        dtype, options, labels = "string", choices, choices
    elif setting.kind is bool:
        dtype, options, labels = "bool", ["False", "True"], ["No", "Yes"]
    elif setting.kind is str:
        dtype, options = "string", ["default", *choices]
        labels = [_default_label(setting), *choices]
    else:
        dtype, options = "raw", ["None", *_USUAL_VALUES.get(setting.name, [])]
        labels = ["none" if setting.kind is list else _default_label(setting), *options[1:]]
    return {
        "id": setting.name,
        "label": _label(setting),
        **({"category": setting.tab} if setting.tab else {}),
        "dtype": dtype,
        "default": options[0],
        "options": options,
        "option_labels": list(labels),
        "hide": f"${{ coop.blocks.companion.hide(locals(), {setting.name!r}) }}",
    }


def _documentation() -> str:
    schemes = [f"{info.name}: {info.summary}." for info in _native.list_schemes()]
    tabs: dict[str, list[str]] = {"Schemes": schemes}
    for setting in TABLE.values():
        tabs.setdefault(setting.tab or "General", []).append(f"{setting.label}: {setting.summary}.")
    sections = ["\n".join([f"{tab}:", *lines]) for tab, lines in tabs.items()]
    return "\n\n".join([_INTRODUCTION, *sections, _ENDING]) + "\n"


class _Dumper(yaml.SafeDumper):
    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)


def companion_block() -> str:
    file = {"id": "file", "label": "Network file", "dtype": "file_open", "default": ""}
    choices = sorted({choice for setting in TABLE.values() for choice in setting.choices})
    make = _MAKE.replace("NAMES", repr(["file", *TABLE])).replace("CHOICES", repr(choices))
    make = make.replace("NEW_ID", NEW_ID)
    definition = {
        "id": "coop_network",
        "label": "Network",
        "flags": ["show_id", "python"],
        "parameters": [
            file | {"hide": "${ 'none' if file else 'part' }"},
            *map(_parameter, TABLE.values()),
        ],
        "value": "${ coop.blocks.companion.edited_network(locals(), globals()) }",
        "templates": {"imports": "from gnuradio import coop", "var_make": make},
        "documentation": _documentation(),
        "file_format": 1,
    }
    text = yaml.dump(definition, None, _Dumper, sort_keys=False, default_flow_style=None, width=999)
    return _HEADER + str(text)


def main() -> None:
    files = {
        "python/coop/_network_fields.py": python_fields(),
        "grc/coop_network.block.yml": companion_block(),
    }
    stale = [name for name, text in files.items() if (_ROOT / name).read_text() != text]
    if stale and "--check" in sys.argv:
        sys.exit(f"out of date, so run scripts/generate: {', '.join(stale)}")
    for name in stale:
        (_ROOT / name).write_text(files[name])


if __name__ == "__main__":
    main()
