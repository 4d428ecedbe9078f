# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps of bit error rate and estimation error, on the kernels that the blocks run."""

from .floods import FloodSweep, Topology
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
from .display import Panel as Panel
from .display import naming_keys as naming_keys
from .display import plots as plots
from .engine import MEASURES as MEASURES
from .fading_laws import FADINGS as FADINGS
from .floods import FLOOD_SCENARIO as FLOOD_SCENARIO
from .result import as_cell as as_cell
from .result import suffix_of as suffix_of
from .scenario import LAW_SETTINGS as LAW_SETTINGS
from .scenario import SCENARIO_ROWS as SCENARIO_ROWS
from .scenario_air import air_settings as air_settings
from .sweep import run_together as run_together
from .throughput import goodput as goodput
from .trials.draws import gaussian as gaussian
from .values import MOST_POINTS as MOST_POINTS
from .values import listed as listed

__all__ = [
    "FloodSweep",
    "Frames",
    "LinkState",
    "ProtocolSweep",
    "Reception",
    "Scenario",
    "SlotNode",
    "SlotSimulation",
    "Sweep",
    "SweepResult",
    "Topology",
    "ber_theory",
    "simulate",
]
