# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Companion's block definitions call, while a flowgraph is edited or in its code.

The Companion quotes a failed expression in full before the reason, so it has to be short.
"""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import _native
from .._air import DIRECT_DISTANCE
from .._network_table import TABLE, converted
from .._support.settings import warn_of_unused
from ..network import Network
from .display.qt import qt_for

# The Companion chooses a new block's ID. This one also answers to "net", as the other blocks ask.
NEW_ID = "coop_network_0"
_CHANNEL_FIELD_DEFAULTS = {"k_factor": 4, "delay_spread": 100e-9}


def network(file: str = "", **fields: Any) -> Network:
    """The network of a Network block: its file's, or else that of the fields that apply.

    A field that is None or "default" takes the scheme's default. One that is set and does not
    apply gets a warning, since a Parameter can decide that only when the program runs.
    """
    given = _given(fields)
    if file:
        unused = [f"{name} has no effect: {file} holds the settings" for name in given]
        warn_of_unused(unused)
        return Network.load(file)
    idle = _not_applying(given).intersection(given)
    warn_of_unused(f"{name} has no effect: it needs {TABLE[name].needs}" for name in sorted(idle))
    return Network(**{name: value for name, value in given.items() if name not in idle})


def edited_network(fields: Mapping[str, Any], variables: dict[str, Any]) -> Network:
    """The value of the Network block while the flowgraph is edited.

    The Companion evaluates it twice: to define the variable, and then, with that among the
    `variables`, to check the block. Bad settings raise only the second time. The first gives a
    stand-in, or every block that uses the variable would add errors of its own.
    """
    net = _network_or_stand_in(fields, refuse=fields["id"] in variables)
    if fields["id"] == NEW_ID:
        variables.setdefault("net", net)
    return net


def _network_or_stand_in(fields: Mapping[str, Any], refuse: bool) -> Network:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return network(fields["file"], **_given(fields))
        except (ValueError, OSError):
            if refuse:
                raise
        for names in (("scheme", "relays", "direct"), ("scheme",)):
            with contextlib.suppress(ValueError):
                return Network(**{name: fields[name] for name in names})
    return Network()


def hide(fields: Mapping[str, Any], name: str) -> str:
    """For a field of the Network block. One that is set always shows, even if it has no effect."""
    given = _given(fields)
    if name in given:
        return "none"
    with contextlib.suppress(ValueError):  # no such scheme, which the block's value reports
        if fields["file"] or name in _not_applying(given):
            return "all"
    return "none" if name in ("scheme", "relays") else "part"


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The settings whose fields do not hold what they held in a new block."""
    given = {}
    for name, setting in TABLE.items():
        value = fields.get(name)
        if setting.kind is bool or name == "scheme":  # no scheme changes their defaults
            is_set = value is not None and value != setting.default
        else:
            is_set = value is not None and not (isinstance(value, str) and value == "default")
        if is_set:
            given[name] = value
    return given


def _not_applying(given: Mapping[str, Any]) -> set[str]:
    """The settings that would have no effect beside those `given`."""
    scheme = converted("scheme", given.get("scheme", TABLE["scheme"].default))
    native, defaults = _native.Network(scheme), _native.Network(scheme)
    for name, value in given.items():
        with contextlib.suppress(ValueError, TypeError):  # Network refuses it, if it applies
            setattr(native, name, converted(name, value))
    names = set()
    for name in TABLE:
        if not native.applies(name):
            names.add(name)
            setattr(native, name, getattr(defaults, name))  # a later one may need it
    return names


def applying(**fields: Any) -> dict[str, Any]:
    """Those of a Channel's or Relay Network's fields that apply, as the block's keywords.

    The dialog hides the others, so they may hold old values. Those get a warning.
    """
    profile = fields.get("profile", "none")
    fades = ("Rayleigh or Rician fading", fields["fading"] != "fixed")
    needs = {
        "k_factor": ("Rician fading", fields["fading"] == "rician"),
        "doppler": fades,
        "doppler_hz": fades,
        "delay_spread": ("the profile tdl-a or tdl-c", "tdl" in profile),
        "response_rate": ("responses", fields.get("responses")),
        "adc_bits": ("a full_scale", fields.get("full_scale")),
        "level_step_db": ("a level_step_interval", fields.get("level_step_interval")),
        "drop_length": ("a drop_interval", fields.get("drop_interval")),
    }
    settings = _CHANNEL_FIELD_DEFAULTS | fields
    for name, (needed, present) in needs.items():
        if not present and settings.pop(name, 0) != _CHANNEL_FIELD_DEFAULTS.get(name, 0):
            warn_of_unused([f"{name} has no effect: it needs {needed}"])
    if profile == "none":
        settings.pop("profile", None)
    if not fields.get("responses"):
        settings.pop("responses", None)
    return settings


def direct_link(net: Network, distance: float, settings: Any = None) -> Any:
    """A `relay_network`'s `direct_link`, from its distance and further settings."""
    if net._schedule.hears_source:
        return {"distance": distance, **(settings or {})}
    if distance != DIRECT_DISTANCE:
        warn_of_unused(["direct_distance has no effect: it needs a direct path"])
    return settings


def hop(net: Network, distance: Any, settings: Any = None) -> list[dict[str, Any]]:
    """A `relay_network`'s `first_hop` or `second_hop`, from its distance and further settings.

    Either is one for all relays, or a list with one for each.
    """
    distances = [distance] * net.relays if np.ndim(distance) == 0 else distance
    each = [settings or {}] * net.relays if isinstance(settings, Mapping | None) else settings
    return [{"distance": d, **own} for d, own in zip(distances, each, strict=True)]


def relay_switches(net: Network, on_change: Callable[[list[bool]], object]) -> Any:
    """A Qt widget with a check box for each relay. `on_change` gets all their states."""
    qt = qt_for("blocks.companion.relay_switches")
    widget = qt.QWidget()
    row = qt.QHBoxLayout(widget)
    row.setContentsMargins(0, 0, 0, 0)
    boxes = [qt.QCheckBox(f"Relay {index}", checked=True) for index in range(net.relays)]
    for box in boxes:
        box.toggled.connect(lambda _: on_change([each.isChecked() for each in boxes]))
        row.addWidget(box)
    row.addStretch()
    return widget
