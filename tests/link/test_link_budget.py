# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's end keeps to its decoder's budget."""

import numpy as np
import pytest
from gnuradio import coop
from gnuradio.coop.link import EndSettings, Modem
from support.still_rig import Path, still_air, with_noise


def test_a_smaller_budget_decodes_fewer_hard_frames():
    net = coop.Network()
    air, _ = still_air(net, [Path(), Path(gain=1j, cfo=0.02)], 12)
    heard = with_noise(np.random.default_rng(0), air, 14).astype(np.complex64)
    arrived = {}
    for budget in ("full", "least"):
        modem = Modem(net, EndSettings(seed=0, budget=budget))
        modem.hear(heard)
        modem.finish()
        arrived[budget] = modem.protocol.counts.foreign  # random payloads are no link's frames
    assert arrived["full"] >= 10
    assert arrived["least"] <= 2


def test_an_end_refuses_an_unknown_budget():
    with pytest.raises(ValueError, match=r"budget.*quick"):
        coop.link_end(coop.Network(), budget="cheap")
