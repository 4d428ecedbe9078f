# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that users have stored must decode in every later release.

Each fixture is what `gr_coop run --scheme SCHEME --record` heard. Never make one again: a change
of the format adds new ones beside them. A scheme's first is v1, although a flood's frames have
version 2.
"""

from pathlib import Path

import pytest
from gnuradio.coop import _native
from support.command_line import gr_coop

FIXTURES = Path(__file__).parents[1] / "fixtures"
TEXT = b"Recorded with version 1 of the frame and file-transfer formats.\n"


@pytest.mark.parametrize("scheme", [scheme.name for scheme in _native.list_schemes()])
def test_a_stored_recording_decodes_with_no_flags(tmp_path, scheme):
    gr_coop("rx", FIXTURES / f"{scheme}-v1.sigmf-meta", "--out", tmp_path / "text")
    assert (tmp_path / "text").read_bytes() == TEXT
