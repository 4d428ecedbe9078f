# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' figures as data over the sweep engine, for `gr_coop reproduce`.

Each module or package here whose name has no leading underscore lists its own in EXPERIMENTS.
"""

__all__: list[str] = []
