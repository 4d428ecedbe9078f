# SPDX-License-Identifier: GPL-3.0-or-later
"""Trials for a sweep of estimation error, on the papers' models: blocks whose timing is known.

ofdm-af
    Errors first_hop, second_hop and phase, as in (48) and (49) of Wang et al., with the hybrid
    bound. As in the paper, both training blocks have the scenario's phase noise.
    fitted             1: rotate each estimate to fit best, in place of aligning the first taps
    self_interference  its power over the relay's noise; it has passed through three equal taps
    relay_training_power  of the relay's own block, over that of the source's
    known_channel      1: the error of the phase noise alone, when all else is known
    data_blocks        that follow the training. The error is then `bit`, the bit error rate with
                       the detector that goes with each estimator; its bound is perfect knowledge
    coded              1: with the paper's convolutional code
ofdm-df
    Errors cfo and response, as in (33) and (32) of Rugini and Banelli, with the bound on cfo.
    separation         between the two offsets; 0 draws each on its own
    constrained        0: an estimate may leave the range of the offsets
"""

import numpy as np

from . import ofdm_af, ofdm_df
from .interface import Trials, TrialSetup

FADING = "rayleigh"
_AF_OPTIONS = dict.fromkeys(
    ("fitted", "self_interference", "known_channel", "data_blocks", "coded"), 0.0
) | {"relay_training_power": 1.0}
_DF_OPTIONS = {"separation": 0.0, "constrained": 1.0}
OPTIONS = _AF_OPTIONS | _DF_OPTIONS


def run_trials(setup: TrialSetup, rng: np.random.Generator, count: int) -> Trials:
    amplifies = setup.network._traits.amplifies
    for name, default in (_DF_OPTIONS if amplifies else _AF_OPTIONS).items():
        if setup.options[name] != default:
            raise ValueError(f"trial.{name} is not for {setup.network.scheme}")
    # One trial is the surest check of the settings.
    run = ofdm_af.run if amplifies else ofdm_df.run
    return run(setup, rng, max(count, 1))
