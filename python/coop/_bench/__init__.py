# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks behind `gr_coop bench`. Every figure is a ratio to a baseline in the same run."""
