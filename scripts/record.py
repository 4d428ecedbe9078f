# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs experiments in full, and keeps each in docs/results/NAME.json.

Their plots in docs/images, and the manual's tables of results, are then made from those files.
"""

import argparse
import time
from pathlib import Path

import generate_manual
from gnuradio.coop.experiments import Results, find_experiments, from_text, to_text
from gnuradio.coop.sweeps import plots, run_together

DOCS = Path(__file__).parents[1] / "docs"


def stored(name: str) -> Path:
    return DOCS / "results" / f"{name}.json"


def results_of(name: str) -> Results:
    return from_text(stored(name).read_text("utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/record", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="an experiment, or a family")
    parser.add_argument("--redraw", action="store_true", help="run nothing; without a NAME, all")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="default: 1")
    args = parser.parse_args()
    known, names = find_experiments(), []
    for family in args.names:
        members = [name for name in known if f"{name}-".startswith(f"{family}-")]
        names += members or parser.error(f"there is no experiment {family}")
    if not names and not args.redraw:
        parser.error("name an experiment, or give --redraw")

    pages = {path: path.read_text("utf-8") for path in DOCS.glob("*.md")}
    for name in names or [name for name in known if stored(name).exists()]:
        experiment = known[name]
        if not args.redraw:
            began = time.process_time()
            ran = run_together(list(experiment.sweeps.values()), workers=args.workers)
            stored(name).parent.mkdir(exist_ok=True)
            text = to_text(dict(zip(experiment.sweeps, ran, strict=True)))
            stored(name).write_text(text, "utf-8")
            print(f"{name}: {time.process_time() - began:.0f} CPU seconds", flush=True)
        if any(f"images/{name}.png" in page for page in pages.values()):
            figure = plots.draw(experiment.panels, results_of(name), f"{name}: {experiment.title}")
            plots.save(figure, DOCS / "images" / f"{name}.png")
    generate_manual.write()


if __name__ == "__main__":
    main()
