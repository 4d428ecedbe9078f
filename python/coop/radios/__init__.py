# SPDX-License-Identifier: GPL-3.0-or-later
"""USRP, HackRF and other SoapySDR radios."""

from ._blocks import radio_sink, radio_source, timed_bursts

__all__ = ["radio_sink", "radio_source", "timed_bursts"]
