# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps of bit error rate and estimation error, on the kernels that the blocks run."""

from ._result import SweepResult
from ._scenario import Scenario
from ._sweep import Sweep

__all__ = ["Scenario", "Sweep", "SweepResult"]
