# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of the installation. They must run where NumPy, GNU Radio or our own module do not."""
