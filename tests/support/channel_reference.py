# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of settings in docs/channels.md. Run this file to print it."""

import dataclasses

from gnuradio import coop
from gnuradio.coop._air import OSCILLATOR_TABLE, TABLE

# Where a scenario gives a channel's setting under another name.
SCENARIO_NAMES = {name: f"second_hop_{name}" for name in ("gain", "distance", "cfo_range")}
SCENARIO_NAMES["paths"] = "path_delays"
_OTHER_FLAGS = dict.fromkeys(SCENARIO_NAMES, "[by hop](sweeps.md#channels)")
_OTHER_FLAGS |= {"paths": "`--path-delays`", "interferers": "`--interferer`"}
_OTHER_FLAGS |= {"noise_var": "`--snr`", "seed": "`--seed`"}


def _default(row):
    if not row.label and not row.tab:
        return "from `net`"
    if row.default in (None, "", []):
        return "none"
    if isinstance(row.default, bool):
        return "on" if row.default else "off"
    if isinstance(row.default, list):
        return f"`{[int(tap.real) for tap in row.default]}`"
    return f"`{row.default}`" if isinstance(row.default, str) else f"{row.default.real:g}"


def reference():
    fields = {field.name for field in dataclasses.fields(coop.Scenario)}
    lines = ["| Setting | Flag | Default | Meaning |", "|---|---|---|---|"]
    for name, row in (TABLE | OSCILLATOR_TABLE).items():
        flag = _OTHER_FLAGS.get(name, f"`{row.flag}`" if name in fields else "")
        lines.append(f"| `{name}` | {flag} | {_default(row)} | {row.reference} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
