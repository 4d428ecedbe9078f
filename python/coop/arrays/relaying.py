# SPDX-License-Identifier: GPL-3.0-or-later
"""What a relay of a user's own is given, and what it may return."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._support.callables import made_class
from .._support.scalars import as_text, one_of
from ..network import Network
from . import checks

SCHEMES_RELAY = "scheme"
BUILT_IN_RELAYS = (SCHEMES_RELAY, *_native.list_relay_rules())
_MOST_POWER = 100  # a symbol; the relay's kernel takes a louder burst for a fault


@dataclasses.dataclass(frozen=True, eq=False)
class RelayInput:
    """What a relay has of one of the source's bursts. Several antennas are already combined.

    net        the network's settings.
    relay      this relay's index.
    time       of the burst's start, in symbols since the relay began to listen.
    training, symbols
               equalised: the source's symbols, of unit mean energy, plus noise.
    noise_var  of that noise: one over the first hop's SNR.
    expected   each data symbol's posterior mean, from that symbol alone.
    llrs       ln P(0) / P(1) of each bit on the air.
    crc_ok, sequence, payload
               as `deframe` reads them from `llrs`.
    decoded    the source's data symbols, or None unless the CRC passed.
    gain, cfo, delay
               the first hop, which has been undone. `gain` is on the scale of the relay's samples.
    perfect    those three are true values, not estimates.
    """

    net: Network
    relay: int
    time: float
    training: NDArray[np.complex64]
    symbols: NDArray[np.complex64]
    noise_var: float
    expected: NDArray[np.complex64]
    llrs: NDArray[np.float32]
    crc_ok: bool
    sequence: int
    payload: bytes
    decoded: NDArray[np.complex64] | None
    gain: complex
    cfo: float
    delay: float
    perfect: bool

    @property
    def snr_db(self) -> float:
        """Of the first hop."""
        return -10 * math.log10(self.noise_var)


def relay_input_of(net: Network, relay: int, heard: _native.RelayInput) -> RelayInput:
    contents, link = heard.contents, heard.link
    return RelayInput(
        net,
        relay,
        heard.offset / net.sps,
        heard.training,
        heard.symbols,
        heard.noise_var,
        heard.expected,
        heard.llrs,
        contents.crc_ok,
        contents.sequence,
        contents.payload.tobytes(),
        heard.decoded if contents.crc_ok else None,
        link.gain,
        link.cfo,
        link.delay,
        heard.perfect,
    )


def sent_symbols(result: Any, heard: RelayInput) -> NDArray[np.complex128]:
    """What a relay's function returned, as the kernel takes it: silence is empty."""
    if result is None:
        return np.zeros(0, complex)
    data, whole = heard.net.data_length, heard.net.training_length + heard.net.data_length
    if np.shape(result) not in ((data,), (whole,)):
        given = f"shape {result.shape}" if isinstance(result, np.ndarray) else f"{result!r:.60}"
        raise ValueError(
            f"it must be None, {data} data symbols, or {whole} with the training, not {given}"
        )
    symbols = checks.finite_array("the symbols", result, complex, 1)
    if (power := np.mean(abs(symbols) ** 2)) > _MOST_POWER:
        raise ValueError(
            f"the symbols' mean energy is {power:.3g}, where 1 is the relay's full power and "
            f"{_MOST_POWER} the limit: to amplify, divide them by sqrt(1 + noise_var)"
        )
    return symbols


def built_in_relay(spelling: object) -> _native.Algorithm | None:
    """None stands for the scheme's own."""
    choice = checks.spelled_algorithm(as_text("relay", spelling))
    if one_of("relay", choice.name, BUILT_IN_RELAYS) != SCHEMES_RELAY:
        return choice
    if choice.options:
        raise ValueError(f"the scheme's relay has no options, so not {spelling!r}")
    return None


def relay_rule(
    net: Network, relay: int, rule: str | Callable[..., Any] | None
) -> _native.Algorithm | Callable[[_native.RelayInput], NDArray[np.complex128]] | None:
    """As a block takes it."""
    if not callable(rule):
        return None if rule is None else built_in_relay(rule)
    function = rule() if made_class(rule) else rule

    def follow(native: _native.RelayInput) -> NDArray[np.complex128]:
        heard = relay_input_of(net, relay, native)
        result = function(heard)
        try:
            return sent_symbols(result, heard)
        except ValueError as error:
            raise ValueError(f"the relay's rule returned a bad result: {error}") from None

    return follow
