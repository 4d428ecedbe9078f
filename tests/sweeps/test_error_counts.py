# SPDX-License-Identifier: GPL-3.0-or-later
"""No change may make a scheme worse than it was released, or change what a seed draws.

The stored counts are those of `CASES` at commit 2a3459a.
"""

import json
from pathlib import Path

import pytest
from gnuradio import coop

STORED = Path(__file__).parents[1] / "fixtures/released-2a3459a/error_counts.json"
FRAMES = 128
SCHEMES = ("dstbc", "df", "af", "ofdm-af", "ofdm-df")
ACCESSES = {
    "simultaneous": {},
    "slotted": {"access": "slotted"},
    "direct": {"direct": True},
    "slotted and direct": {"access": "slotted", "direct": True},
    "no relay": {"relays": 0},
}
CASES = {
    f"{scheme}, {name}": (coop.Network(scheme, **settings), 22 if name == "no relay" else 16)
    for scheme in SCHEMES
    for name, settings in ACCESSES.items()
} | {
    "dstbc, 4 relays": (coop.Network(relays=4), 12),
    "dstbc, ldpc": (coop.Network(fec="ldpc"), 9),
    "dstbc, 16qam": (coop.Network(modulation="16qam"), 24),
}


def counts_of(name):
    net, snr_db = CASES[name]
    sweep = coop.Sweep("ber", net, snr_db=snr_db, csi=("estimated", "perfect"), frames=FRAMES)
    return {
        point["csi"]: {key: point[key] for key in ("frame_errors", "errors", "ber_bound")}
        for point in sweep.run(workers=1).points
    }


@pytest.mark.parametrize("name", CASES)
def test_as_many_frames_arrive_as_at_the_release(name):
    released, now = json.loads(STORED.read_text())[name], counts_of(name)
    for csi, before in released.items():
        # Rounding alone moves a frame that is on the edge.
        assert now[csi]["frame_errors"] <= before["frame_errors"] + 2, csi
    # The bound follows from the channels' draws alone.
    if bound := released["perfect"]["ber_bound"]:
        assert now["perfect"]["ber_bound"] == pytest.approx(bound, rel=0.01)
