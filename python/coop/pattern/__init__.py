# SPDX-License-Identifier: GPL-3.0-or-later
"""A known pattern, from which a destination measures error rates with no link to the source."""

from .blocks import pattern_checker, pattern_source

# isort: split
# For the other packages, and not public.
from .payloads import MOST_FRAMES as MOST_FRAMES
from .payloads import Pattern as Pattern
from .payloads import Run as Run
from .scoring import RunScore as RunScore
from .scoring import Scorer as Scorer
from .scoring import describe_counts as describe_counts
from .scoring import merit_of_copy as merit_of_copy

__all__ = ["pattern_checker", "pattern_source"]
