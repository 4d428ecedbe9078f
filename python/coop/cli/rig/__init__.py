# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop rig: from a rig file to its nodes' processes, and from their reports to a result."""
