# SPDX-License-Identifier: GPL-3.0-or-later
"""Four relays with free-running oscillators add up in phase, by feedback. Saves beamforming.png."""

import numpy as np
from gnuradio import coop

NET = coop.Network("df", relays=4)
OSCILLATORS = {"ppm": 10, "carrier_frequency": 915e6, "symbol_rate": 250e3, "phase_noise": 1e-6}
SCENARIO = coop.Scenario(ideal_first_hop=True, **OSCILLATORS)
IDEAL_GAIN = NET.relays + NET.relays * (NET.relays - 1) * np.pi / 4  # in Rayleigh fading
LEARNING, SCORED = 12, 8  # frames, of two slots each
MEMORY = 8  # reports


def steering(reports, frame, turn_per_cfo):
    """What undoes a link in this frame: a line through the phases that were reported of it."""
    if not reports:
        return {"weight": 1, "cfo": 0, "delay": 0}
    frames, gains, cfos, delays = map(np.array, zip(*reports[-MEMORY:], strict=True))
    # The reported carriers tell the whole turns from frame to frame, and the phases the rest.
    turns = np.median(cfos) * turn_per_cfo + np.linspace(-np.pi, np.pi, 401)
    sums = np.exp(1j * np.outer(turns, frame - frames)) @ gains
    best = np.argmax(abs(sums)) if len(reports) > 1 else len(turns) // 2
    weight = np.exp(-1j * np.angle(sums[best]))
    return {"weight": weight, "cfo": -turns[best] / turn_per_cfo, "delay": -np.median(delays)}


def beamform(sim, snr_db):
    """The SNR of the destination's symbols, over that of one relay's link."""
    reports, steered = {relay: [] for relay in sim.relays}, {}
    turn_per_cfo = 2 * np.pi * 2 * sim.slot_length
    measured = ideal = single = 0
    for frame in range(LEARNING + SCORED):
        sim.source.send(payload := sim.new_payload())
        sim.step()
        for then, links in sim.feedback():
            for relay, link in links.items():  # what was measured includes the steering
                weight, cfo, late = steered[then, relay].values()
                reports[relay].append((then, link.gain / weight, link.cfo - cfo, link.delay - late))
        for relay in sim.relays:
            steered[frame, relay] = steering(reports[relay], frame, turn_per_cfo)
            relay.forward(relay.receive(), **steered[frame, relay])
        sim.step()
        heard = sim.destination.receive()
        sim.feed_back((frame, heard.links))
        if frame >= LEARNING:  # the truth serves only to score
            gains = np.abs([sim.true_link(relay, sim.destination).gain for relay in sim.relays])
            single, ideal = single + np.mean(gains**2), ideal + np.sum(gains) ** 2
            if heard.found:
                errors = heard.symbols - coop.encode(NET, payload).symbols
                measured += 10 ** (-snr_db / 10) / np.mean(abs(errors) ** 2)
    return {"power_gain": (measured, single), "share_of_ideal": (measured, ideal)}


def main(runs=16, snr_db=(0, 5, 10, 15), delays=(0, 8), **how):
    settings = {"snr_db": snr_db, "vary": {"feedback_delay": delays}, "runs": runs}
    result = coop.ProtocolSweep(beamform, NET, scenario=SCENARIO, **settings).run(**how)
    for point in result.points:
        point["power_gain_theory"] = IDEAL_GAIN
    print(result)
    result.save("beamforming.png")
    return result


if __name__ == "__main__":
    main()
