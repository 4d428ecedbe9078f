# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's estimators and decoders: built-in ones by name, and users' Python functions."""

from ...arrays import spelled_algorithm as parse
from .adapters import (
    TrainingFunction,
    burst_decoder,
    burst_estimator,
    ofdm_estimator,
    relay_maker,
    senders_by_copy,
    senders_of,
)
from .own_function import OwnFunction
from .spelling import Choice, choices_of, name_of

__all__ = [
    "Choice",
    "OwnFunction",
    "TrainingFunction",
    "burst_decoder",
    "burst_estimator",
    "choices_of",
    "name_of",
    "ofdm_estimator",
    "parse",
    "relay_maker",
    "senders_by_copy",
    "senders_of",
]
