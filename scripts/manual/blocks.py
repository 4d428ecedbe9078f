# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks with their ports, from their definitions for the Companion."""

import re
from pathlib import Path
from typing import Any

import yaml
from gnuradio import coop

from .markdown import code, prose, table

_GRC = Path(__file__).parents[2] / "grc"


def _ports(ports: list[dict[str, Any]]) -> str:
    streams = ["samples"] * any(port["domain"] == "stream" for port in ports)
    return ", ".join(streams + [code([one["id"]]) for one in ports if one["domain"] == "message"])


def _row(block: dict[str, Any]) -> tuple[str, str, str]:
    name = block["id"].removeprefix("coop_")
    python = "Network" if name == "network" else name
    label = block["label"] + (f", `{python}`" if python in coop.__all__ else "")
    inputs, outputs = (_ports(block.get(side, [])) for side in ("inputs", "outputs"))
    purpose = re.split(r"(?<=\.)\s", block["documentation"], maxsplit=1)[0]
    return label, prose(purpose), f"{inputs} → {outputs}".strip() if inputs or outputs else ""


def by_category() -> str:
    """In the order of the Companion's tree."""
    tree = re.findall(r"coop_\w+", (_GRC / "coop.tree.yml").read_text("utf-8"))
    blocks = [yaml.safe_load(path.read_text("utf-8")) for path in sorted(_GRC.glob("*.block.yml"))]
    place = {name: index for index, name in enumerate(tree)}
    blocks.sort(key=lambda one: (place.get(one["id"], len(tree)), one.get("category", "")))
    return table(("Block", "Purpose", "Ports"), map(_row, blocks))
