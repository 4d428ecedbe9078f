# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's settings, and the jobs that they stand for."""

import dataclasses
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from .._support.scalars import as_flag, integer_within, known_name, number_within, one_of
from .._support.settings import warn_of_unused
from ..arrays import BUILT_IN_RELAYS, SCHEMES_RELAY, built_in_relay
from ..network import Network
from . import algorithms, axes
from .algorithms import Choice, OwnFunction
from .cell import Cell, Job, Tally
from .engine import MEASURES, run_batch, run_jobs
from .fading_laws import FADINGS, OwnLaw, afresh
from .result import SweepResult, storable
from .scenario import LAW_SETTINGS, Scenario
from .trials import module_for
from .unused import never_used
from .values import MOST_POINTS, distinct, listed

MOST_FRAMES = 100_000_000
MOST_CURVES = 64
LONGEST_RUN = 1 << 20  # frames, whose scores and payloads are in memory
_OPTION_ROLES = {"ber": ("estimator", "decoder", "relay", "trial"), "mse": ("estimator", "trial")}
# Left out of a result at these values, so that older releases can run the sweep again.
_STORED_IF_USED = {"in_step": (), "sampling": "plain", "run_length": None}

Function = Callable[..., Any]
Algorithm = str | Function | Mapping[str, Function]


@dataclasses.dataclass(frozen=True)
class Sweep:
    """A Monte Carlo sweep. Frozen and validated; `run` carries it out.

    kind       "ber": the whole network's error rates. "mse": the estimators' errors on the
               training alone, beside the Cramér-Rao bound.
    network    the default is Network().
    scenario   the channels.
    snr_db     one value or several.
    vary       further axes: {setting: values}, for any setting of Network or Scenario, "seed", or
               an option such as "estimator.cycles". Every combination is run.
    in_step    the names of axes that step together, or several such groups; snr_db may be one.
    estimator, decoder
               one or several; by default the scheme's own. Each is a name with its options, as
               "de:scale=0.25:crossover=0.9", or a function, or {"its name": function}:
                   estimator(samples, training, **settings) returns a coop.Estimate. The
                   settings are sps, rolloff, max_cfo and max_delay, as coop.estimate takes them.
                   decoder(burst) gets a coop.Burst, and returns complex symbols or real soft bits.
    csi        "estimated", "perfect" or both. Every combination is a curve.
    frames     exactly this many for each point. Without it, a point ends once each curve is
               as accurate as `errors` independent errors would make it, or at `max_frames`.
    seed       all curves and points see the same channels, payloads and noise.
    bound      report the bound. In a "ber" sweep without perfect csi, that takes time.
    timed      "mse": also report the estimator's CPU seconds for each frame.
    sampling   "ber": "plain", or "importance", which draws deep fades more often and weights them.
    relay      "ber": one or several of "scheme", "estimate-and-forward", "threshold:snr_db=10" and
               functions. relay(heard) gets a coop.RelayInput, and returns data symbols or None.
    run_length the frames in a row over which the channels run on. By default 32 with Doppler.

    An estimator, decoder or relay with state is a class, whose instances are called as the
    function would be. Each run of frames has new ones: one for each relay, or for each slot that
    the destination hears. An estimator gets its frame's `time` if it has such a parameter.

    Even with estimated csi, a relay with relay_gain "average" is told its mean input power, which
    on the air it learns, and decoder "mmse" is told each relay's estimate of its own noise.

    Raises ValueError for a bad setting, naming it and what it may be.
    """

    kind: str
    network: Network = dataclasses.field(default_factory=Network)
    _: dataclasses.KW_ONLY
    scenario: Scenario = dataclasses.field(default_factory=Scenario)
    snr_db: float | Iterable[float] = tuple(range(0, 31, 5))
    vary: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    estimator: Algorithm | Sequence[Algorithm] | None = None
    decoder: Algorithm | Sequence[Algorithm] | None = None
    csi: str | Sequence[str] = "estimated"
    frames: int | None = None
    errors: int | None = None
    max_frames: int | None = None
    seed: int = 0
    bound: bool = True
    timed: bool = False
    in_step: Sequence[str] | Sequence[Sequence[str]] = ()
    sampling: str = "plain"
    relay: Algorithm | Sequence[Algorithm] | None = None
    run_length: int | None = None

    def __post_init__(self) -> None:
        self._set("kind", one_of("kind", self.kind, MEASURES))
        for name, kind in (("network", Network), ("scenario", Scenario), ("vary", Mapping)):
            if not isinstance(getattr(self, name), kind):
                raise ValueError(f"{name} must be a {kind.__name__}, not {getattr(self, name)!r}")
        self._check_axes()
        self._set("seed", integer_within("seed", self.seed, 0, 2**31 - 1))
        for name in ("bound", "timed"):
            self._set(name, as_flag(name, getattr(self, name)))
        self._set("sampling", one_of("sampling", self.sampling, ("plain", "importance")))
        self._check_curves()
        self._check_size()

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _check_axes(self) -> None:
        given = {axes.axis_name(name): values for name, values in self.vary.items()}
        self._check_relays(given.pop("relay", None), any(n.startswith("relay.") for n in given))
        owners = _OPTION_ROLES[self.kind]
        values = {name: axes.checked_values(name, one, owners) for name, one in given.items()}
        values |= self._relay_axis()
        snrs = listed("snr_db", self.snr_db)
        values["snr_db"] = tuple(number_within("snr_db", snr, -50, 100) for snr in snrs)
        self._set("in_step", axes.checked_groups(self.in_step, values))
        values = axes.without_repeats(values, self.in_step)
        self._set("snr_db", values.pop("snr_db"))
        self._set("vary", {name: one for name, one in values.items() if name != "relay"})

    def _check_relays(self, as_axis: Any, has_options: bool) -> None:
        """A result stores them as an axis, since each runs the network anew."""
        given = as_axis if self.relay is None else self.relay
        if given is None:
            if has_options:
                raise ValueError("an axis of a relay's options needs a relay")
            return
        if self.kind != "ber":
            raise ValueError("relay belongs to a ber sweep")
        self._set(
            "relay", algorithms.choices_of("relay", _several("relay", given), BUILT_IN_RELAYS)
        )
        for choice in self._choices("relay"):
            if isinstance(choice, str):
                built_in_relay(choice)

    def _choices(self, role: str) -> tuple[Choice, ...]:
        return getattr(self, role) or ()

    def _relay_axis(self) -> dict[str, tuple[str, ...]]:
        names = tuple(map(algorithms.name_of, self._choices("relay")))
        return {"relay": names} if names else {}

    def _check_curves(self) -> None:
        csi = (one_of("csi", one, ("estimated", "perfect")) for one in listed("csi", self.csi))
        self._set("csi", distinct("csi", csi))
        self._check_algorithms("estimator")
        if self.kind == "ber":
            self._check_algorithms("decoder")
            if self.timed:
                raise ValueError("timed belongs to an mse sweep")
        elif self.decoder is not None or self.csi != ("estimated",):
            raise ValueError("decoder and csi belong to a ber sweep")
        elif self.sampling != "plain":
            raise ValueError("sampling belongs to a ber sweep")

    def _schemes(self) -> Sequence[str]:
        return tuple(dict.fromkeys(self.vary.get("scheme", [self.network.scheme])))

    def _check_algorithms(self, role: str) -> None:
        """Each must suit some scheme, and each scheme needs one."""
        schemes, given = self._schemes(), getattr(self, role)
        built_in = list(dict.fromkeys(name for one in schemes for name in _offered(one, role)))
        if given is None:
            if "scheme" not in self.vary:
                self._set(role, (built_in[0],))
            return
        self._set(role, algorithms.choices_of(role, _several(role, given), built_in))
        for choice in getattr(self, role):
            if isinstance(choice, str):
                name = algorithms.parse(choice).name
                one_of(f"for scheme {' or '.join(schemes)}, the {role}", name, built_in)
        for scheme in schemes:
            if not self._names(role, scheme):
                offered = ", ".join(_offered(scheme, role))
                raise ValueError(f"scheme {scheme} needs its own {role} too: one of {offered}")

    def _names(self, role: str, scheme: str) -> list[str]:
        offered = _offered(scheme, role)
        return [
            algorithms.name_of(choice)
            for choice in getattr(self, role) or offered[:1]
            if not isinstance(choice, str) or algorithms.parse(choice).name in offered
        ]

    def _check_size(self) -> None:
        for name in ("frames", "errors", "max_frames"):
            if getattr(self, name) is not None:
                self._set(name, integer_within(name, getattr(self, name), 1, MOST_FRAMES))
        if self.run_length is not None:
            self._set("run_length", integer_within("run_length", self.run_length, 1, LONGEST_RUN))
        if self.frames is not None and (self.errors or self.max_frames):
            raise ValueError("frames is an exact count: leave out errors and max_frames")
        curves = max(len(self._curves(scheme)) for scheme in self._schemes())
        if curves > MOST_CURVES:
            raise ValueError(f"a sweep may have at most {MOST_CURVES} receivers, not {curves}")
        points = curves * axes.count_places(self._axes(), self.in_step)
        if points > MOST_POINTS:
            raise ValueError(f"a sweep may have at most {MOST_POINTS} points, not {points}")

    def _axes(self) -> dict[str, tuple[Any, ...]]:
        return {**self._relay_axis(), **self.vary, "snr_db": listed("snr_db", self.snr_db)}

    def _curves(self, scheme: str) -> tuple[dict[str, str], ...]:
        estimators = self._names("estimator", scheme)
        if self.kind == "mse":
            return tuple({"estimator": estimator} for estimator in estimators)
        return tuple(
            {"estimator": estimator, "decoder": decoder, "csi": csi}
            for csi in self.csi
            for estimator in (estimators if csi == "estimated" else ["none"])
            for decoder in self._names("decoder", scheme)
        )

    def _fading(self, net: Network) -> str:
        default = module_for(net).FADING if self.kind == "mse" else FADINGS[0]
        return str(self.scenario.fading or default)

    def _full_scenario(self) -> Scenario:
        """With its fading named, unless that differs between the schemes."""
        fadings = {self._fading(Network(scheme)) for scheme in self._schemes()}
        fading = fadings.pop() if len(fadings) == 1 else None
        return dataclasses.replace(self.scenario, fading=fading)

    def _cell(self, place: Mapping[str, Any], functions: tuple[OwnFunction, ...]) -> Cell:
        options: dict[str, dict[str, float]] = {role: {} for role in _OPTION_ROLES[self.kind]}
        for name, value in place.items():
            role, dot, option = name.partition(".")
            if dot:
                options[role][option] = value
        net = axes.changed_network(self.network, axes.part_of(place, axes.NETWORK_AXES))
        changes = axes.part_of(place, axes.SCENARIO_AXES)
        changes["fading"] = changes.get("fading") or self._fading(net)
        relay = place.get("relay", SCHEMES_RELAY)
        return Cell(
            self.kind,
            net,
            dataclasses.replace(self.scenario, **changes),
            place["snr_db"],
            self._curves(net.scheme),
            options,
            place.get("seed", self.seed),
            self.bound,
            self.timed,
            tuple(own for own in functions if own.role != "relay" or own.name == relay),
            self.sampling,
            relay,
            self.run_length,
        )

    def _stop(self) -> tuple[int, int | None]:
        """The most frames of a point, and the errors that end it sooner."""
        measure = MEASURES[self.kind]
        if self.frames is not None:
            return self.frames, None
        return self.max_frames or measure.MAX_FRAMES, self.errors or measure.ERRORS

    def _jobs(self) -> list[Job]:
        """Raises ValueError for what only the kernels can refuse, before any work is done."""
        choices = [one for role in ("estimator", "decoder", "relay") for one in self._choices(role)]
        # Afresh, for a function's globals may have changed since the last run.
        functions = tuple(dataclasses.replace(c) for c in choices if isinstance(c, OwnFunction))
        for law in self._laws():
            afresh(law)
        places = axes.at_places(self._axes(), self.in_step)
        jobs = [Job(self._cell(place, functions), *self._stop()) for place in places]
        apart_from_snr = (repr(place | {"snr_db": None}) for place in places)
        for job in dict(zip(apart_from_snr, jobs, strict=True)).values():
            MEASURES[self.kind].batch_frames(job.cell)
            run_batch(job.cell, 0, 0)
        warn_of_unused(never_used(self._settings()).values())
        return jobs

    def _laws(self) -> list[Any]:
        varied = [law for name in LAW_SETTINGS for law in self.vary.get(name, ())]
        return [*varied, *(getattr(self.scenario, name) for name in LAW_SETTINGS)]

    def _settings(self) -> dict[str, Any]:
        settings = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        settings |= {"network": self.network.to_dict(), "scenario": self._full_scenario().to_dict()}
        relays = [_stored(choice) for choice in settings.pop("relay") or ()]
        settings["vary"] = ({"relay": relays} if relays else {}) | {
            name: [str(one) if isinstance(one, OwnLaw) else one for one in values]
            for name, values in self.vary.items()
        }
        for role in ("estimator", "decoder"):
            settings[role] = settings[role] and [_stored(choice) for choice in settings[role]]
        settings["in_step"] = [list(group) for group in self.in_step]
        for name, usual in _STORED_IF_USED.items():
            if getattr(self, name) == usual:
                del settings[name]
        if self.frames is None:
            settings["max_frames"], settings["errors"] = self._stop()
        return {key: list(v) if isinstance(v, tuple) else v for key, v in settings.items()}

    def _result(self, jobs: Sequence[Job], tallies: Iterable[list[Tally]]) -> SweepResult:
        labels = {name: axes.labels_of(values) for name, values in self._axes().items()}
        places = axes.at_places(labels, self.in_step)
        points = [
            {**place, **curve, **MEASURES[self.kind].summarise(job.cell, tally)}
            for place, job, by_curve in zip(places, jobs, tallies, strict=True)
            for curve, tally in zip(job.cell.curves, by_curve, strict=True)
        ]
        return SweepResult(self._settings(), storable(points))

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> "Sweep":
        """The sweep that gave a result, from its `settings`. Those hold no functions: add them."""
        known = [field.name for field in dataclasses.fields(cls)]
        values = {known_name("setting", key, known): value for key, value in settings.items()}
        values["network"] = Network.from_dict(values.get("network", {}))
        values["scenario"] = Scenario.from_dict(values.get("scenario", {}))
        return cls(values.pop("kind", ""), **values)

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool = False,
    ) -> SweepResult:
        """Run on `workers` cores (by default, all), or on the Dask `scheduler`.

        With one worker, your own functions run in this process, where a debugger reaches them.

        Each finished batch of frames is added to the file `checkpoint`, and none that is found
        there runs again. `progress` shows a bar on standard error. None of these changes the
        result.
        """
        title = f"{self.kind} sweep" if progress else None
        return run_together(
            [self], workers=workers, scheduler=scheduler, checkpoint=checkpoint, progress=title
        )[0]


@functools.cache
def _offered(scheme: str, role: str) -> tuple[str, ...]:
    return tuple(getattr(Network(scheme), f"{role}s"))


def _several(role: str, given: Any) -> Sequence[Any]:
    return [given] if isinstance(given, Mapping) or callable(given) else listed(role, given)


def _stored(choice: Choice) -> str | dict[str, str]:
    """Opening a result must never run code, so it holds none."""
    return choice if isinstance(choice, str) else {choice.name: "Python function"}


def run_together(sweeps: Sequence[Sweep], **how: Any) -> list[SweepResult]:
    """Several sweeps on one pool of workers. `how` is for run_jobs."""
    jobs = [sweep._jobs() for sweep in sweeps]
    tallies = iter(run_jobs([job for own in jobs for job in own], **how))
    return [
        sweep._result(own, itertools.islice(tallies, len(own)))
        for sweep, own in zip(sweeps, jobs, strict=True)
    ]
