# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that all nodes of a network share."""

import dataclasses
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native, _network_file
from ._network_fields import NetworkFields
from ._network_table import TABLE, converted
from ._schedule import Schedule, schedule_of
from ._support.fields import with_field_help
from ._support.forking import cached_property
from ._support.scalars import known_name
from ._support.settings import warn_of_unused
from ._training_check import warn_of_network_training

_OF_RELAYS = (
    *("direct", "code", "code_matrices", "relay_gain", "relay_power", "relay_processing"),
    *("turnaround", "pipelined", "access", "slot_guard"),
)


@with_field_help
@dataclasses.dataclass(frozen=True)
class Network(NetworkFields):
    """What source, relays and destination agree on. Frozen and validated.

    A setting that is left out, or None, takes the scheme's default. Times are in symbols of
    `sps` samples (OFDM: in samples); carrier offsets in cycles per symbol (OFDM: subcarrier
    spacings). A scheme may narrow a setting's range.

    Raises ValueError for a bad setting, naming it and what it may be. A changed setting that
    lacks what it needs is refused too, or gets a warning if it does no harm.
    """

    def __post_init__(self) -> None:
        for choice, array in (("training", "training_symbols"), ("code", "code_matrices")):
            given = getattr(self, array)
            if getattr(self, choice) is None and given is not None and converted(array, given):
                object.__setattr__(self, choice, "custom")
        defaults = _native.Network(converted("scheme", self.scheme))
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            value = getattr(defaults, field.name) if value is None else value
            object.__setattr__(self, field.name, converted(field.name, value))
        native = self._to_native()
        _native.timing_of(native)
        warn_of_unused(native.unused(defaults), stacklevel=3)
        warn_of_network_training(
            self.training_symbols, self._schedule.hears_source, self.max_delay, self.max_cfo
        )

    def _to_native(self) -> _native.Network:
        native = _native.Network(self.scheme)
        for field in dataclasses.fields(self):
            if field.name != "code_matrices":
                setattr(native, field.name, getattr(self, field.name))
        native.code_matrices = [[x for row in rows for x in row] for rows in self.code_matrices]
        return native

    @property
    def timing(self) -> _native.FrameTiming:
        """Where bursts lie in a stream, in samples: `burst`, `period`, `turnaround` and more."""
        return _native.timing_of(self._to_native())

    @cached_property
    def payload_bytes(self) -> int:
        """The longest payload of a frame. Raises ValueError if a frame holds none."""
        return _native.payload_capacity(self._to_native())

    @property
    def estimators(self) -> tuple[str, ...]:
        """The estimators that suit this scheme, the default first."""
        return tuple(self._scheme_info().estimators)

    @property
    def decoders(self) -> tuple[str, ...]:
        """The decoders that suit this scheme, the default first."""
        return tuple(self._scheme_info().decoders)

    @property
    def _traits(self) -> _native.SchemeTraits:
        """What other code asks of a scheme, in place of its name. See lib/core/traits.h."""
        return _native.traits_of(self._to_native())

    @cached_property
    def _schedule(self) -> Schedule:
        """What other code asks in place of `access` and `direct`."""
        return schedule_of(self._to_native())

    @property
    def _link_names(self) -> list[str]:
        """Of the entries in a destination's lists of gains, offsets and delays."""
        return [f"relay {k}" if k >= 0 else "direct" for k in self._schedule.links]

    @property
    def _relay_amplitude(self) -> float:
        """Of each relay's symbols, as in lib/forward/relay_power.h."""
        return 1 / math.sqrt(max(self.relays, 1)) if self.relay_power == "total" else 1.0

    @property
    def _source_alone(self) -> "Network":
        """The network whose destination hears what a relay of this one does."""
        if self._traits.floods:  # every node has the same receiver
            return self
        changes: dict[str, Any] = dict.fromkeys(_OF_RELAYS)  # back to their defaults
        changes |= {"relays": 0, "training_symbols": self.training_symbols[:1]}
        return dataclasses.replace(self, **changes)

    def _scheme_info(self) -> _native.SchemeInfo:
        return next(info for info in _native.list_schemes() if info.name == self.scheme)

    @staticmethod
    def choices() -> dict[str, list[str]]:
        """What each text setting may be."""
        return _native.network_choices()

    def to_dict(self) -> dict[str, Any]:
        """The settings, in values that JSON and TOML can hold. A symbol is [real, imaginary].

        Those from `direct` on are left out unless they are used.
        """
        usual = _native.Network(self.scheme)
        settings = {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)
            if TABLE[field.name].always_stored
            or getattr(self, field.name) not in (getattr(usual, field.name), ())
        }
        if self.code_matrices:
            matrices = np.array(self.code_matrices)
            settings["code_matrices"] = np.stack([matrices.real, matrices.imag], -1).tolist()
        settings["training_symbols"] = [
            [[symbol.real, symbol.imag] for symbol in row] for row in self.training_symbols
        ]
        return settings

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Network":
        """The inverse of `to_dict`. An unknown key is refused, naming the nearest known one."""
        known = [field.name for field in dataclasses.fields(cls)]
        for key in settings:
            known_name("setting", str(key), known)
        return cls(**settings)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Network":
        """Read a TOML network file."""
        try:
            return cls.from_dict(_network_file.read(path))
        except ValueError as error:
            raise ValueError(f"{os.fspath(path)}: {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML network file of `to_dict`, replacing any file at `path`."""
        _network_file.write(path, self.to_dict())
