# SPDX-License-Identifier: GPL-3.0-or-later
"""The files, tests and experiments that the manual names exist."""

import re
from pathlib import Path

import pytest
from gnuradio.coop.experiments import find_experiments

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def test_the_papers_table_leads_to_files_tests_and_experiments():
    table = (ROOT / "docs/papers.md").read_text().split("|---|---|---|---|---|\n")[1]
    named = set()
    for row in table.splitlines():
        _, _, files, tests, experiments = row.strip("|").split("|")
        for path in re.findall(r"\]\(\.\./(.*?)\)", files):
            assert (ROOT / path).is_file(), path
        ((name, path),) = re.findall(r"\[(\w+)\]\(\.\./(.*?)\)", tests)
        assert f"def {name}(" in (ROOT / path).read_text(), name
        named |= set(re.findall(r"`(.*?)`", experiments))
    known = set(find_experiments())
    assert named <= known
    assert {name for name in known if re.search(r"-(fig|table)\d", name)} <= named


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_paths_into_the_sources_exist(page):
    folders = "lib|include|python|tests|grc|scripts|bench|examples"
    paths = re.findall(rf"`((?:{folders})/[\w./-]*)[` ]", page.read_text())
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_index_of_examples_names_each():
    named = re.findall(r"[\w]+\.(?:grc|py|ipynb)", (ROOT / "examples/README.md").read_text())
    files = [path for path in (ROOT / "examples").rglob("*") if path.is_file()]
    assert set(named) == {path.name for path in files if path.suffix in (".grc", ".py", ".ipynb")}
