# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang, Mehrpouyan, Tao and Hua, "Channel Estimation, Carrier Recovery, and Data Detection in the
Presence of Phase Noise in OFDM Relay Systems"."""

import math
from typing import Any

from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .experiment import Claim, Experiment, Results
from .figures import Figures, above, figure, signed_db
from .readings import nearest, over_bound
from .single_carrier import crossing, each, excess, more_snr, value

_SNR_DB = range(0, 41, 10)
_MAP = "map:iterations=2000"
"""The paper stops at its tolerance alone. At 40 dB that takes about 1000 iterations."""
_ESTIMATORS = [_MAP, "ls", "joint"]
_VARIANCES = [1e-4, 1e-3]
_HOPS = {"second hop": "second_hop", "first hop": "first_hop"}


def _general(phase_noise: float = 1e-4, gain: float = 1, **settings: Any) -> Sweep:
    """Section VI-A. The powers of a hop's taps sum to gain^2."""
    network = Network("ofdm-af", occupancy=1, pilots=32, relay_processing="analog")
    scenario = Scenario(taps=6, phase_noise=phase_noise, first_hop_gain=gain, second_hop_gain=gain)
    defaults: dict[str, Any] = {"snr_db": _SNR_DB, "estimator": _ESTIMATORS, "frames": 96}
    return Sweep("mse", network, scenario=scenario, **(defaults | settings))


def _lte(phase_noise: float, **settings: Any) -> Sweep:
    """Section VI-B. The relay's own block has twice the source's power, and its gain stays 1."""
    network = Network("ofdm-af", subcarriers=256, prefix=10, occupancy=1, relay_processing="analog")
    scenario = Scenario(
        taps=5,
        tap_decay_db=0.5136 * 10 / math.log(10),
        first_hop_cfo_range=0,
        second_hop_cfo_range=0.5,
        phase_noise=phase_noise,
    )
    defaults: dict[str, Any] = {"snr_db": _SNR_DB, "estimator": _ESTIMATORS, "frames": 20}
    vary = {"trial.relay_training_power": 2}
    return Sweep("mse", network, scenario=scenario, vary=vary, **(defaults | settings))


def _over(key: str, snr_db: float, upper: dict[str, Any], lower: dict[str, Any]) -> Figures:
    """By how many dB one curve's error is above another's."""
    return above(value("mse", key, snr_db, **upper), value("mse", key, snr_db, **lower))


def _over_ignoring(key: str, snr_db: float, **where: Any) -> Figures:
    return _over(key, snr_db, {"estimator": "ls", **where}, {"estimator": _MAP, **where})


def _gap_growth(hop: str) -> Figures:
    def read(results: Results) -> float:
        curve = results["mse"].select(estimator=_MAP, phase_noise=1e-4)
        return over_bound(nearest(curve, 30), hop) - over_bound(nearest(curve, 10), hop)

    return figure(read, signed_db)


def _detection_experiment(number: int, coded: int, short: range, long: range) -> Experiment:
    """The paper does not say how many data blocks follow the training, so there are two cases."""

    def sweep(blocks: int, pilots: int, **settings: Any) -> Sweep:
        vary = {"trial.data_blocks": blocks, "trial.coded": coded, "pilots": pilots}
        return _general(vary=vary, frames=192, **settings)

    def rate(name: str, key: str = "mse_bit", snr_db: int = long[-1], **where: Any) -> Figures:
        return value(name, key, snr_db, ".1e", **where)

    ignoring, tracking = (
        crossing("2 blocks", 1e-2, "mse_bit", estimator=name) for name in ("ls", _MAP)
    )
    perfect = rate("8 blocks", "bound_bit")
    floor = Claim(
        f"An error floor at high SNR, which perfect knowledge lacks (over it, at {long[-1]} dB)",
        above(rate("8 blocks", estimator=_MAP), perfect).far(),
    )
    return Experiment(
        f"ofdm-pn-fig{number}",
        f"{'coded' if coded else 'uncoded'} bit error rate; the bound is perfect knowledge",
        {
            "2 blocks": sweep(2, 32, snr_db=short),
            "8 blocks": sweep(8, 32, snr_db=long),
            "8 blocks, 8 pilots": sweep(8, 8, snr_db=long, estimator="joint"),
        },
        [
            Panel("mse_bit", title="2 data blocks", sweeps=("2 blocks",)),
            Panel("mse_bit", title="8 data blocks", sweeps=("8 blocks", "8 blocks, 8 pilots")),
        ],
        [
            Claim(
                "5 to 10 dB better than ignoring phase noise (2 data blocks, at BER 1e-2)",
                more_snr(ignoring, tracking).near_db(5, 10),
            ),
            Claim(
                f"For comparison, the BER with 8 data blocks at {long[-1]} dB",
                each(
                    {
                        "ignoring it": rate("8 blocks", estimator="ls"),
                        "`map`": rate("8 blocks", estimator=_MAP),
                        "perfect knowledge": perfect,
                    }
                ),
            ),
            # With the code, these trials see too few errors at high SNR to show a floor.
            *([] if coded else [floor]),
            Claim(
                "For comparison, the BER at 15 dB with the paper's 32 pilots and with 8",
                each(
                    {
                        "`map`, 32": rate("8 blocks", snr_db=15, estimator=_MAP),
                        "`joint`, 8": rate("8 blocks, 8 pilots", snr_db=15),
                        "perfect knowledge, 8": rate("8 blocks, 8 pilots", "bound_bit", 15),
                    }
                ),
            ),
        ],
        quick_frames=16,
        quick_snr_step=2,
    )


def _basis_loss(variance: float, basis: int) -> Figures:
    return each(
        {
            f"{snr} dB": _over(
                "mse_phase",
                snr,
                *({"phase_noise": variance, "estimator.basis": size} for size in (basis, 64)),
            )
            for snr in (20, 30)
        }
    )


def _iterations(snr_db: float) -> Figures:
    return value("until it stops", "iterations", snr_db, ".0f")


def _over_one_block(snr_db: float) -> Figures:
    return _over("mse_second_hop", snr_db, {"estimator": "map:iterations=0"}, {"estimator": _MAP})


EXPERIMENTS = [
    Experiment(
        "ofdm-pn-fig5",
        "error of the phase noise for each size of its basis, all else known",
        {
            "mse": _general(
                estimator=_MAP,
                vary={
                    "trial.known_channel": 1,
                    "phase_noise": [1e-5, 1e-4, 1e-3],
                    "estimator.basis": [8, 16, 32, 64],
                },
            )
        },
        [
            Panel("mse_phase", title=f"phase noise {variance:.0e}", where={"phase_noise": variance})
            for variance in (1e-5, 1e-4, 1e-3)
        ],
        [
            Claim(
                f"At variance {variance:.0e}, {basis} eigenvectors are about as good as all 64",
                _basis_loss(variance, basis).alike(),
            )
            for variance, basis in ((1e-5, 16), (1e-4, 32), (1e-3, 32))
        ],
        quick_snr_step=2,
    ),
    Experiment(
        "ofdm-pn-fig6",
        "convergence of Algorithm 1",
        {
            "mse": _general(
                snr_db=[10, 20, 30],
                estimator="map",
                vary={"estimator.iterations": [0, 1, 2, 5, 10, 20, 50, 100]},
                frames=64,
            ),
            "until it stops": _general(snr_db=[10, 20, 30], estimator=_MAP, frames=64),
        },
        [
            Panel("mse_phase", "estimator.iterations", sweeps=("mse",)),
            Panel("iterations", sweeps=("until it stops",)),
        ],
        [
            Claim(
                "It takes under 50 iterations, and under 10 at 30 dB",
                each(
                    {
                        f"{snr} dB": _iterations(snr).at_most(most)
                        for snr, most in ((10, 50), (20, 50), (30, 10))
                    }
                ),
            ),
            Claim(
                "For comparison, the phase error after 10 iterations over that after 100",
                each(
                    {
                        f"{snr} dB": _over(
                            "mse_phase", snr, *({"estimator.iterations": n} for n in (10, 100))
                        )
                        for snr in (10, 30)
                    }
                ),
            ),
        ],
        quick_frames=32,
    ),
    Experiment(
        "ofdm-pn-fig7-11",
        "error of both hops, and of carrier offset and phase noise together",
        {
            "mse": _general(vary={"phase_noise": _VARIANCES}),
            "fitted": _general(snr_db=20, estimator=_MAP, vary={"trial.fitted": 1}),
            "unit taps": _general(gain=6**0.5, snr_db=(20, 30), estimator=_MAP, frames=64),
        },
        [
            Panel(
                f"mse_{quantity}",
                title=f"Fig. {number}: phase noise {variance:.0e}",
                sweeps=("mse",),
                where={"phase_noise": variance},
            )
            for variance, numbers in zip(_VARIANCES, ((7, 9, 11), (8, 10, 11)), strict=True)
            for quantity, number in zip((*_HOPS.values(), "phase"), numbers, strict=True)
        ],
        [
            Claim(
                "The hops' errors keep a constant gap to the bound (its growth from 10 to 30 dB)",
                each({name: _gap_growth(hop) for name, hop in _HOPS.items()}).alike(),
            ),
            Claim(
                "For comparison, that gap, and what the best common phase leaves of it",
                each(
                    {
                        f"{name}{how}": excess(sweep, [20], hop, **where)
                        for name, hop in _HOPS.items()
                        for how, sweep, where in (
                            ("", "mse", {"estimator": _MAP, "phase_noise": 1e-4}),
                            (", fitted", "fitted", {}),
                        )
                    }
                ),
            ),
            Claim(
                "Offset and phase noise are 5 dB from the bound at medium SNR",
                each(
                    {
                        f"variance {q:.0e}": excess(
                            "mse", [20], "phase", estimator=_MAP, phase_noise=q
                        )
                        for q in _VARIANCES
                    }
                ).near_db(5),
            ),
            Claim(
                "For comparison, with unit power in each tap, at variance 1e-04",
                excess("unit taps", [20, 30], "phase"),
            ),
            Claim(
                "Better than ignoring phase noise at high SNR, and alike at low (second hop)",
                each(
                    {
                        f"{q:.0e}, {snr} dB": rule(
                            _over_ignoring("mse_second_hop", snr, phase_noise=q)
                        )
                        for q in _VARIANCES
                        for snr, rule in ((40, Figures.clearly), (0, Figures.alike))
                    }
                ),
            ),
            Claim(
                "The phase error has a floor at variance 1e-3",
                excess("mse", [40], "phase", estimator=_MAP, phase_noise=1e-3).far(),
            ),
            Claim(
                "For comparison, `joint`, which has no reduced basis",
                excess("mse", [40], "phase", estimator="joint", phase_noise=1e-3),
            ),
        ],
        quick_frames=16,
        quick_snr_step=2,
    ),
    _detection_experiment(12, 0, range(5, 36, 5), range(5, 46, 10)),
    _detection_experiment(13, 1, range(5, 26, 5), range(5, 26, 5)),
    Experiment(
        "ofdm-pn-fig14-15",
        "error of both hops with 256 subcarriers and phase noise 1e-2",
        {"mse": _lte(1e-2)},
        [Panel("mse_first_hop", title="Fig. 14"), Panel("mse_second_hop", title="Fig. 15")],
        [
            Claim(
                "At variance 1e-2 the gain over ignoring phase noise is large (at 20 dB)",
                each({n: _over_ignoring(f"mse_{hop}", 20) for n, hop in _HOPS.items()}).far(),
            ),
            Claim(
                "The gap to the bound is large too (second hop)",
                excess("mse", [40], "second_hop", estimator=_MAP).far(),
            ),
            Claim("For comparison, `joint`", excess("mse", [40], "second_hop", estimator="joint")),
        ],
        quick_frames=4,
        quick_snr_step=2,
    ),
    Experiment(
        "ofdm-pn-fig16",
        "the second hop from both blocks, and from the relay's alone (no iterations)",
        {"mse": _lte(1e-3, estimator=[_MAP, "map:iterations=0", "joint"], snr_db=(0, 20, 40))},
        [Panel("mse_second_hop")],
        [
            Claim(
                "Like a point-to-point estimator up to moderate SNR, and better at high SNR",
                each(
                    {
                        "0 dB": _over_one_block(0).alike(),
                        "20 dB": _over_one_block(20).alike(),
                        "40 dB": _over_one_block(40).clearly(),
                    }
                ),
            )
        ],
        quick_frames=4,
    ),
]
