# SPDX-License-Identifier: GPL-3.0-or-later
"""Who should repeat a frame that failed: nobody, the source, or a relay? Saves harq.png."""

import numpy as np
from gnuradio import coop
from scipy.special import erfc, gammaincinv

NET = coop.Network("df", relays=1, direct=True)
BITS = 2 * NET.data_length  # uncoded QPSK
SNR_DB = [8, 12, 16, 20]  # on each of the three links
FRAMES = 16  # in a run


def deliver(sim, helper):
    """One frame, and a second try by the helper if it has the frame. Returns whether it arrived."""
    payload = sim.new_payload()
    sim.source.send(payload)
    sim.step()
    first = sim.destination.receive()
    if first.payload is not None or helper is None:
        return first.payload == payload
    copy = payload if helper is sim.source else helper.receive().payload
    if copy is None:
        return False
    helper.send(copy)
    sim.step()
    return sim.combine(first, sim.destination.receive()) == payload


def arq(sim, helper):
    """`helper` is "nobody", "source" or "relay". Each frame has two slots of constant fading."""
    node = {"nobody": None, "source": sim.source, "relay": sim.relays[0]}[helper]
    delivered = used = 0
    for _ in range(FRAMES):
        start = sim.slots
        delivered += deliver(sim, node)
        used += sim.slots - start
        if sim.slots % 2:
            sim.step()  # free for other traffic, so it does not count
    return {"throughput": (delivered, used), "loss": (FRAMES - delivered, FRAMES)}


def closed_form(helper, snr_db):
    """Frames a slot, in Rayleigh fading with perfect knowledge."""

    def arrives(branches, gain=1):
        faded = gammaincinv(branches, (np.arange(20_000) + 0.5) / 20_000)
        snr = gain * faded * 10 ** (snr_db / 10)
        return np.mean((1 - erfc(np.sqrt(snr / 2)) / 2) ** BITS)

    alone = arrives(1)
    tries = {"nobody": 0, "source": 1, "relay": alone}[helper]  # the chance that it has the frame
    combined = arrives(1, gain=2) if helper == "source" else arrives(2)
    return (alone + tries * (combined - alone)) / (1 + tries * (1 - alone))


def study(runs=64, snr_db=SNR_DB, helpers=("nobody", "source", "relay"), **how):
    scenario = coop.Scenario(direct_distance=1)
    settings = {"snr_db": snr_db, "vary": {"helper": helpers}, "runs": runs, "coherence": 2}
    return coop.ProtocolSweep(arq, NET, scenario=scenario, **settings).run(**how)


def main(**settings):
    result = study(**settings)
    for point in result.points:
        point["throughput_theory"] = closed_form(point["helper"], point["snr_db"])
    print(result)
    result.save("harq.png")
    return result


if __name__ == "__main__":
    main()
