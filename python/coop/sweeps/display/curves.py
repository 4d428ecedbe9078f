# SPDX-License-Identifier: GPL-3.0-or-later
"""Which points form a curve, what tells it from the others, and what all have in common."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from ..._air import DIRECT_DISTANCE, TABLE
from ...network import Network
from .wording import ENERGY_AXES, phrase

RECEIVER_KEYS = ("estimator", "decoder", "csi")
REHEARSED = "rehearsed on virtual radios"
_ALWAYS_STATED = ("scheme", "relays", "modulation", "training_length", "data_length", "fading")
_OF_PROTOCOLS = ("coherence", "feedback_delay", "estimator", "decoder")

Point = Mapping[str, Any]


class Plottable(Protocol):
    @property
    def settings(self) -> Mapping[str, Any]: ...
    @property
    def points(self) -> Sequence[Point]: ...
    @property
    def _changed_settings(self) -> Mapping[str, Any]:
        """Those of the network and the scenario that are not at their defaults."""


@dataclasses.dataclass(frozen=True)
class Panel:
    """One pair of axes. Whatever else differs between the points tells the curves apart."""

    y: str
    x: str = "snr_db"
    title: str = ""
    sweeps: tuple[str, ...] = ()
    """The names of those to draw; all by default."""
    where: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    """Only the points that have these values."""
    log_y: bool = True


@dataclasses.dataclass(frozen=True)
class Curve:
    setting: str
    """Its result's name and the axes' values. Curves with the same setting share a bound."""
    receiver: str
    points: list[Point]

    @property
    def label(self) -> str:
        return joined([self.setting, self.receiver])


class _Label(str):
    """A name that the user gave, which is shown even if its result is alone."""


def joined(phrases: Sequence[str]) -> str:
    return ", ".join(filter(None, phrases))


def naming_keys(settings: Mapping[str, Any]) -> list[str]:
    """The keys of a point that say where it is and on which curve."""
    if is_protocol(settings):
        return [*settings["vary"], "snr_db", "protocol"]
    if is_flood(settings):
        return [*settings["vary"], "receiver"]
    # A rig measures its SNR, and its axes name its receivers.
    return [*settings["vary"], *(() if is_rig(settings) else ("snr_db", *RECEIVER_KEYS))]


def is_rig(settings: Mapping[str, Any]) -> bool:
    return settings.get("kind") == "rig"


def is_protocol(settings: Mapping[str, Any]) -> bool:
    return settings.get("kind") == "protocol"


def is_flood(settings: Mapping[str, Any]) -> bool:
    return settings.get("kind") == "flood"


def _part(result: Plottable, name: str) -> Mapping[str, Any]:
    part = result.settings.get(name)
    return part if isinstance(part, Mapping) else {}


@functools.cache
def _is_multicarrier(scheme: str) -> bool:
    return scheme in Network.choices()["scheme"] and Network(scheme)._traits.multicarrier


def carrier_kinds(result: Plottable) -> set[bool]:
    """Whether each of its schemes is OFDM."""
    schemes = {str(p.get("scheme", _part(result, "network").get("scheme"))) for p in result.points}
    return set(map(_is_multicarrier, schemes))


def is_multicarrier(result: Plottable) -> bool:
    return all(carrier_kinds(result))


def in_step_with(x: str, result: Plottable) -> Sequence[str]:
    """The axes that change with x, and x itself."""
    x = "snr_db" if x in ENERGY_AXES else x
    return next((group for group in result.settings.get("in_step", ()) if x in group), [x])


def chosen_points(panel: Panel, result: Plottable) -> list[Point]:
    return [
        point
        for point in result.points
        if all(point.get(key, value) == value for key, value in panel.where.items())
    ]


def curves_of(panel: Panel, results: Mapping[str, Plottable]) -> list[Curve]:
    names = panel.sweeps or tuple(results)
    curves: dict[tuple[str, str], dict[Any, Point]] = {}
    for name in names:
        result = results[name]
        points, multicarrier = chosen_points(panel, result), is_multicarrier(result)
        keys = [k for k in naming_keys(result.settings) if k not in in_step_with(panel.x, result)]
        keys = [k for k in keys if len({point.get(k) for point in points}) > 1]
        for point in points:
            said = {key: phrase(key, point[key], multicarrier) for key in keys}
            receiver = joined(
                [said.pop(key, "") for key in (*RECEIVER_KEYS, "protocol", "receiver")]
            )
            setting = joined(
                [name if len(names) > 1 or isinstance(name, _Label) else "", *said.values()]
            )
            # A bound is the same for every receiver.
            label = setting, "" if panel.y.startswith("bound_") else receiver
            curves.setdefault(label, {}).setdefault(point[panel.x], point)
    return [
        Curve(*label, [by_x[x] for x in (by_x if _is_text(by_x) else sorted(by_x))])
        for label, by_x in curves.items()
    ]


def _is_text(values: Mapping[Any, Point]) -> bool:
    return any(isinstance(value, str) for value in values)


def set_up_of(result: Plottable) -> dict[str, str]:
    """By setting, a phrase for what holds at every point."""
    stored = {**_part(result, "network"), **_part(result, "scenario")}
    values = {key: stored[key] for key in _ALWAYS_STATED if key in stored}
    if any(_is_multicarrier(str(point.get("scheme"))) for point in result.points):
        values = {"fading": values.get("fading")}  # the other defaults vary with the scheme
    if is_multicarrier(result):
        values.pop("training_length", None)
    values |= result._changed_settings
    if is_protocol(result.settings):
        values |= {key: result.settings[key] for key in _OF_PROTOCOLS if result.settings.get(key)}
    elif "ber" not in result.points[0] and not is_flood(result.settings):
        # An estimator sees only the training.
        values = {k: v for k, v in values.items() if k not in ("modulation", "data_length")}
    for key in naming_keys(result.settings):
        found = {point.get(key) for point in result.points}
        values.pop(key, None)
        if len(found) == 1 and None not in found:
            values[key] = found.pop()
    said = {key: phrase(key, value, is_multicarrier(result)) for key, value in values.items()}
    for role in RECEIVER_KEYS[:2]:
        if said.get(role):
            said[role] = f"{role} {said[role]}"
    if len(losses := set(lone_link_losses(result))) == 1:
        said["lone link"] = f"direct link {against_snr(losses.pop())}"
    if result.settings.get("rehearsed"):
        said = {"rehearsed": REHEARSED} | said
    return {key: text for key, text in said.items() if text}


def lone_link_losses(result: Plottable) -> dict[float, float]:
    """In dB, how far below the SNR the link of a point without relays is; each with its length."""
    stored = {"direct_distance": DIRECT_DISTANCE, **_part(result, "network")}
    stored |= {"path_loss_exponent": TABLE["path_loss_exponent"].default}
    stored |= _part(result, "scenario")
    losses = {}
    for point in () if is_rig(result.settings) or is_flood(result.settings) else result.points:
        here = {**stored, **point}
        length, exponent = here["direct_distance"], here["path_loss_exponent"]
        known = all(isinstance(value, int | float) and value > 0 for value in (length, exponent))
        if here.get("relays") == 0 and known and length != 1:
            losses[10 * exponent * math.log10(length)] = length
    return losses


def against_snr(loss_db: float) -> str:
    return f"{abs(loss_db):.1f} dB {'below' if loss_db > 0 else 'above'} the SNR"


def common_set_up(results: Sequence[Plottable]) -> list[str]:
    first, *others = (set_up_of(result).values() for result in results)
    return [text for text in first if all(text in other for other in others)]


def named(results: Sequence[tuple[str | None, Plottable]]) -> dict[str, Plottable]:
    """One without a name is named by what sets it apart."""
    common = common_set_up([result for _, result in results])
    by_name: dict[str, Plottable] = {}
    for number, (name, result) in enumerate(results, 1):
        if name is None:
            name = joined([text for text in set_up_of(result).values() if text not in common])
        else:
            name = _Label(name)
        while name in by_name or (not name and len(results) > 1):
            name = joined([name, f"result {number}"])
        by_name[name] = result
    return by_name
