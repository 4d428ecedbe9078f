# SPDX-License-Identifier: GPL-3.0-or-later
"""Nasir, Mehrpouyan, Durrani, Blostein, Kennedy and Ottersten, "Transceiver Design for Distributed
STBC Based AF Cooperative Networks in the Presence of Timing and Frequency Offsets"."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment
from .figures import Figures, above, figure, times
from .single_carrier import (
    AF_RELAYS,
    FRAMES_AT_TWO_RATES,
    SAGE,
    crossing,
    each,
    excess,
    gap,
    more_snr,
    mse_panels,
    mse_sweep,
    value,
)

_LS = "ls:cfo_step=1e-4:delay_step=0.01"
_PROJECTION = f"{_LS}:restarts=0"
_DE_SETTINGS = ((0.85, 0.9), (0.85, 0.5), (0.85, 0.1), (0.5, 0.9), (0.25, 0.9))
"""Scale and crossover. The first is the paper's choice."""
_GRID_POINTS = 1e4 * 1e2  # for each relay, at the steps of _LS
_LEVELS = {"BER 1e-2": 1e-2, "BER 1e-3": 1e-3}
_CSI = ("estimated", "perfect")


def _mse(estimators: Iterable[str], relays: Iterable[int], **settings: Any) -> Sweep:
    """Section VI-A: the first relay's error."""
    vary = {"relays": relays, "trial.relay_errors": 1, "trial.first_relay": 1}
    return mse_sweep("dstbc", 2, estimators, 80, vary=vary, **settings)


def _de(scale: float, crossover: float) -> str:
    return f"de:scale={scale}:crossover={crossover}"


def _ber(
    relays: int, code: str = "fft", trial: Mapping[str, int] | None = None, **settings: Any
) -> Sweep:
    """Section VI-B. The paper finds the same BER with LS as with DE, which takes far longer."""
    return Sweep(
        "ber",
        Network("dstbc", relays, code=code),
        vary={"trial.papers": 1, **(trial or {})},
        estimator="ls",
        **settings,
    )


# The paper's dense codes take over ten times as long to decode, so FFT ones carry the rest.
_SNR_DB = range(6, 27, 4)
_LOSS: dict[str, Any] = {"decoder": "mmse", "csi": _CSI, "frames": 1024}
_RECEIVERS = {
    "dense codes": _ber(4, "dense", snr_db=range(10, 23, 4), **_LOSS),
    "FFT codes": _ber(4, snr_db=_SNR_DB, decoder=["zf", "lmmse", "mmse"], frames=2048),
    "optimal": _ber(4, snr_db=_SNR_DB, decoder="mmse", csi="perfect", frames=2048),
    "exact relays": _ber(4, trial={"trial.relay_errors": 0}, snr_db=_SNR_DB[1:], **_LOSS),
    "time runs on": _ber(4, trial={"trial.restart_time": 0}, snr_db=_SNR_DB[1:], **_LOSS),
}


def _behind_mmse(decoder: str) -> Figures:
    return each(
        {
            name: gap("FFT codes", level, {"decoder": decoder}, {"decoder": "mmse"})
            for name, level in _LEVELS.items()
        }
    )


def _loss(sweep: str) -> Figures:
    optimal = "optimal" if sweep == "FFT codes" else sweep
    return each(
        {
            name: more_snr(
                crossing(sweep, level, decoder="mmse", csi="estimated"),
                crossing(optimal, level, csi="perfect"),
            )
            for name, level in _LEVELS.items()
        }
    )


def _plain_af(relays: int, max_cfo: float = 0.5, snr_db: Iterable[int] = range(6, 31, 4)) -> Sweep:
    """The DF/AF paper's transceiver, on this paper's offsets, whose sum can leave its search."""
    return Sweep(
        "ber",
        Network("af", relays, sps=4, max_cfo=max_cfo),
        scenario=Scenario(first_hop_cfo_range=0.5, second_hop_cfo_range=0.5),
        snr_db=snr_db,
        vary={**FRAMES_AT_TWO_RATES, **AF_RELAYS},
        estimator=SAGE,
        decoder="symbol-ml",
        frames=384,
        bound=False,
    )


_SCHEMES = {
    f"DSTBC, {k} relays": _ber(
        k, snr_db=range(6, 31, 4), decoder="lmmse", errors=40, max_frames=16384, bound=False
    )
    for k in (2, 4)
} | {f"AF, {k} relays": _plain_af(k) for k in (2, 4)}


def _at_30_db(sweep: str) -> Figures:
    return value(sweep, "ber", 30, ".1e")


def _diversity(scheme: str) -> Figures:
    return above(*(_at_30_db(f"{scheme}, {k} relays") for k in (2, 4)))


def _generations(scale: float, crossover: float) -> Figures:
    return value("mse", "iterations", 20, ".0f", estimator=_de(scale, crossover))


def _evaluations_saved(relays: int) -> Figures:
    """The full grid is far too large to run; both searches evaluate the same cost function."""
    generations = value("time", "iterations", 20, estimator="de", relays=relays)
    return times(
        figure(lambda _: _GRID_POINTS**relays, str),
        figure(lambda results: 20 * relays * (generations.number(results) + 1), str),
    )


def _misses(sweep: str, estimator: str) -> Figures:
    return each(
        {
            f"{k} relays": value(sweep, "outliers", 20, ".1%", estimator=estimator, relays=k)
            for k in (2, 4)
        }
    )


def _by_relays(estimator: str, *snrs: float) -> Figures:
    return each({f"{k} relays": excess("mse", snrs, estimator=estimator, relays=k) for k in (2, 4)})


EXPERIMENTS = [
    Experiment(
        "dstbc-fig4",
        "differential evolution for each scale and crossover, 2 relays",
        {"mse": _mse([_de(*one) for one in _DE_SETTINGS], [2], snr_db=range(5, 31, 5), frames=64)},
        [Panel("mse_cfo"), Panel("iterations", log_y=False)],
        [
            Claim(
                "Scale 0.85 with crossover 0.9 gives the least error (others' over it, at 20 dB)",
                each(
                    {
                        f"{scale} with {crossover}": above(
                            value("mse", "mse_cfo", 20, estimator=_de(scale, crossover)),
                            value("mse", "mse_cfo", 20, estimator=_de(*_DE_SETTINGS[0])),
                        )
                        for scale, crossover in _DE_SETTINGS[1:]
                    }
                ).clearly(),
            ),
            Claim(
                "Generations fall as the crossover rises, and are fewest at scale 0.25 (at 20 dB)",
                each(
                    {
                        "crossover 0.1 over 0.9": above(
                            _generations(0.85, 0.1), _generations(0.85, 0.9)
                        ),
                        "scale 0.5 over 0.25": above(
                            _generations(0.5, 0.9), _generations(0.25, 0.9)
                        ),
                        "scale 0.85 over 0.25": above(
                            _generations(0.85, 0.9), _generations(0.25, 0.9)
                        ),
                    }
                ).clearly(),
            ),
        ],
        quick_frames=16,
    ),
    Experiment(
        "dstbc-fig5",
        "the first relay's estimation error, and the bound with the relays' noise and errors",
        {"mse": _mse([_LS, "de"], (2, 4), snr_db=(0, 5, 10, 20, 30), frames=96)},
        mse_panels(),
        [
            Claim("DE is close to the bound from 5 dB", _by_relays("de", 5, 20, 30).close()),
            Claim("So is LS", _by_relays(_LS, 5, 20, 30).close()),
            Claim(
                "Both are poor below 5 dB",
                each({"DE": _by_relays("de", 0), "LS": _by_relays(_LS, 0)}).far(),
            ),
            Claim(
                "The bound is higher with 4 relays than with 2 (carrier, at 20 dB)",
                above(*(value("mse", "bound_cfo", 20, relays=k) for k in (4, 2))).clearly(),
            ),
        ],
        quick_frames=16,
        quick_snr_step=2,
    ),
    Experiment(
        "dstbc-fig6",
        "bit error rate of each receiver, 4 relays",
        _RECEIVERS,
        [
            Panel("ber", title="FFT codes", sweeps=("FFT codes", "optimal")),
            Panel("ber", title="MMSE", sweeps=("dense codes", "exact relays", "time runs on")),
        ],
        [
            Claim(
                "MMSE is at least 2 dB better than zero forcing",
                _behind_mmse("zf").near_db(2, math.inf),
            ),
            Claim(
                "L-MMSE is 0.1 to 0.3 dB from MMSE", _behind_mmse("lmmse").within_tenths(0.1, 0.3)
            ),
            Claim(
                "MMSE is 4 to 5 dB from the optimal receiver, which has perfect knowledge",
                each({name: _loss(name) for name in ("dense codes", "FFT codes")}).near_db(4, 5),
            ),
            Claim("For comparison, without the relays' errors", _loss("exact relays")),
            Claim("For comparison, with time running on", _loss("time runs on")),
        ],
        quick_frames=48,
        quick_snr_step=2,
    ),
    Experiment(
        "dstbc-fig7",
        "bit error rate of DSTBC with L-MMSE, and of plain AF with the decoder of Table IV",
        {**_SCHEMES, "AF, 4 relays, wide search": _plain_af(4, max_cfo=1, snr_db=(22, 30))},
        [Panel("ber")],
        [
            Claim(
                "At 30 dB with 4 relays, DSTBC has BER 4e-6",
                _at_30_db("DSTBC, 4 relays").near_rate(4e-6),
            ),
            Claim(
                "For comparison, that point's 95 % interval",
                each(
                    {
                        end: value("DSTBC, 4 relays", f"ber_{end}", 30, ".1e")
                        for end in ("low", "high")
                    }
                ),
            ),
            Claim("Plain AF has 5e-2 there", _at_30_db("AF, 4 relays").near_rate(5e-2)),
            Claim(
                "For comparison, when its search covers the sum of both hops' offsets",
                _at_30_db("AF, 4 relays, wide search"),
            ),
            Claim(
                "Only DSTBC gains much from more relays (BER with 2 over BER with 4, at 30 dB)",
                each(
                    {
                        "DSTBC": _diversity("DSTBC").far(),
                        "AF": _diversity("AF").close(),
                    }
                ),
            ),
            Claim(
                "At low SNR DSTBC has more errors than plain AF (4 relays, 6 dB)",
                above(*(value(f"{s}, 4 relays", "ber", 6) for s in ("DSTBC", "AF"))).clearly(),
            ),
        ],
        quick_frames=256,
        quick_snr_step=2,
    ),
    Experiment(
        "dstbc-time",
        "generations and CPU time of differential evolution, 20 dB",
        {
            "time": _mse(["de", _LS], (2, 4), snr_db=20, frames=96, timed=True),
            "projection": _mse([_PROJECTION], (2, 4), snr_db=20, frames=512),
        },
        [
            Panel("cpu_seconds", x="relays", sweeps=("time",)),
            Panel("iterations", x="relays", sweeps=("time",), log_y=False),
        ],
        [
            Claim(
                "DE takes about 220 generations with 2 relays and 530 with 4",
                each(
                    {
                        f"{k} relays": value(
                            "time", "iterations", 20, ".0f", estimator="de", relays=k
                        ).near_count(stated)
                        for k, stated in ((2, 220), (4, 530))
                    }
                ),
            ),
            Claim("DE always finds the offsets (its misses)", _misses("time", "de").at_most(0)),
            Claim(
                "Alternating projection does not always (its misses, without restarts)",
                _misses("projection", _PROJECTION).at_least(0.001),
            ),
            Claim(
                "DE is 5.6e7 (2 relays) and 1.2e19 (4) times cheaper than the whole grid",
                each(
                    {
                        f"{k} relays": _evaluations_saved(k).near_rate(stated)
                        for k, stated in ((2, 5.6e7), (4, 1.2e19))
                    }
                ),
            ),
        ],
        quick_frames=8,
    ),
]
