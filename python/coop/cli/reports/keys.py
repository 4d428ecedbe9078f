# SPDX-License-Identifier: GPL-3.0-or-later
"""What each key of the JSON status and summary means. docs/status-keys.md is made from this."""

# Counts that the status line shows once they are above 0.
FAULTS = {
    "hurried": "frames that failed after the decoder fell behind and cut its work short. Lower "
    "the symbol rate, or add --threads",
    "late": "bursts that a relay did not send, because they would have missed their time. Raise "
    "--turnaround or --slot-guard",
    "underflows": "times that a radio ran out of samples to send. Lower the sample rate, or the "
    "host's load",
    "overflows": "times that a radio lost received samples. The same cures help, or a quicker "
    "--decoder",
    "clipped": "received values at full scale. Lower the gain",
    "clipped_out": "peaks that were limited before sending. A few do no harm; otherwise use "
    "--relay-gain burst",
    "dropped": "datagrams that were too long for a frame, and packets that met a full queue. Use "
    "--packets, or send less",
    "untriggered": "bursts that a HackRF relay did not send, because no trigger came. Check the "
    "wire, and --trigger at the source",
    "unplaced": "bursts that a relay did not send, because it decoded no frame of their turn. "
    "Improve the first hop",
    "silent_turns": "turns in which a relay had nothing to send",
}

_GENERAL = {
    "version": "of this format: 1",
    "ok, problem": "whether the command succeeded, and if not, why",
    "causes": "why frames were lost: the name, evidence and cure of each cause, likeliest first",
    "elapsed": "seconds since the start",
    "progress": "the share of the input that is done",
    "samples": "samples read from a recording",
    "rehearsed": "present and true if the radios were virtual",
    "network, seed": "the settings of a simulation",
}

_FRAMES = {
    "frames, bytes": "sent (run, tx), or received with a good CRC (rx)",
    "repair_frames": "those of the frames that carry a file's repair data",
    "packets": "datagrams that --packets has carried",
    "dropped_by_kernel": "the part of dropped for which the kernel had no room",
    "heard, forwarded": "bursts at a relay",
    "lost": "frames that the source is known to have sent, and that did not arrive",
    "missed": "lost frames that were never found. Half of their bits count as wrong",
    "failed_crc": "bursts that failed their CRC, noise and other systems' packets included",
    "first_sequence, last_sequence": "the numbers of the first and the last frame that arrived",
    "restarts": "how often the source began again from number 0",
    "unknown_periods": "periods since the last frame, in which the source may or may not have sent",
    "bits, bit_errors, ber, fer": "the payloads' error counts and rates (run, rx --test)",
    "test": "all the counts of rx --test",
    "unexpected": "good frames that were not sent, or that came twice",
    "goodput, goodput_bps": "intact payload bits for each symbol of air time, and for each second",
    "flood": "the last frame of a flood",
    "origin, sequence, hop": "from that frame's header",
    "began": "the sample of this node's stream at which that flood started",
}

_LINKS = {
    "relays, direct, source": "the links from each relay, from the source to the destination, and "
    "from the source to this relay. Each describes the last frame that came over it",
    "relay": "the relay's number",
    "active": "whether the sender took part in the last frame, and that frame is under a second "
    "(or three periods) old",
    "silent_for": "seconds of signal since the sender was last heard",
    "snr_db": "the link's SNR, with the noise that relays forward",
    "first_hop_snr_db, second_hop_snr_db": "each hop's SNR",
    "cfo, cfo_hz": "the carrier offset",
    "delay, schedule_delay": "symbols after relay 0, and after the burst was due",
    "delay_spread": "in symbols, rms",
    "echoes, power_db": "each tap's delay, and its power against the whole link's",
    "true, estimated, median_error": "run compares each estimate with the truth",
    "gain": "the magnitude of the link's gain, in those three",
    "antennas, antenna": "each antenna's number and snr_db, if there are several",
}

_INTERFERENCE = {
    "interference": "a list of what the receiver has found",
    "kind": "tone, neighbour, impulses or jammer",
    "at": "the node that found it (run)",
    "over_noise_db": "its power over the noise",
    "frequency, bandwidth": "in cycles per sample",
    "frequency_hz, bandwidth_hz": "the same in Hz",
    "rate": "impulses per sample",
    "duty": "the share of bursts that a jammer hit",
}

_LINK_END = {
    "ends": "in a simulation, the following keys for each end",
    "connected": "whether the other end answers",
    "sessions": "how often the ends have met anew",
    "goodput_sent, goodput_received": "bits a second, over the last 2 to 3 s",
    "round_trip": "seconds from a frame to its acknowledgement, smoothed",
    "packets_sent, packets_received": "packets taken in, and packets that arrived",
    "bytes_sent, bytes_received": "bytes acknowledged, and bytes that arrived",
    "queued": "bytes that wait to be sent",
    "frames_sent, frames_received": "frames of the link",
    "retries, given_up": "frames sent again, and frames never acknowledged",
    "foreign": "good frames that do not belong to a link of this version",
    "undelivered": "packets that arrived with nowhere to go, as when the device is down",
    "simulated, slipped": "seconds of simulated signal, and how far it is behind the wall clock",
}

# By topic. An entry may describe several keys, with commas between them.
KEYS = {
    "General": _GENERAL,
    "Frames": _FRAMES,
    "Links": _LINKS,
    "Interference": _INTERFERENCE,
    "Faults": FAULTS,
    "The two-way link": _LINK_END,
}
