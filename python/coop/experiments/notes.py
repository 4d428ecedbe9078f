# SPDX-License-Identifier: GPL-3.0-or-later
"""How each paper's experiments are set up, and what is known where our results differ.

docs/reproduction.md is made from these and the stored runs.
"""

from typing import NamedTuple


class Family(NamedTuple):
    title: str
    setup: str


FAMILIES = {
    "dfaf": Family(
        "DF and AF",
        "Errors are summed over the relays, on the paper's fixed channels with 64 training "
        "symbols. The search has 2 cycles for DF and 3 for AF. BER runs have 80 training symbols "
        "at 2 samples each, and 450 data symbols at 4. The paper gives no training or roll-off, so "
        "we take random QPSK and 0.22. Its loss to perfect knowledge is small because its "
        "decoder, `symbol-ml`, is weak. Its rival receiver is from another paper, and is not run.",
    ),
    "afsage": Family(
        "AF with SAGE",
        "The set-up is that of AF above. But errors are the first relay's, and the carrier offset "
        "from end to end is uniform within ±0.5.",
    ),
    "dstbc": Family(
        "Distributed space-time codes",
        "Frames have 80 training and 400 data symbols, and errors are the first relay's. The "
        "paper's LS grid has 10¹² points or more, so we search it by alternating projection. BER "
        "runs do so too, in place of DE. Codes are FFT codes unless a row says otherwise. Plain AF "
        "is the first paper's, with SAGE and `symbol-ml`. A quarter of its links lie outside its "
        "search range here, which causes most of its errors.",
    ),
    "ofdm-pn": Family(
        "OFDM with phase noise",
        "`map` is the paper's algorithm, with at most 2000 iterations. `ls` ignores phase noise, "
        "and `joint` is our default. The bound is the hybrid one. The paper measures a hop's error "
        "after aligning the first taps, so a few trials with a weak first tap dominate it. Our 96 "
        "trials (20 with 256 subcarriers) give it to 2 or 3 dB. The paper's code has no "
        "interleaver, so it does better with more pilots, which spread its bits.",
    ),
    "ofdm-esprit": Family(
        "OFDM with two relays",
        "The SNR is 20 dB unless another is named. `ml` is our default. It merges two offsets "
        "that are close, so it is biased there and falls below the bound.",
    ),
    "theory": Family(
        "Checks against theory",
        "These use QPSK on streams, with perfect knowledge. The model for two relays uses none of "
        "our kernels: it finds each symbol's SINR from dense matrices.",
    ),
    "echoes": Family(
        "Echoes",
        "These are our own targets. Two relays send uncoded QPSK at 1 Msymbol/s unless stated, "
        "with echoes on every link.",
    ),
    "interference": Family(
        "Interference",
        "These are our own targets too. Each case adds one interferer, at the destination or at "
        "every relay, to links of unit gain. A point has 512 frames. The tone lies in the band, "
        "the neighbour beside it, and impulses strike one sample in 1000. `af` and `df` lose "
        "frames even without one, because two equal relays can cancel.",
    ),
}

_CYCLES = (
    "Two cycles of the search find the right peaks, but do not reach the bound at high SNR. The "
    "trainings are not orthogonal, so each cycle leaves some of the other relays' error."
)
_ECM = "ECM loses more than stated, through its fixed threshold and the term that (38) drops."
_CODE = "The order is as stated. The ratios depend on the implementation."

# For each experiment in which a stored result differs from the paper's.
DIFFERENCES = {
    "dfaf-fig6": f"{_CYCLES} {_ECM}",
    "dfaf-fig7": _ECM,
    "dfaf-cycles": "DF needs more cycles because the trainings are not orthogonal. With AF, the "
    "search from zero offsets sometimes loses a relay, so the other AF experiments let it restart.",
    "dfaf-fig11": "A relay far from the source forwards more noise. The statement holds if the "
    "first hop has no path loss.",
    "dfaf-fig12": "BPSK needs more SNR than stated even with perfect knowledge, so the paper may "
    "count SNR differently. Ours is Es/N0 on each hop. SAGE keeps up with the search, which with "
    "DF stops after two cycles.",
    "dfaf-table3": _CODE,
    "afsage-fig5": "Each relay forwards noise, so the error and its bound rise with their number.",
    "afsage-fig7": "The stated SNRs are at or below those of the matched-filter bound. Estimates "
    'cost zero forcing more than 2 dB, where the paper says only "close".',
    "afsage-time": _CODE,
    "dstbc-fig4": "The paper's settings are as good as any, but two others find the same optimum.",
    "dstbc-fig5": "With 4 relays, DE misses the offsets in about one frame of a hundred, and one "
    "miss dominates the mean. The stated grid limits LS at high SNR.",
    "dstbc-fig6": "We found no cause. All three receivers match dense NumPy solves.",
    "dstbc-fig7": "DSTBC is the better at low SNR too. We found no cause.",
    "dstbc-time": "The paper's count of DE's work, (21), has each evaluation twice.",
    "ofdm-pn-fig6": "Taps, offset and phase are fitted in turn. The less noise there is, the more "
    "each fit holds the others in place, so the iterations rise with the SNR.",
    "ofdm-pn-fig7-11": "The first hop's gap grows by less than our trials can measure. For the "
    "rest we found no cause. Our bound agrees with a numerical Fisher matrix.",
    "ofdm-pn-fig12": "The gain grows with the frame's length, which the paper does not give. The "
    "floor has only begun at 45 dB.",
    "ofdm-pn-fig13": "The gain grows with the frame's length. These runs see too few errors to "
    "test for a floor.",
    "ofdm-pn-fig16": "The paper's rival is from another paper. In its place we take Algorithm 1's "
    "own start, from the relay's block alone.",
    "ofdm-esprit-fig3": "The sign is as stated. The gain is small because close offsets dominate "
    "the mean.",
}
