# SPDX-License-Identifier: GPL-3.0-or-later
"""What each paper states, beside what the stored runs show."""

from pathlib import Path

from gnuradio.coop.experiments import DIFFERENCES, FAMILIES, Experiment, find_experiments, from_text
from gnuradio.coop.experiments.figures import Figures

from .markdown import table

_DOCS = Path(__file__).parents[2] / "docs"


def _experiment(one: Experiment) -> list[str]:
    results = from_text((_DOCS / "results" / f"{one.name}.json").read_text("utf-8"))
    rows = []
    for claim in one.claims:
        ours = claim.ours(results, "**") if isinstance(claim.ours, Figures) else claim.ours(results)
        verdict = claim.verdict(results)
        rows.append((claim.stated, ours, f"{verdict} ({claim.ranges})" if verdict else ""))
    parts = [f"### {one.name}", table(("Stated", "Ours", "Verdict"), rows)]
    parts += [DIFFERENCES[one.name]] if one.name in DIFFERENCES else []
    if (_DOCS / "images" / f"{one.name}.png").exists():
        parts.append(f"![{one.name}](images/{one.name}.png)")
    return parts


def by_paper() -> str:
    known, parts = find_experiments(), []
    for family, notes in FAMILIES.items():
        parts += [f"## {notes.title}", notes.setup]
        for name, one in known.items():
            parts += _experiment(one) if name.startswith(f"{family}-") else []
    return "\n\n".join(parts)
