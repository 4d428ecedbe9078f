# SPDX-License-Identifier: GPL-3.0-or-later
"""Full runs as the repository keeps them."""

import json
from typing import Any

from ..sweeps import SweepResult
from .figures import Results

FORMAT = "gr-coop stored run"
FORMAT_VERSION = 1
_DIGITS = 4  # far finer than any run's accuracy


def _rounded(value: object) -> object:
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value


def to_text(results: Results) -> str:
    """JSON, with a line for each point, so that a new run shows as a readable change."""

    def line(value: object) -> str:
        return json.dumps(value, separators=(",", ":"))

    sweeps = []
    for name, result in results.items():
        columns = list(result.points[0])
        exact = {*result.settings["vary"], "snr_db"}
        rows = ",\n".join(
            line([point[key] if key in exact else _rounded(point[key]) for key in columns])
            for point in result.points
        )
        sweeps.append(
            f'{line(name)}:{{\n"settings":{line(result.settings)},\n'
            f'"columns":{line(columns)},\n"rows":[\n{rows}]}}'
        )
    head = f'{{"format":{line(FORMAT)},"version":{FORMAT_VERSION},"sweeps":{{\n'
    return head + ",\n".join(sweeps) + "}}\n"


def from_text(text: str) -> Results:
    stored: dict[str, Any] = json.loads(text)
    if (stored.get("format"), stored.get("version")) != (FORMAT, FORMAT_VERSION):
        raise ValueError(f"not a {FORMAT} of version {FORMAT_VERSION}")
    return {
        name: SweepResult(
            sweep["settings"],
            [dict(zip(sweep["columns"], row, strict=True)) for row in sweep["rows"]],
        )
        for name, sweep in stored["sweeps"].items()
    }
