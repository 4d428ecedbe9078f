# SPDX-License-Identifier: GPL-3.0-or-later
"""What should a relay send when it is unsure? Five answers. Saves own_relay.png.

One relay helps a direct link, all in Rayleigh fading. The destination estimates every link.
"""

import numpy as np
from gnuradio import coop
from matplotlib.figure import Figure

NET = coop.Network("df", relays=1, direct=True, modulation="bpsk", data_length=200)
SCENARIO = coop.Scenario(direct_distance=1)
SNR_DB = [3, 6, 9, 12, 15]  # on each of the three links


def amplify(heard):
    """The symbols have unit energy, and their noise adds to it."""
    return heard.symbols / np.sqrt(1 + heard.noise_var)


def hybrid(heard):
    """Sends the frame afresh if the CRC passed, and otherwise each symbol's posterior mean."""
    return heard.decoded if heard.crc_ok else heard.expected


RELAYS = ["scheme", amplify, "estimate-and-forward", "threshold:snr_db=5", hybrid]


def closed_forms(snr_db):
    """With perfect knowledge. No relay can beat one that always has the frame."""
    amplifying = coop.Network(**NET.to_dict() | {"scheme": "af", "relay_gain": "burst"})
    flawless = coop.Scenario(direct_distance=1, ideal_first_hop=True)
    return {
        "theory: decode and forward": coop.ber_theory(NET, snr_db, SCENARIO),
        "theory: amplify": coop.ber_theory(amplifying, snr_db, SCENARIO),
        "bound: a flawless first hop": coop.ber_theory(NET, snr_db, flawless),
    }


def main(frames=2000, snr_db=SNR_DB, **how):
    settings = {"scenario": SCENARIO, "snr_db": snr_db, "frames": frames, "bound": False}
    result = coop.Sweep("ber", NET, relay=RELAYS, **settings).run(**how)
    print(result)

    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for relay in dict.fromkeys(result["relay"]):
        label = "decode and forward" if relay == "scheme" else relay
        axes.semilogy(snr_db, result["ber"][result["relay"] == relay], "o-", label=label)
    for (label, rates), style in zip(closed_forms(snr_db).items(), ["--", "-.", ":"], strict=True):
        axes.semilogy(snr_db, rates, "k" + style, label=label)
    axes.set(xlabel="SNR of each link (dB)", ylabel="Bit error rate")
    axes.legend()
    figure.savefig("own_relay.png")
    return result


if __name__ == "__main__":
    main()
