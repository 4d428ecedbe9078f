# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys of the JSON status, and the causes of lost frames."""

from gnuradio.coop.cli.reports.keys import KEYS
from gnuradio.coop.diagnosis.causes import CAUSES

from .markdown import code, prose, table


def keys() -> str:
    parts = []
    for topic, entries in KEYS.items():
        rows = [(code(names.split(", ")), prose(meaning)) for names, meaning in entries.items()]
        parts += [f"## {topic}", table(("Key", "Meaning"), rows)]
    return "\n\n".join(parts)


def causes() -> str:
    rows = [(f"`{name}`", prose(f"{one.summary} {one.cure}")) for name, one in CAUSES.items()]
    return table(("Name", "Cause and cure"), rows)
