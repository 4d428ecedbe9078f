# SPDX-License-Identifier: GPL-3.0-or-later
"""A batch of a sweep of error rates that has `trial.` settings: the papers' model, not streams."""

import numpy as np

from .._support.scalars import known_name
from ..arrays import SCHEMES_RELAY
from .cell import Cell
from .scenario_air import ANTENNAS, GivenFading, has_papers_fading, refuse_real_air, trial_hops
from .trials import FRAME_OPTIONS, FrameScores, Receiver, TrialSetup, run_frames


def simulate(cell: Cell, batch: int, frames: int) -> FrameScores:
    beyond = ("doppler", "doppler_hz", *ANTENNAS)
    refuse_real_air(cell.scenario, "trial.papers", "leave it out to run streams", beyond)
    if cell.network.code == "alamouti":
        raise ValueError("the papers' model has no code 'alamouti': leave out the trial settings")
    for name in cell.options["trial"]:
        known_name("trial setting of a ber sweep", name, FRAME_OPTIONS)
    if cell.relay != SCHEMES_RELAY:
        raise ValueError(
            "a relay of your own cannot run in the papers' model: leave out the trial settings"
        )
    fading = GivenFading(cell.batch_seed(batch), max(frames, 1))
    setup = TrialSetup(
        cell.network,
        *trial_hops(cell.scenario, cell.network, cell.noise_var, fading),
        cell.noise_var,
        [],
        {**FRAME_OPTIONS, **cell.options["trial"]},
        {own.name: own for own in cell.functions if own.role == "estimator"},
        has_papers_fading(cell.scenario),
    )
    for own in cell.functions:
        if own.role == "decoder":
            raise ValueError(f"{own} cannot run in the papers' model: leave out the trial settings")
    receivers = [
        Receiver(
            None if curve["csi"] == "perfect" else cell.algorithm(curve, "estimator"),
            cell.algorithm(curve, "decoder"),
        )
        for curve in cell.curves
    ]
    # One frame is the surest check of the settings.
    rng = np.random.default_rng(cell.batch_seed(batch))
    return run_frames(setup, receivers, rng, max(frames, 1))
