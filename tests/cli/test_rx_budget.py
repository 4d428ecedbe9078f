# SPDX-License-Identifier: GPL-3.0-or-later
"""rx gives every decoder a budget that it takes."""

import pytest
from gnuradio import coop
from support.command_line import gr_coop, random_file


def sent_with(folder, *flags):
    text = random_file(folder / "sent", 100)
    gr_coop("tx", text, "--out", folder / "sent.sigmf", "--relays", 0, *flags)
    return folder / "sent.sigmf"


@pytest.mark.parametrize("scheme", coop.Network.choices()["scheme"])
def test_each_decoder_works_without_the_flag(tmp_path, scheme):
    net = coop.Network(scheme, 1 if scheme == "flood" else 0)  # a flood needs a signature
    recording = sent_with(tmp_path, "--scheme", scheme, "--relays", net.relays)
    for decoder in net.decoders[: 1 if net._traits.multicarrier else 2]:
        gr_coop("rx", recording, "--decoder", decoder, "--out", tmp_path / decoder)
        assert (tmp_path / decoder).read_bytes() == (tmp_path / "sent").read_bytes()


def test_a_budget_that_would_have_no_effect_is_refused(tmp_path):
    flags = (sent_with(tmp_path), "--budget", "short", "--out", tmp_path / "got")
    assert "effort is fixed" in gr_coop("rx", *flags, "--decoder", "lmmse", expect=2).err
    gr_coop("rx", *flags)
