# SPDX-License-Identifier: GPL-3.0-or-later
"""gr-coop's own receiver, against perfect knowledge and against the papers' receivers."""

from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment, Results
from .single_carrier import crossing, each, gap, more_snr, value

_BOTH = ("estimated", "perfect")
_NETWORKS = {
    "DSTBC, 2 relays": (Network("dstbc", 2), (20, 22, 24)),
    "DSTBC, 4 relays": (Network("dstbc", 4), (13, 15, 17)),
    "AF, 2 relays": (Network("af", 2), (22, 24, 26)),
    "DF, 2 relays": (Network("df", 2), (22, 24, 26)),
}
_RADIOS = {
    "steady": Scenario(),
    "phase noise 5e-5, Doppler 1e-4": Scenario(phase_noise=5e-5, doppler=1e-4),
}
_DRIFTING = list(_RADIOS)[-1]


def _four_relays(decoder: str, csi: str, max_frames: int) -> Sweep:
    return Sweep(
        "ber",
        Network("dstbc", 4),
        snr_db=(10, 12, 14, 16, 18, 20, 23, 26),
        decoder=decoder,
        csi=csi,
        errors=400,
        max_frames=max_frames,
        bound=csi == "perfect",
    )


def _least_error_rate(results: Results) -> str:
    return "; ".join(
        f"{point['snr_db']:g} dB: {point['errors']} errors in {point['bits']:.2g} bits"
        for point in results["iterative with estimates"].points[-3:]
    )


EXPERIMENTS = [
    Experiment(
        "iterative-loss",
        "the iterative decoder with estimates and with perfect knowledge",
        {
            name: Sweep("ber", network, snr_db=snr_db, decoder="iterative", csi=_BOTH, frames=32768)
            for name, (network, snr_db) in _NETWORKS.items()
        },
        [Panel("ber", title=name, sweeps=(name,)) for name in _NETWORKS],
        [
            Claim(
                "Target: at BER 1e-3, estimates cost at most 1 dB",
                each(
                    {
                        name: gap(name, 1e-3, {"csi": "estimated"}, {"csi": "perfect"})
                        for name in _NETWORKS
                    }
                ).at_most(1),
            )
        ],
        quick_frames=256,
        quick_snr_step=2,
    ),
    Experiment(
        "iterative-vs-mmse",
        "the default receiver against the paper's",
        {
            "lmmse with estimates": _four_relays("lmmse", "estimated", 2**14),
            "mmse with perfect knowledge": _four_relays("mmse", "perfect", 2**18),
            "iterative with estimates": _four_relays("iterative", "estimated", 2**18),
        },
        [Panel("ber")],
        [
            Claim(
                "Target: at BER 1e-4, at least 1.5 dB better than MMSE with perfect knowledge",
                more_snr(
                    crossing("mmse with perfect knowledge", 1e-4),
                    crossing("iterative with estimates", 1e-4),
                ).at_least(1.5),
            ),
            Claim("Target: no floor down to BER 1e-6", _least_error_rate),
        ],
        quick_frames=128,
        quick_snr_step=2,
    ),
    Experiment(
        "iterative-radios",
        "16QAM with the phase noise and Doppler of low-cost radios, DSTBC, 2 relays",
        {
            name: Sweep(
                "ber",
                Network(modulation="16qam"),
                scenario=scenario,
                snr_db=range(25, 41, 5),
                decoder=["iterative", "lmmse"],
                frames=2048,
                bound=False,
            )
            for name, scenario in _RADIOS.items()
        },
        [Panel("fer")],
        [
            Claim(
                "Target: frames still arrive (our frame error rate at 35 dB)",
                each(
                    {
                        one: value(_DRIFTING, "fer", 35, ".1%", decoder=one)
                        for one in ("iterative", "lmmse")
                    }
                ),
            )
        ],
    ),
]
