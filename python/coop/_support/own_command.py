# SPDX-License-Identifier: GPL-3.0-or-later
"""How to start this installation's gr_coop, which need not be on the PATH."""

import sys

GR_COOP = (sys.executable, "-c", "import sys, _gr_coop; sys.exit(_gr_coop.main())")
