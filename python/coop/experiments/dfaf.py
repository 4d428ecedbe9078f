# SPDX-License-Identifier: GPL-3.0-or-later
"""Nasir, Mehrpouyan, Blostein, Durrani and Kennedy, "Timing and Carrier Synchronization With
Channel Estimation in Multi-Relay Cooperative Networks"."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment
from .figures import Figures, above
from .single_carrier import (
    AF_RELAYS,
    ECM,
    FIXED_CHANNELS,
    FRAMES_AT_TWO_RATES,
    SAGE,
    crossing,
    each,
    excess,
    frame_of_450,
    gap,
    more_snr,
    mse_panels,
    mse_sweep,
    ratio,
    value,
)

# From its start at zero delay, the search loses an AF relay in some frames: see dfaf-cycles.
_SEARCH = {
    "df": {"estimator.cycles": 2, "estimator.restarts": 0},
    "af": {"estimator.cycles": 3, "estimator.restarts": 1},
}
_EVERY_POINT = "ls:exhaustive=1"
_COARSE = "ls:cfo_step=0.01:delay_step=0.01"
_ITERATIVE = {"ECM": ECM, "SAGE": SAGE}
_CYCLES = (1, 2, 3, 4)
_STEPS = (0.1, 0.05, 0.02, 0.01, 0.001)
_PLACES = {"near the source": (0.7, 1.3), "midway": (1, 1), "near the destination": (1.3, 0.7)}
_ONE_LOSS = ", loss on hop 2 only"
_PLACES |= {place + _ONE_LOSS: (1, far) for place, (_, far) in _PLACES.items() if far != 1}


def _mse(
    scheme: str, estimators: Iterable[str], vary: Mapping[str, Any] | None = None, **settings: Any
) -> Sweep:
    """Section VI-A: four relays, and the sum of their errors."""
    paper = {**_SEARCH[scheme], "trial.summed": 1, **(AF_RELAYS if scheme == "af" else {})}
    return mse_sweep(scheme, 4, estimators, vary={**paper, **(vary or {})}, **settings)


def _accuracy(name: str, scheme: str, *more: Claim) -> Experiment:
    def iterative(snr_db: float, only: str = "") -> Figures:
        return each(
            {n: excess("paper", [snr_db], only, estimator=one) for n, one in _ITERATIVE.items()}
        )

    def errors(estimator: str) -> Figures:
        return value("paper", "mse_cfo", 30, estimator=estimator)

    return Experiment(
        name,
        f"summed estimation error and bound, {scheme.upper()}, 4 relays",
        {
            "paper": _mse(scheme, ["ls", ECM, SAGE]),
            "6 cycles": _mse(scheme, ["ls"], {"estimator.cycles": 6}, snr_db=(20, 30, 40)),
            "energy term": _mse(scheme, ["sage"], snr_db=(20, 30, 40)),
        },
        mse_panels(),
        [
            Claim(
                "The search is close to the bound at middle and high SNR",
                excess("paper", (15, 30), estimator="ls").close(),
            ),
            Claim("For comparison, with 6 cycles", excess("6 cycles", (30, 40))),
            Claim("ECM and SAGE are close to it at middle SNR", iterative(15).close()),
            Claim("They lose a little at high SNR", iterative(30, "cfo").close()),
            Claim(
                "SAGE is the better (ECM's carrier error over SAGE's, at 30 dB)",
                above(errors(ECM), errors(SAGE)).clearly(),
            ),
            Claim("Their delay error has a floor", iterative(40, "delay").far()),
            Claim(
                "For comparison, SAGE's delay with the energy term that (38) drops",
                excess("energy term", [40], "delay"),
            ),
            *more,
        ],
    )


def _moved(place: str) -> Figures:
    return above(value(place, "bound_cfo", 20), value("midway", "bound_cfo", 20))


def _ber(link: str, modulation: str, snr_db: range, frames: int) -> Sweep:
    """Section VI-B."""
    scheme = link[:2].lower()
    return Sweep(
        "ber",
        frame_of_450(scheme, modulation),
        scenario=Scenario(ideal_first_hop=link == _IDEAL),
        snr_db=snr_db,
        vary={**FRAMES_AT_TWO_RATES, **_SEARCH[scheme], **(AF_RELAYS if scheme == "af" else {})},
        estimator=["ls", SAGE],
        decoder="symbol-ml",
        csi=["estimated", "perfect"],
        frames=frames,
    )


_GATED, _IDEAL = "DF, CRC gate", "DF, ideal hop 1"
_BER = {
    f"{link}, {modulation.upper()}": _ber(link, modulation, snr_db, frames)
    for link, modulation, snr_db, frames in (
        (_IDEAL, "bpsk", range(8, 29, 4), 1536),
        (_IDEAL, "qpsk", range(8, 29, 4), 4096),
        # Above this, the rare frames that no relay decodes would need far more.
        (_GATED, "qpsk", range(12, 25, 4), 2048),
        ("AF", "bpsk", range(14, 35, 4), 1536),
        ("AF", "qpsk", range(14, 35, 4), 1536),
    )
}
_SEQUENCE = dataclasses.replace(
    _BER[f"{_IDEAL}, QPSK"],
    network=dataclasses.replace(frame_of_450("df"), sps=2),
    snr_db=range(8, 21, 4),
    estimator=SAGE,
    decoder="ml",
    frames=768,
)
_PERFECT = {"csi": "perfect"}


def _losses(*sweeps: str) -> Figures:
    return each(
        {
            f"{sweep}, {name}": gap(sweep, 1e-2, {"estimator": one}, _PERFECT)
            for sweep in sweeps
            for name, one in (("search", "ls"), ("SAGE", SAGE))
        }
    )


def _sage_behind(sweep: str, snr_db: float) -> Figures:
    return above(*(value(sweep, "ber", snr_db, estimator=one) for one in (SAGE, "ls")))


def _bpsk_at_1e_3(link: str) -> Figures:
    return crossing(f"{link}, BPSK", 1e-3, estimator=SAGE)


def _seconds(estimator: str) -> Figures:
    return value("time", "cpu_seconds", 20, ".2g", unit=" s", estimator=estimator)


def _after(cycles: int, *snrs: float) -> Figures:
    return excess("DF", snrs, "cfo", **{"estimator.cycles": cycles})


def _with_step(step: float) -> Figures:
    return excess("mse", [20], "cfo", **{"estimator.step": step})


def _iterations(estimator: str) -> Figures:
    return value("mse", "iterations", 15, estimator=estimator, relays=2)


EXPERIMENTS = [
    _accuracy("dfaf-fig6", "df"),
    _accuracy(
        "dfaf-fig7",
        "af",
        Claim(
            "All are poor at low SNR",
            each(
                {
                    name: excess("paper", [5], estimator=one)
                    for name, one in {"search": "ls", **_ITERATIVE}.items()
                }
            ).far(),
        ),
    ),
    Experiment(
        "dfaf-fig8",
        "SAGE's carrier error for each step of its coarse search, DF, 4 relays",
        {"mse": _mse("df", [SAGE], {"estimator.step": _STEPS}, frames=128)},
        [Panel("mse_cfo")],
        [
            Claim(
                "A step of 0.01 comes close to the bound, and a finer one gains little",
                each({f"{step:g}": _with_step(step) for step in _STEPS[3:]}).close(),
            ),
            Claim("For comparison, a step of 0.02", _with_step(0.02)),
        ],
        quick_frames=32,
    ),
    Experiment(
        "dfaf-fig9",
        "carrier error of the coarse search, and of SAGE after it, DF, 4 relays",
        {"mse": _mse("df", [_COARSE, SAGE], frames=256)},
        [Panel("mse_cfo")],
        [
            Claim(
                "SAGE improves greatly on its coarse start (at 20 dB)",
                above(
                    *(value("mse", "mse_cfo", 20, estimator=one) for one in (_COARSE, SAGE))
                ).far(),
            )
        ],
    ),
    Experiment(
        "dfaf-fig10",
        "iterations of ECM and SAGE, DF",
        {"mse": _mse("df", [ECM, SAGE], {"relays": (2, 4)}, frames=128)},
        [Panel("iterations", log_y=False)],
        [
            Claim(
                "At 15 dB with 2 relays, ECM takes 29 iterations and SAGE 16",
                each(
                    {
                        "ECM": _iterations(ECM).near_count(29),
                        "SAGE": _iterations(SAGE).near_count(16),
                    }
                ),
            ),
            Claim(
                "At 20 dB, ECM takes 2 times as many with 2 relays and 3.4 times with 4",
                each(
                    {
                        f"{k} relays": ratio(
                            "mse", "iterations", 20, ECM, SAGE, relays=k
                        ).near_count(stated)
                        for k, stated in ((2, 2), (4, 3.4))
                    }
                ),
            ),
        ],
    ),
    Experiment(
        "dfaf-fig11",
        "bounds for AF relays at three places, 4 relays",
        {
            place: _mse(
                "af",
                [_COARSE],
                scenario=Scenario(
                    first_hop_distance=first, second_hop_distance=second, **FIXED_CHANNELS
                ),
                snr_db=range(0, 41, 10),
                frames=64,
            )
            for place, (first, second) in _PLACES.items()
        },
        [Panel("bound_cfo"), Panel("bound_delay")],
        [
            Claim(
                "Near the destination the bound is slightly lower than midway, near the source "
                "higher (carrier, at 20 dB)",
                each(
                    {
                        "destination": _moved("near the destination").slightly_lower(),
                        "source": _moved("near the source").clearly(),
                    }
                ),
            ),
            Claim(
                "For comparison, with path loss on the second hop only",
                each(
                    {end: _moved(f"near the {end}{_ONE_LOSS}") for end in ("destination", "source")}
                ),
            ),
        ],
        quick_frames=32,
    ),
    Experiment(
        "dfaf-fig12",
        "bit error rate with the decoder of Table IV, 2 relays",
        {**_BER, "sequence detection": _SEQUENCE},
        [Panel("ber", title=name, sweeps=(name,)) for name in _BER],
        [
            Claim(
                "DF with QPSK is within 2 dB of perfect knowledge (at BER 1e-2)",
                _losses(f"{_GATED}, QPSK", f"{_IDEAL}, QPSK").near_db(-math.inf, 2),
            ),
            Claim(
                "AF is 2 to 2.5 dB from it (at BER 1e-2)",
                _losses("AF, BPSK", "AF, QPSK").near_db(2, 2.5),
            ),
            Claim(
                "For comparison, `ml` on DF with an ideal first hop and QPSK, at BER 1e-2",
                each(
                    {
                        "its loss to perfect knowledge": gap(
                            "sequence detection", 1e-2, {"estimator": SAGE}, _PERFECT
                        ),
                        "its lead over Table IV with perfect knowledge": more_snr(
                            crossing(f"{_IDEAL}, QPSK", 1e-2, csi="perfect"),
                            crossing("sequence detection", 1e-2, csi="perfect"),
                        ),
                    }
                ),
            ),
            Claim(
                "At high SNR SAGE has more errors than the search (QPSK)",
                each(
                    {
                        "DF at 28 dB": _sage_behind(f"{_IDEAL}, QPSK", 28),
                        "AF at 34 dB": _sage_behind("AF, QPSK", 34),
                    }
                ).clearly(),
            ),
            Claim(
                "With SAGE, BPSK reaches 1e-3 at 16 dB (DF) and 24 dB (AF)",
                each(
                    {
                        link: _bpsk_at_1e_3(link).near_db(stated)
                        for link, stated in ((_IDEAL, 16), ("AF", 24))
                    }
                ),
            ),
            Claim(
                "For comparison, the same with perfect knowledge",
                each(
                    {
                        link: crossing(f"{link}, BPSK", 1e-3, csi="perfect")
                        for link in (_IDEAL, "AF")
                    }
                ),
            ),
        ],
        quick_frames=96,
        quick_snr_step=2,
    ),
    Experiment(
        "dfaf-table3",
        "CPU time of each estimator, DF, 4 relays, 20 dB",
        {"time": _mse("df", [_EVERY_POINT, "ls", ECM, SAGE], snr_db=20, frames=6, timed=True)},
        [Panel("cpu_seconds", x="estimator")],
        [
            Claim(
                "ECM is 666 times faster than visiting every grid point, and SAGE 924 times",
                each(
                    {
                        name: ratio("time", "cpu_seconds", 20, _EVERY_POINT, one).near_rate(stated)
                        for name, one, stated in (("ECM", ECM, 666), ("SAGE", SAGE, 924))
                    }
                ),
            ),
            Claim(
                "For comparison, the times. The paper's are 179.7 minutes, 16.2 s and 11.7 s",
                each(
                    {
                        "every point": _seconds(_EVERY_POINT),
                        **{name: _seconds(one) for name, one in _ITERATIVE.items()},
                        "`ls`, to the same point": _seconds("ls"),
                    }
                ),
            ),
        ],
        quick_frames=2,
    ),
    Experiment(
        "dfaf-cycles",
        "alternating projection from zero offsets, without restarts, 4 relays",
        {
            "DF": _mse("df", ["ls"], {"estimator.cycles": _CYCLES}, frames=128),
            "AF": _mse("af", ["ls"], {"estimator.restarts": 0}, snr_db=(15, 30), frames=512),
        },
        [Panel("mse_cfo", sweeps=("DF",))],
        [
            Claim("With DF it converges in two cycles", _after(2, 10, 30).close()),
            Claim("For comparison, more", each({f"{n} cycles": _after(n, 30) for n in (3, 4)})),
            Claim(
                "With AF it converges in three (frames in which it loses a relay)",
                each(
                    {f"{snr} dB": value("AF", "outliers", snr, ".1%") for snr in (15, 30)}
                ).at_most(0),
            ),
        ],
        quick_frames=32,
    ),
]
