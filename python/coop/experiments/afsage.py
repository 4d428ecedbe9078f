# SPDX-License-Identifier: GPL-3.0-or-later
"""Nasir, Mehrpouyan, Blostein, Durrani and Kennedy, "Estimation of Synchronization Parameters in
AF Cooperative Networks"."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment
from .figures import Figures, above
from .single_carrier import (
    AF_RELAYS,
    FIXED_CHANNELS,
    FRAMES_AT_TWO_RATES,
    SAGE,
    crossing,
    each,
    excess,
    frame_of_450,
    gap,
    mse_panels,
    mse_sweep,
    ratio,
    value,
)

_EVERY_POINT = "ls:exhaustive=1"
_RELAYS = (2, 3, 4, 5)
_LENGTHS = (16, 32, 64, 128)
_MODULATIONS = {"BPSK": 17, "QPSK": 23}
"""With the stated SNR for BER 1e-3."""
# Only the two hops' sum counts, and it is uniform.
_OFFSETS: dict[str, Any] = {"first_hop_cfo_range": 0, "second_hop_cfo_range": 0.5}


def _mse(estimators: Iterable[str], vary: Mapping[str, Any], **settings: Any) -> Sweep:
    """Section V-A: the first relay's error."""
    return mse_sweep(
        "af",
        2,
        estimators,
        scenario=Scenario(**FIXED_CHANNELS, **_OFFSETS),
        vary={**vary, **AF_RELAYS, "trial.first_relay": 1},
        **settings,
    )


def _by_relays(estimator: str, snrs: Iterable[float], only: str = "") -> Figures:
    return each(
        {f"{k} relays": excess("mse", snrs, only, estimator=estimator, relays=k) for k in (2, 4)}
    )


def _by_length(*lengths: int) -> Figures:
    return each({f"{n}": excess("mse", [20], "cfo", training_length=n) for n in lengths})


EXPERIMENTS = [
    Experiment(
        "afsage-fig4",
        "the first relay's estimation error and bound, AF",
        {"mse": _mse(["ls", SAGE], {"relays": (2, 4)})},
        mse_panels(),
        [
            Claim(
                "LS is close to the bound at middle and high SNR",
                _by_relays("ls", (15, 30)).close(),
            ),
            Claim("It is poor at low SNR", _by_relays("ls", [0]).far()),
            Claim("SAGE is close at middle SNR", _by_relays(SAGE, [15]).close()),
            Claim("Its delay error has a floor", _by_relays(SAGE, [40], "delay").far()),
        ],
        quick_frames=32,
    ),
    Experiment(
        "afsage-fig5",
        "SAGE's carrier error on the first relay for each number of relays, AF",
        {"mse": _mse([SAGE], {"relays": _RELAYS}, frames=256)},
        [Panel("mse_cfo")],
        [
            Claim(
                "It is close to the bound for any number of relays",
                each({f"{k}": excess("mse", [20], "cfo", relays=k) for k in _RELAYS}).close(),
            ),
            Claim(
                "More relays cost very little accuracy (5 against 2, at 20 dB)",
                each(
                    {
                        name: above(*(value("mse", key, 20, relays=k) for k in (5, 2)))
                        for name, key in (("error", "mse_cfo"), ("bound", "bound_cfo"))
                    }
                ).close(),
            ),
        ],
        quick_frames=32,
    ),
    Experiment(
        "afsage-fig6",
        "SAGE's carrier error on the first relay for each training length, AF, 2 relays",
        {"mse": _mse([SAGE], {"training_length": _LENGTHS})},
        [Panel("mse_cfo")],
        [
            Claim("It is far from the bound with 16 symbols", _by_length(16).far()),
            Claim("It is close from 32 symbols and 20 dB", _by_length(*_LENGTHS[1:]).close()),
        ],
    ),
    Experiment(
        "afsage-table2",
        "iterations of SAGE, AF",
        {"mse": _mse([SAGE], {"relays": (2, 4)}, frames=128)},
        [Panel("iterations", log_y=False)],
        [
            Claim(
                "It converges in few iterations; the text gives no number (ours at 20 dB)",
                each({f"{k} relays": value("mse", "iterations", 20, relays=k) for k in (2, 4)}),
            )
        ],
        quick_frames=32,
    ),
    Experiment(
        "afsage-fig7",
        "bit error rate with zero forcing, AF, 2 relays",
        {
            name: Sweep(
                "ber",
                frame_of_450("af", name),
                scenario=Scenario(**_OFFSETS),
                snr_db=range(12, 33, 4),
                vary={**FRAMES_AT_TWO_RATES, **AF_RELAYS},
                estimator=SAGE,
                decoder="zf",
                csi=["estimated", "perfect"],
                frames=2048,
            )
            for name in _MODULATIONS
        },
        [Panel("ber")],
        [
            Claim(
                "SAGE is close to perfect knowledge (at BER 1e-2)",
                each(
                    {
                        n: gap(n, 1e-2, {"csi": "estimated"}, {"csi": "perfect"})
                        for n in _MODULATIONS
                    }
                ).close(),
            ),
            Claim(
                "BER 1e-3 takes 17 dB with BPSK and 23 dB with QPSK",
                each(
                    {
                        name: crossing(name, 1e-3, csi="estimated").near_db(stated)
                        for name, stated in _MODULATIONS.items()
                    }
                ),
            ),
            Claim(
                "For comparison, the same for the matched-filter bound",
                each({n: crossing(n, 1e-3, "ber_bound", csi="estimated") for n in _MODULATIONS}),
            ),
        ],
        quick_frames=256,
        quick_snr_step=2,
    ),
    Experiment(
        "afsage-time",
        "CPU time of LS and SAGE, AF, 4 relays, 20 dB",
        {"time": _mse([_EVERY_POINT, "ls", SAGE], {"relays": 4}, snr_db=20, frames=4, timed=True)},
        [Panel("cpu_seconds", x="estimator")],
        [
            Claim(
                "SAGE is 926 times faster than visiting every grid point",
                ratio("time", "cpu_seconds", 20, _EVERY_POINT, SAGE).near_rate(926),
            ),
            Claim(
                "For comparison, the times. The paper's are 270 minutes and 17.5 s",
                each(
                    {
                        name: value("time", "cpu_seconds", 20, ".2g", unit=" s", estimator=one)
                        for name, one in (("every point", _EVERY_POINT), ("SAGE", SAGE))
                    }
                ),
            ),
        ],
        quick_frames=2,
    ),
]
