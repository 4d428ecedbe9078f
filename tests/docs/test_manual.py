# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the commands and Python snippets of README.md and docs/.

A page's `sh` and `python` blocks run in order, in one folder that has only the checkout's `LICENSE`
and `examples/`, so a page makes any other file that it reads. Its Python blocks share a namespace.
A block under `<!-- not run: REASON -->` is only checked for its syntax and for flags that gr_coop
does not have.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.coop.cli.program import build_parser
from support.simulated_rig import require_virtual, without_network

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md"), ROOT / "examples/README.md"])
BLOCK = re.compile(r"(<!-- not run: .+? -->\s*)?^( *)```(\w*)\n((?s:.*?))^\2```", re.MULTILINE)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# One process for a page, so that its Python blocks share a namespace.
RUNNER = """
import subprocess, sys
namespace = {"__name__": "__main__"}
for language, code in zip(sys.argv[1::2], sys.argv[2::2]):
    print(code, flush=True)
    if language == "sh":
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
    else:
        exec(code, namespace)
"""


def blocks_of(page):
    """(language, code, whether to run it) of each shell or Python block."""
    for skip, indent, language, code in BLOCK.findall(page.read_text()):
        if language in ("sh", "python"):
            yield language, re.sub(f"(?m)^{indent}", "", code), not skip


def gr_coop_calls(script):
    for line in script.replace("\\\n", " ").splitlines():
        line = re.sub(r"\s\d?>>?&?\s*\S+", "", line)
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        call = None
        for word in [*lexer, ";"] if "gr_coop " in line else []:
            if call is None:
                call = [] if Path(word).name == "gr_coop" else None
            elif word[:1] in tuple("|&;<)"):
                yield call
                call = None
            else:
                call.append(re.sub(r"\$\{?\w+\}?", "1", word))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", BLOCK.sub("", page.read_text()))
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


@each_page
def test_blocks_run(page, tmp_path):
    blocks = [part for *parts, run in blocks_of(page) if run for part in parts]
    if not blocks:
        pytest.skip("the page has nothing to run")
    shutil.copy(ROOT / "LICENSE", tmp_path)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "HOME": str(tmp_path),
        "GRC_BLOCKS_PATH": str(Path(sys.prefix) / "share/gnuradio/grc/blocks"),
        "MPLBACKEND": "agg",
        "QT_QPA_PLATFORM": "offscreen",
    }
    command = [sys.executable, "-c", RUNNER, *blocks]
    if any("--rehearse" in block for block in blocks):
        require_virtual("uhd")
        command[:0] = without_network()
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL, timeout=300
    )
    assert done.returncode == 0, "the last block in the output failed"


@each_page
def test_blocks_that_do_not_run_are_well_formed(page):
    parser = build_parser()
    for language, code, run in blocks_of(page):
        if language == "python":
            compile(code, page, "exec")
        elif not run:
            subprocess.run(["bash", "-n", "-c", code], check=True)
            for call in gr_coop_calls(code):
                if not {"--help", "--version"} & set(call):
                    parser.parse_args(call)


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        file = page.parent / target if target else page
        assert file.exists(), target
        assert not anchor or anchor in anchors_of(file), f"{target}#{anchor}"


def test_calls_are_found_in_pipes_and_continued_lines():
    script = "cat a | bin/gr_coop tx - \\\n --id $k 2>log & gr_coop rx 'a b' > c  # gr_coop x"
    assert list(gr_coop_calls(script)) == [["tx", "-", "--id", "1"], ["rx", "a b"]]
