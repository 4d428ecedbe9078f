# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release keeps working: programs, commands and flowgraphs.

The fixtures were made from the release itself. Never make them again: a later release adds its
own beside them.
"""

import functools
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.public_names import PARTS, describe_signature, differences
from support.released_examples import CHANGED, CURRENT, RELEASED, compile_examples, examples_of

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("released-*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@functools.cache
def names_today(part):
    return PARTS[part]()


@each_release
@pytest.mark.parametrize("part", PARTS)
def test_no_released_name_has_changed(part, release):
    released = json.loads((release / "names.json").read_text())[part]
    assert list(differences(released, names_today(part))) == []


@pytest.mark.parametrize(
    ("later", "compatible"),
    [
        (lambda a, b=1, new=2, *, c=3, other=4: 0, True),
        (lambda a=0, b=1, c=3: 0, True),
        (lambda a, *, c=3: 0, False),
        (lambda a, renamed=1, *, c=3: 0, False),
        (lambda a, new=2, b=1, *, c=3: 0, False),
        (lambda a, *, b=1, c=3: 0, False),
        (lambda a, b=2, *, c=3: 0, False),
        (lambda a, b, *, c=3: 0, False),
        (lambda a, b=1, *, c=3, new: 0, False),
    ],
)
def test_only_additions_count_as_compatible(later, compatible):
    released = describe_signature(lambda a, b=1, *, c=3: 0)
    assert any(differences(released, describe_signature(later))) != compatible


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout


@each_release
def test_a_program_that_uses_every_released_header_builds(tmp_path, release):
    if not Path(sys.prefix, "include/gnuradio/coop").is_dir():
        pytest.skip("the headers are not installed beside this Python")
    run("cmake", "-S", release / "cpp", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={sys.prefix}")
    run("cmake", "--build", tmp_path)
    run(tmp_path / "released")


def test_the_released_examples_compile_and_run(tmp_path):
    """test_node_examples.py runs those that need files or radios."""
    assert len(RELEASED) == 16
    compile_examples(RELEASED, tmp_path)
    for name, source in RELEASED.items():
        script = tmp_path / f"{name}.py"
        compile(script.read_text(), script, "exec")
        headless = b"coop_error_counter" in source and name != "dashboard"
        if headless and name in CHANGED | {"dstbc"}:
            counts = re.findall(r"(\d+) frames, (\d+) lost", run(sys.executable, script))
            assert max(int(lost) / int(frames) for frames, lost in counts) < 0.35, name


def test_the_examples_of_the_later_release_compile(tmp_path):
    """The tests of today's examples stand for those that have not changed."""
    released = examples_of("released-2a3459a")
    assert len(released) == 27
    changed = {name: source for name, source in released.items() if source != CURRENT[name]}
    compile_examples(changed | {"first": released["first"]}, tmp_path)
    assert {path.stem for path in tmp_path.glob("*.py")} >= {"first", *changed}
