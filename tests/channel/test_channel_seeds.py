# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel blocks that were given no seed."""

import numpy as np
from gnuradio import blocks, coop, gr


def gains(*seeds):
    """By channel, 400 draws in one flowgraph."""
    top, sinks = gr.top_block(), []
    for seed in seeds:
        sinks.append(blocks.vector_sink_c())
        link = coop.channel(fading="rayleigh", block_length=4, seed=seed)
        top.connect(blocks.vector_source_c([1] * 1600), link, sinks[-1])
    top.run()
    return np.array([sink.data()[::4] for sink in sinks])


def test_they_fade_independently_of_each_other_and_of_given_seeds():
    alike = abs(np.corrcoef(gains(None, None, 0, 1, 2, None)))
    assert (alike - np.eye(6)).max() < 0.2


def test_they_fade_the_same_in_every_run():
    first = gains(None, None, None)
    idle = coop.channel()  # in no flowgraph
    assert np.array_equal(gains(None, None, None), first)
    del idle


def test_a_lone_one_has_seed_0_and_equal_seeds_still_fade_alike():
    assert np.array_equal(gains(0, 0), np.repeat(gains(None), 2, axis=0))
