# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' functions in the shapes that the trials and the simulation call.

A function gets arrays of its own, so it cannot change what the other curves see.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..._support.scalars import as_integer, number_within
from ...arrays import (
    Burst,
    Detection,
    Estimate,
    burst_of,
    finite_array,
    flat_link,
    gain_array,
    relay_input_of,
    sent_symbols,
    soft_bit_array,
    with_responses,
)
from ...arrays import training as training_of
from ...network import Network
from ...ofdm import DfEstimate, Link
from .own_function import OwnFunction

Found = tuple[list[_native.Link], float, int]
"""The links, the noise variance and the iterations."""

_SOURCE, _DESTINATION = -1, -2
_FURTHEST = 64  # symbols of delay: outside any burst's window, and within what decoders take


def _read_estimate(result: object, samples: NDArray[Any], training: NDArray[Any]) -> Estimate:
    if not isinstance(result, Estimate):
        raise ValueError(f"it must be a coop.Estimate(gain, cfo, delay), not {result!r:.60}")
    gain = gain_array(result.gain, len(samples) if samples.ndim == 2 else None)
    cfo = finite_array("cfo", result.cfo, float, 1)
    delay = finite_array("delay", result.delay, float, 1)
    if not len(gain) == len(cfo) == len(delay) == len(training):
        raise ValueError(f"gain, cfo and delay need {len(training)} entries each")
    noise_var = result.noise_var
    if not (isinstance(noise_var, float) and math.isnan(noise_var)):
        noise_var = number_within("noise_var", noise_var, 0, 1e36)
    iterations = as_integer("iterations", result.iterations)
    return Estimate(gain, cfo, delay, noise_var, iterations, result.responses)


class TrainingFunction:
    """Stands in for _native.TrainingEstimator, on frames that are `period` symbols apart."""

    def __init__(
        self,
        own: OwnFunction,
        options: Mapping[str, float],
        training: ArrayLike,
        period: float,
        **settings: Any,
    ) -> None:
        self._call = own.caller(2, options, _read_estimate)
        self._training = np.array(training, complex)
        self._settings = settings | {"senders": tuple(range(len(self._training)))}
        self._times = itertools.count(0.0, period)

    def estimate(self, samples: ArrayLike, /) -> Found:
        found = self._call(
            np.array(samples, complex),
            self._training.copy(),
            time=next(self._times),
            **self._settings,
        )
        rows = zip(found.gain, found.cfo, found.delay, strict=True)
        return [flat_link(*row) for row in rows], found.noise_var, found.iterations


def ofdm_estimator(
    own: OwnFunction, options: Mapping[str, float], amplifies: bool, period: float
) -> Callable[..., Any]:
    """Stands in for estimate_af, or else for estimate_df."""
    call = own.caller(2, options, _read_af if amplifies else _read_df)
    times = itertools.count(0.0, period)
    return lambda blocks, training, **settings: call(
        np.array(blocks), np.array(training), time=next(times), **settings
    )


def _read_af(result: object, *_: ArrayLike) -> Link:
    if not isinstance(result, Link):
        raise ValueError(f"it must be a coop.ofdm.Link, not {result!r:.60}")
    scored = {"first_hop": (complex, 1), "second_hop": (complex, 1), "phase": (float, 2)}
    for name, (kind, dimensions) in (scored | {"cfo": (float, 1)}).items():
        finite_array(name, getattr(result, name), kind, dimensions)
    return result


def _read_df(result: object, *_: ArrayLike) -> DfEstimate:
    if not isinstance(result, DfEstimate):
        raise ValueError(f"it must be a coop.ofdm.DfEstimate, not {result!r:.60}")
    cfo, taps = (
        finite_array("cfo", result.cfo, float, 1),
        finite_array("taps", result.taps, complex, 2),
    )
    if len(cfo) > 2 or len(taps) != len(cfo):
        raise ValueError("it needs one offset or two, and a row of taps for each")
    rising = np.argsort(cfo)
    return DfEstimate(cfo[rising], taps[rising], result.noise_var, result.iterations)


def senders_by_copy(net: Network) -> list[list[int]]:
    """In the order of a frame's copies: the relays' slots, and then the source's."""
    heard = [slot.senders for slot in net._schedule.slots if _DESTINATION in slot.listeners]
    return sorted(heard, key=lambda senders: _SOURCE in senders)


def _is_direct(net: Network, place: int) -> bool:
    return _SOURCE in senders_by_copy(net)[place]


@functools.lru_cache(maxsize=64)
def senders_of(net: Network, place: int) -> tuple[Network, NDArray[np.complex64]]:
    """A network whose frame is just this copy, as `detect` takes it, and its training."""
    alone = (
        net._source_alone
        if _is_direct(net, place)
        else dataclasses.replace(net, direct=False, access="simultaneous", slot_guard=0)
    )
    return alone, np.zeros((0, 0), np.complex64) if net._traits.multicarrier else training_of(alone)


def burst_estimator(
    own: OwnFunction, options: Mapping[str, float], net: Network, has_rows: bool
) -> Callable[[_native.BurstCopy, int], Found]:
    """Estimates afresh the links of those whom the default finder heard."""
    if net._traits.multicarrier:
        raise ValueError(f"{own} needs a single-carrier scheme in a ber sweep, not {net.scheme}")

    def read(result: object, samples: NDArray[Any], training: NDArray[Any]) -> Found:
        found = _read_estimate(result, samples, training)
        # An estimate that has run away costs its frame, and must not end the sweep.
        cfo, delay = found.cfo.clip(-net.sps, net.sps), found.delay.clip(-_FURTHEST, _FURTHEST)
        rows = zip(_in_single_precision(found.gain), cfo, delay, strict=True)
        links = [flat_link(*row) for row in rows]
        if found.responses:
            links = with_responses(net, links, found.responses, 1.0)
        return links, found.noise_var, found.iterations

    calls = [own.caller(2, options, read) for _ in senders_by_copy(net)]

    def estimate(copy: _native.BurstCopy, place: int) -> Found:
        links = copy.links
        heard = [k for k, link in enumerate(links) if link.active]
        # As for the papers' estimators, the finder tells the delays to a symbol.
        reach = min(net.max_delay, 0.5) + max(abs(round(links[k].delay)) for k in heard)
        samples = copy.samples.reshape(copy.antennas, -1) if has_rows else copy.samples
        found, noise_var, iterations = calls[place](
            samples[..., copy.lead :][..., : net.training_length * net.sps].astype(complex),
            senders_of(net, place)[1].astype(complex)[heard],
            sps=net.sps,
            rolloff=net.rolloff,
            max_cfo=net.max_cfo,
            max_delay=reach,
            time=copy.offset / net.sps,
            senders=(_SOURCE,) if _is_direct(net, place) else tuple(heard),
        )
        for k, link in zip(heard, found, strict=True):
            links[k] = link
        return links, copy.noise_var if math.isnan(noise_var) else noise_var, iterations

    return estimate


def burst_decoder(
    own: OwnFunction, options: Mapping[str, float], net: Network, has_rows: bool
) -> Callable[[_native.BurstCopy, int], tuple[ArrayLike, ArrayLike]]:
    bits = _native.bits_on_air(net._to_native())
    symbols = bits // int(math.log2(len(_native.constellation_points(net.modulation))))

    def read(result: Any, _: Burst) -> tuple[ArrayLike, ArrayLike]:
        values = result.llrs if isinstance(result, Detection) else result
        if np.iscomplexobj(values) and np.shape(values) == (symbols,):
            return _in_single_precision(finite_array("symbols", values, complex, 1)), []
        if np.isrealobj(values) and np.shape(values) == (bits,):
            return [], _in_single_precision(soft_bit_array(values))
        kind = f"{values.dtype} {values.shape}" if isinstance(values, np.ndarray) else repr(values)
        raise ValueError(
            f"it must be {symbols} complex symbols or {bits} real soft bits, not {kind:.60}"
        )

    calls = [own.caller(1, options, read) for _ in senders_by_copy(net)]

    def decode(copy: _native.BurstCopy, place: int) -> tuple[ArrayLike, ArrayLike]:
        alone, training = senders_of(net, place)
        return calls[place](burst_of(alone, copy, training, has_rows))

    return decode


def relay_maker(
    own: OwnFunction, options: Mapping[str, float], net: Network
) -> Callable[[int], Callable[[_native.RelayInput], ArrayLike]]:
    def make(relay: int) -> Callable[[_native.RelayInput], ArrayLike]:
        call = own.caller(1, options, sent_symbols)
        return lambda heard: call(relay_input_of(net, relay, heard))

    return make


def _in_single_precision(values: NDArray[Any]) -> NDArray[Any]:
    """Small enough for the squares too."""
    return np.asarray(values / np.maximum(abs(values) / 1e15, 1))
