# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop rig as a process, in a network namespace, and the processes of its nodes."""

import contextlib
import os
from pathlib import Path

import pytest
from gnuradio.coop.radios import trigger_driver
from support.command_line import gr_coop, started, wait_for
from support.simulated_rig import require_virtual, without_network


def example(*changes, radios="usrp"):
    """Writes rig.toml."""
    text = gr_coop("rig", "--example", radios).out
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    Path("rig.toml").write_text(text)


def require_trigger():
    try:
        trigger_driver.libhackrf()
    except ValueError as error:
        pytest.skip(str(error))


def rehearsal(*flags, **options):
    require_virtual("uhd")
    return started("rig", "rig.toml", "--rehearse", *flags, prefix=without_network(), **options)


def nodes():
    """The command lines by process id of those that run with this test's cache folder."""
    found, mark = {}, f"XDG_CACHE_HOME={os.environ['XDG_CACHE_HOME']}\0".encode()
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            words = (folder / "cmdline").read_text().split("\0")
            if "--controlled" in words and mark in (folder / "environ").read_bytes():
                found[int(folder.name)] = words
    return found


def wait_for_a_point(process):
    wait_for(lambda: process.poll() is not None or list(Path("cache").glob("*/rig-*/0.json")))
    assert process.poll() is None, process.communicate()
