# SPDX-License-Identifier: GPL-3.0-or-later
"""What commit 2a3459a stored opens whole. Never make these files again."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import coop
from support.command_line import gr_coop

STORED = Path(__file__).parents[1] / "fixtures/released-2a3459a"


@pytest.mark.parametrize("name", ["slotted-direct-ldpc", "alamouti-conv"])
def test_a_recording_decodes_with_no_flags(tmp_path, name):
    gr_coop("rx", STORED / f"{name}.sigmf-meta", "--out", tmp_path / "text")
    assert (tmp_path / "text").read_text() == "Stored by 2a3459a.\n"


def test_a_network_file_keeps_every_setting():
    assert coop.Network.load(STORED / "network.toml") == coop.Network(
        direct=True,
        relay_power="total",
        fec="ldpc",
        code_rate="3/4",
        code_matrices=[[[1, 0], [0, 1]], [[0, 1j], [1j, 0]]],
    )


def test_a_sweep_result_opens_whole_and_states_its_sweep(tmp_path):
    stored = json.loads((STORED / "sweep.json").read_text())
    result = coop.SweepResult.load(STORED / "sweep.json")
    assert result.to_dict() == stored
    assert coop.Sweep.from_dict(result.settings)._settings() == stored["settings"]
    gr_coop("sweep", "show", STORED / "sweep.json", "--plot", tmp_path / "plot.png")


def test_labelled_frames_open_whole_and_their_seed_draws_the_same():
    frames = coop.Frames.load(STORED / "frames.npz")
    with np.load(STORED / "frames.npz") as stored:
        for name in set(stored) - {"format", "version", "settings"}:
            np.testing.assert_array_equal(getattr(frames, name), stored[name])
    again = coop.simulate(coop.Network.from_dict(frames.settings["network"]), 2, 30)
    np.testing.assert_array_equal(again.payloads, frames.payloads)
    np.testing.assert_allclose(again.samples, frames.samples, atol=1e-3)
