# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings and readings that the three single-carrier papers share."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..network import Network
from ..sweeps import Panel, Scenario, Sweep
from .figures import Figures, Results, figure, joined, signed_db, times
from .figures import Reading as Reading
from .readings import decibels, nearest, over_bound, snr_at

QUANTITIES = ("delay", "cfo", "gain")
FIXED_CHANNELS: dict[str, Any] = {
    "fading": "fixed",
    "first_hop_gain": (
        0.279 - 0.9603j,
        0.8837 + 0.4681j,
        -0.343 + 0.732j,
        -0.734 - 0.451j,
        0.434 - 0.651j,
    ),
    "second_hop_gain": (
        0.782 + 0.6233j,
        0.9474 - 0.3203j,
        -0.2413 + 0.724j,
        0.5141 - 0.893j,
        -0.7141 - 0.393j,
    ),
}
ECM = "ecm:energy_term=0"
SAGE = "sage:energy_term=0"
"""With the delay step as printed."""
AF_RELAYS = {"trial.rectangular": 1, "trial.relay_errors": 1}
FRAMES_AT_TWO_RATES = {"trial.papers": 1, "trial.training_sps": 2}


def mse_sweep(
    scheme: str, relays: int, estimators: Iterable[str], length: int = 64, **settings: Any
) -> Sweep:
    """On the papers' fixed channels."""
    network = Network(scheme, relays, training_length=length)
    # Relays that decode pass nothing of the first hop on.
    channels = dict(FIXED_CHANNELS)
    if not network._traits.amplifies:
        del channels["first_hop_gain"]
    defaults: dict[str, Any] = {
        "snr_db": range(0, 41, 5),
        "frames": 384,
        "scenario": Scenario(**channels),
    }
    return Sweep("mse", network, estimator=list(estimators), **(defaults | settings))


def mse_panels(**settings: Any) -> list[Panel]:
    return [Panel(f"mse_{quantity}", **settings) for quantity in QUANTITIES]


def frame_of_450(scheme: str, modulation: str = "qpsk") -> Network:
    """The data have 4 samples a symbol. FRAMES_AT_TWO_RATES gives the training its 2."""
    return Network(scheme, 2, modulation=modulation, training_length=80, data_length=450, sps=4)


def excess(sweep: str, snrs: Iterable[float], only: str = "", **where: Any) -> Figures:
    """By how much the MSE exceeds the bound: of one quantity, or the worst of the three."""

    def at(snr_db: float) -> tuple[Reading, Reading]:
        def point(results: Results) -> Any:
            return nearest(results[sweep].select(**where), snr_db)

        def read(results: Results) -> float:
            return max(over_bound(point(results), q) for q in ([only] if only else QUANTITIES))

        return figure(read, signed_db), lambda results: f" at {point(results)['snr_db']:g} dB"

    return joined(", ", [at(snr_db) for snr_db in snrs])


def value(
    sweep: str, key: str, snr_db: float, form: str = ".3g", unit: str = "", **where: Any
) -> Figures:
    def point(results: Results) -> Any:
        return nearest(results[sweep].select(**where), snr_db)

    def elsewhere(results: Results) -> str:
        found = point(results)["snr_db"]
        return "" if found == snr_db else f" (at {found:g} dB)"

    number = figure(lambda results: point(results)[key], lambda number: f"{number:{form}}{unit}")
    return joined("", [(number, elsewhere)])


def ratio(sweep: str, key: str, snr_db: float, over: str, under: str, **where: Any) -> Figures:
    """Of one estimator's value to another's."""
    return times(*(value(sweep, key, snr_db, estimator=name, **where) for name in (over, under)))


def crossing(sweep: str, level: float, key: str = "ber", **where: Any) -> Figures:
    return figure(lambda results: snr_at(results[sweep].select(**where), level, key), decibels)


def more_snr(worse: Figures, better: Figures) -> Figures:
    """The difference of two crossings."""
    return figure(lambda results: worse.number(results) - better.number(results), decibels)


def gap(sweep: str, level: float, worse: dict[str, str], better: dict[str, str]) -> Figures:
    """How much more SNR one receiver needs than another for a bit error rate."""
    return more_snr(*(crossing(sweep, level, "ber", **one) for one in (worse, better)))


def each(readings: Mapping[str, Reading]) -> Figures:
    return joined("; ", [(f"{name}: ", read) for name, read in readings.items()])
