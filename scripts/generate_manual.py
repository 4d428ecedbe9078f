# SPDX-License-Identifier: GPL-3.0-or-later
"""Fills each `<!-- generated: NAME -->` ... `<!-- end -->` in the manual's pages.

With --check it writes nothing, and fails if a page is out of date.
"""

import re
import sys
from pathlib import Path

from manual import blocks, flags, results, settings, status

_DOCS = Path(__file__).parents[1] / "docs"
_SECTION = re.compile(r"(<!-- generated: (.+?) -->\n)(?s:.*?)(<!-- end -->)")
_WRITERS = {
    "blocks": blocks.by_category,
    "causes": status.causes,
    "channel settings": settings.of_the_channel_block,
    "flags": flags.by_command,
    "network settings": settings.of_a_network,
    "reproduction": results.by_paper,
    "scenario settings": settings.of_a_scenario,
    "status keys": status.keys,
}


def filled(page: str) -> str:
    return _SECTION.sub(lambda found: f"{found[1]}\n{_WRITERS[found[2]]()}\n\n{found[3]}", page)


def stale_pages() -> dict[Path, str]:
    """Those that are out of date, with what they should hold."""
    pages = {path: path.read_text("utf-8") for path in sorted(_DOCS.glob("*.md"))}
    return {path: new for path, old in pages.items() if (new := filled(old)) != old}


def write() -> None:
    for path, text in stale_pages().items():
        path.write_text(text, "utf-8")


if __name__ == "__main__":
    if "--check" not in sys.argv:
        write()
    elif stale := stale_pages():
        sys.exit(f"out of date, so run scripts/generate: {', '.join(one.name for one in stale)}")
