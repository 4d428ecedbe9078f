# SPDX-License-Identifier: GPL-3.0-or-later
"""A row of a table of settings. lib/dsp/setting_table.h says what its columns mean."""

import dataclasses
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any


@dataclasses.dataclass(frozen=True)
class Setting:
    name: str
    default: Any
    help: str
    unit: str = ""
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    needs: str = ""
    label: str = ""
    tab: str = ""
    always_stored: bool = False

    @property
    def kind(self) -> type:
        return type(self.default)

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def summary(self) -> str:
        """The help, with the unit, the range and when the setting applies."""
        text = self.help + (f", in {self.unit}" if self.unit else "")
        if self.range:
            text += "; {} to {}".format(*map(_short, self.range))
        needs = self.needs.replace(" = ", " ").replace("'", "")
        return text + (f"; needs {needs}" if needs else "")

    @property
    def schemes(self) -> list[str]:
        """Those that have this setting, or none if all do."""
        return re.findall(r"'([\w-]+)'", self.needs.partition("scheme = ")[2])

    @property
    def reference(self) -> str:
        """The summary, with the choices."""
        return self.summary + (f". One of: {', '.join(self.choices)}" if self.choices else "")


def _short(number: float) -> str:
    """As 5e7 where that is exact, and in full otherwise."""
    if abs(number) >= 1e6 and float(f"{number:g}") == number:
        return f"{number:g}".replace("e+0", "e").replace("e+", "e")
    return f"{number:.10g}".replace("e-0", "e-")


def table_from(rows: Iterable[Mapping[str, Any]]) -> dict[str, Setting]:
    """By name, from the `table()` of a class of the compiled module."""
    return {row["name"]: Setting(**row) for row in rows}


def warn_of_unused(messages: Iterable[str], stacklevel: int = 2) -> None:
    """For the `unused()` of such a class. `stacklevel` counts as the caller's own would."""
    for message in messages:
        warnings.warn(message, stacklevel=stacklevel + 1)
