# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps of bit error rate and estimation error, on the kernels that the blocks run."""

from .frames import Frames, simulate
from .protocol_sweep import ProtocolSweep
from .result import SweepResult
from .scenario import Scenario
from .slot_radios import LinkState
from .slot_simulation import Reception, SlotNode, SlotSimulation
from .sweep import Sweep
from .theory import ber_theory

# isort: split
# For the other packages, and not public.
from .ber import error_rate_interval as error_rate_interval
from .ber import tally_errors as tally_errors
from .cell import Cell as Cell
from .cell import Job as Job
from .cell import Measure as Measure
from .cell import Tally as Tally
from .display import Panel as Panel
from .display import as_text as as_text
from .display import naming_keys as naming_keys
from .display import plots as plots
from .engine import MEASURES as MEASURES
from .engine import run_jobs as run_jobs
from .fading_laws import FADINGS as FADINGS
from .means import add_run as add_run
from .means import means_of as means_of
from .result import as_cell as as_cell
from .result import storable as storable
from .result import suffix_of as suffix_of
from .scenario import LAW_SETTINGS as LAW_SETTINGS
from .scenario import SCENARIO_ROWS as SCENARIO_ROWS
from .scenario import changed_in as changed_in
from .scenario_air import air_settings as air_settings
from .sweep import run_together as run_together
from .throughput import goodput as goodput
from .trials.draws import gaussian as gaussian
from .values import MOST_POINTS as MOST_POINTS
from .values import listed as listed

__all__ = [
    "Frames",
    "LinkState",
    "ProtocolSweep",
    "Reception",
    "Scenario",
    "SlotNode",
    "SlotSimulation",
    "Sweep",
    "SweepResult",
    "ber_theory",
    "simulate",
]
