# SPDX-License-Identifier: GPL-3.0-or-later
"""Rugini and Banelli, "Pilot-Aided Estimation of Carrier Frequency Offsets and Channel Impulse
Responses for OFDM Cooperative Communications"."""

from typing import Any

from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment, Results
from .figures import Figures, above, figure, signed_db
from .single_carrier import each, excess, value

_PAPERS = ("esprit", "bem-esprit")
_BLOCKS = [1, 5]


def _sweep(**settings: Any) -> Sweep:
    """Section 4. Each trial draws its own offsets and taps."""
    network = Network("ofdm-df", prefix=4, occupancy=1, pilot_blocks=1)
    defaults: dict[str, Any] = {
        "snr_db": range(0, 41, 5),
        "estimator": [*_PAPERS, "ml"],
        "frames": 512,
    }
    return Sweep("mse", network, scenario=Scenario(taps=4), **(defaults | settings))


def _curve(estimator: str, **trial: float) -> dict[str, Any]:
    return {"estimator": estimator} | {f"trial.{name}": number for name, number in trial.items()}


def _best_rows(snr_db: float) -> Figures:
    def read(results: Results) -> float:
        nearest_first = sorted(
            results["mse"].points,
            key=lambda point: (abs(point["snr_db"] - snr_db), point["mse_cfo"]),
        )
        return float(nearest_first[0]["estimator.rows"])

    return figure(read, "{:.0f}".format)


def _by_blocks(key: str, estimator: str, top: int, bottom: int) -> Figures:
    return above(
        *(value("mse", key, 20, estimator=estimator, pilot_blocks=n) for n in (top, bottom))
    )


def _offsets(estimator: str, constrained: int, snr_db: float = 20) -> Figures:
    return value("mse", "mse_cfo", snr_db, ".2g", **_curve(estimator, constrained=constrained))


def _plain_gains_more(results: Results) -> float:
    plain, expanded = (_by_blocks("mse_cfo", name, 1, 5).number(results) for name in _PAPERS)
    return plain - expanded


def _meeting(estimator: str) -> Figures:
    return above(
        *(value("meeting", "mse_cfo", 20, **_curve(estimator, separation=s)) for s in (0.02, 0.4))
    )


EXPERIMENTS = [
    Experiment(
        "ofdm-esprit-fig1",
        "error of the relays' summed, time-varying response",
        {
            "mse": _sweep(vary={"pilot_blocks": _BLOCKS, "trial.constrained": 0}),
            "expansion": _sweep(estimator="bem-esprit"),
        },
        [
            *(
                Panel(
                    "mse_response",
                    title=f"K = {count}",
                    sweeps=("mse",),
                    where={"pilot_blocks": count},
                )
                for count in _BLOCKS
            ),
            Panel("mse_expansion", title="the basis expansion alone", sweeps=("expansion",)),
        ],
        [
            Claim(
                "With one block, both ESPRITs beat the basis expansion alone (by this much)",
                each(
                    {
                        f"`{name}`": above(
                            value("expansion", "mse_expansion", 20),
                            value("mse", "mse_response", 20, estimator=name, pilot_blocks=1),
                        )
                        for name in _PAPERS
                    }
                ).clearly(),
            ),
            Claim(
                "With five blocks, their errors rise",
                each(
                    {f"`{name}`": _by_blocks("mse_response", name, 5, 1) for name in _PAPERS}
                ).clearly(),
            ),
            Claim("For comparison, `ml`", _by_blocks("mse_response", "ml", 5, 1)),
        ],
        quick_frames=128,
        quick_snr_step=2,
    ),
    Experiment(
        "ofdm-esprit-fig2",
        "error of the offsets from one block, with and without the range constraint",
        {"mse": _sweep(estimator=list(_PAPERS), vary={"trial.constrained": [0, 1]}, frames=1024)},
        [Panel("mse_cfo")],
        [
            Claim(
                "Unconstrained, plain ESPRIT's error is above 1", _offsets("esprit", 0).at_least(1)
            ),
            Claim(
                "The constraint improves both",
                each(
                    {f"`{name}`": above(_offsets(name, 0), _offsets(name, 1)) for name in _PAPERS}
                ).clearly(),
            ),
        ],
        quick_frames=256,
        quick_snr_step=2,
    ),
    Experiment(
        "ofdm-esprit-fig3",
        "error of the constrained offsets from one block and from five",
        {"mse": _sweep(vary={"pilot_blocks": _BLOCKS})},
        [Panel("mse_cfo")],
        [
            Claim(
                "More blocks help plain ESPRIT more than the other (the difference of their gains)",
                figure(_plain_gains_more, signed_db).clearly(),
            ),
            Claim(
                "For comparison, the gains from one block to five",
                each({f"`{name}`": _by_blocks("mse_cfo", name, 1, 5) for name in _PAPERS}),
            ),
        ],
        quick_frames=128,
        quick_snr_step=2,
    ),
    Experiment(
        "ofdm-esprit-fig4",
        "error of plain ESPRIT's constrained offsets for each number of rows",
        {
            "mse": _sweep(
                estimator="esprit",
                snr_db=[10, 20, 30],
                vary={"estimator.rows": list(range(4, 31, 2))},
            )
        },
        [Panel("mse_cfo", "estimator.rows")],
        [
            Claim(
                "The best number of rows is about 0.75 N / L = 24",
                each({f"{snr} dB": _best_rows(snr) for snr in (10, 20, 30)}).near_count(24),
            )
        ],
        quick_frames=128,
    ),
    Experiment(
        "ofdm-esprit-bound",
        "the offsets against their bound, and as they meet",
        {
            "mse": _sweep(vary={"trial.separation": [0.2, 0.4], "trial.constrained": 0}),
            "meeting": _sweep(
                snr_db=20,
                vary={"trial.separation": [0.02, 0.05, 0.1, 0.2, 0.4, 0.8]},
            ),
        },
        [
            *(
                Panel(
                    "mse_cfo",
                    title=f"{apart} apart",
                    sweeps=("mse",),
                    where={"trial.separation": apart},
                )
                for apart in (0.2, 0.4)
            ),
            Panel("mse_cfo", "trial.separation", "20 dB", ("meeting",)),
            Panel("mse_response", "trial.separation", "20 dB", ("meeting",)),
        ],
        [
            Claim(
                "ESPRIT recognises only one offset when the two are close (its error at 0.02 "
                "apart over that at 0.4)",
                _meeting("esprit").far(),
            ),
            Claim(
                "For comparison, `ml` against our bound; the paper has none",
                each(
                    {
                        f"{apart} apart": excess(
                            "mse", (20, 40), "cfo", **_curve("ml", separation=apart)
                        )
                        for apart in (0.2, 0.4)
                    }
                ),
            ),
        ],
        quick_frames=128,
        quick_snr_step=2,
    ),
]
