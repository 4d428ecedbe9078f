# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures as data over the sweep engine, for `gr_coop reproduce`.

A module here that has experiments lists them in EXPERIMENTS.
"""

# For the other packages, and not public.
from .experiment import Experiment as Experiment
from .experiment import Results as Results
from .experiment import find_experiments as find_experiments
from .notes import DIFFERENCES as DIFFERENCES
from .notes import FAMILIES as FAMILIES
from .stored import from_text as from_text
from .stored import to_text as to_text

__all__: list[str] = []
