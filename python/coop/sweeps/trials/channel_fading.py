# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's own fading, for what the papers' models lack: Doppler, antennas and other laws."""

import numpy as np

from ... import _native
from ...bounds import Complexes


def moves(link: _native.ChannelSettings) -> bool:
    return bool(link.doppler or link.doppler_hz)


def fading_of(
    link: _native.ChannelSettings, rng: np.random.Generator, frames: int, samples: int
) -> Complexes:
    """By frame, antenna, sample and path, without the link's gain and distance.

    The frames are a period apart. A link without Doppler has only one sample in each.
    """
    steps = samples // _native.TRACK_STEP + 2 if moves(link) else 1
    track = _native.fading_tracks(link, int(rng.integers(2**63)), frames, steps).astype(complex)
    if not moves(link):
        return track
    step, within = np.divmod(np.arange(samples), _native.TRACK_STEP)
    later = (within / _native.TRACK_STEP)[:, None]
    return np.asarray(track[:, :, step] * (1 - later) + track[:, :, step + 1] * later)
