# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the goodput of every constellation, code and rate, for docs/error-correction.md."""

import argparse
import itertools

from gnuradio import coop

SNRS_DB = (5, 10, 15, 20, 25, 30, 35)


def goodputs(net: coop.Network, args: argparse.Namespace) -> list[float]:
    """Payload bits that arrive for each symbol of air time, at each SNR."""
    scenario = coop.Scenario(fading=args.fading)
    sweep = coop.Sweep(
        "ber", net, scenario=scenario, snr_db=SNRS_DB, frames=args.frames, bound=False
    )
    return [point["goodput"] for point in sweep.run(workers=args.workers).points]


def main() -> None:
    choices = coop.Network.choices()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scheme", default="dstbc", choices=choices["scheme"])
    parser.add_argument("--fading", default="rayleigh", choices=["rayleigh", "rician", "fixed"])
    parser.add_argument("--frames", type=int, default=128, help="for each cell")
    parser.add_argument("--workers", type=int, default=1)
    args = parser.parse_args()

    codes = [("none", None), *itertools.product(["conv", "ldpc"], choices["code_rate"])]
    networks = [
        coop.Network(args.scheme, modulation=modulation, fec=fec, code_rate=rate)
        for modulation in choices["modulation"]
        for fec, rate in codes
    ]
    rows = [goodputs(net, args) for net in networks]
    best = [max(column) for column in zip(*rows, strict=True)]

    print("| `modulation` | Code | Bytes |", " | ".join(f"{snr} dB" for snr in SNRS_DB), "|")
    print("|---" * (3 + len(SNRS_DB)) + "|")
    for net, row in zip(networks, rows, strict=True):
        code = "`none`" if net.fec == "none" else f"`{net.fec}` {net.code_rate}"
        cells = [
            f"**{value:.2f}**" if value == most > 0 else f"{value:.2f}"
            for value, most in zip(row, best, strict=True)
        ]
        print(f"| `{net.modulation}` | {code} | {net.payload_bytes} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
