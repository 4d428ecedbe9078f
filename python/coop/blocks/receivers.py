# SPDX-License-Identifier: GPL-3.0-or-later
"""The destination and its parts."""

from collections.abc import Mapping
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from .._block_arguments import antenna_count, native_network
from .._support.hierarchy import Hierarchy
from .._support.scalars import as_flag, as_integer, as_text
from ..arrays import Interference, algorithm
from ..network import Network
from .cleaner_block import interference_at

Options = Mapping[str, float] | None
_DECODER_OUTPUTS = ("pdus", "frames", "symbols", "llrs")


class estimator(_native.EstimatorBlock):
    """Finds bursts, and estimates the noise and each relay's gain, carrier offset and delay.

    `method` is one of `net.estimators`, the first by default; `options` tune it. Stream in:
    what the destination hears, on an input for each of its `antennas`, 1 to 4. Message in
    "reports": the relays', which decoder mmse needs.
    Message out "bursts": each burst's samples, with the estimates as metadata.
    """

    def __init__(
        self, net: Network, method: str | None = None, *, options: Options = None, antennas: int = 1
    ) -> None:
        super().__init__(
            native_network(net), _algorithm(method, options), antenna_count("antennas", antennas)
        )

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        """What it removes from its input, as `cleaner.interference` tells it."""
        return interference_at(self, or_earlier)


class decoder(_native.DecoderBlock):
    """Decodes the estimator's "bursts", and keeps their order on any number of `threads`.

    `method` is one of `net.decoders`, the first by default; `options` tune it. Message out
    "pdus": payloads that passed the CRC; "frames": all payloads; "symbols": equalised symbols;
    "llrs": soft bits.

    With `real_time`, for a radio, `iterative` spends less on each burst while others queue up,
    and `hurried()` counts the frames that then fail. `budget` limits the work that it spends on
    any burst: "full", "quick" (it gives up early on weak frames), "short" (4 rounds) or "least".
    """

    def __init__(
        self,
        net: Network,
        method: str | None = None,
        threads: int = 1,
        *,
        options: Options = None,
        real_time: bool = False,
        budget: str = "full",
    ) -> None:
        native = native_network(net)
        choice = _native.within_budget(
            native, _algorithm(method, options), as_text("budget", budget)
        )
        super().__init__(native, choice, as_integer("threads", threads))
        self._set_real_time(as_flag("real_time", real_time))


class deframer(_native.DeframerBlock):
    """Ends a decoder of your own: demaps, descrambles, corrects errors and checks the CRC.

    Message in "in": a PDU of a frame's equalised data symbols (complex) or soft bits (real).
    Message out "pdus" and "frames": as a decoder's, with the input's metadata.
    """

    def __init__(self, net: Network) -> None:
        super().__init__(native_network(net))


class destination(Hierarchy):
    """An `estimator` and a `decoder`, with the ports of both, and both as attributes.

    Either may be a name or a block of your own. An estimator block publishes "bursts"; if it
    has no stream input, it is given the default estimator's "bursts" to improve. A decoder
    block takes "bursts"; if it publishes only "symbols" or "llrs", a `deframer` follows it.
    It has an input for each of its `antennas`, as an estimator block with a stream must then.
    """

    def __init__(
        self,
        net: Network,
        estimator: Any = None,
        decoder: Any = None,
        threads: int = 1,
        *,
        estimator_options: Options = None,
        decoder_options: Options = None,
        real_time: bool = False,
        budget: str = "full",
        antennas: int = 1,
    ) -> None:
        antennas = antenna_count("antennas", antennas)
        streams = gr.io_signature(antennas, antennas, gr.sizeof_gr_complex)
        super().__init__("coop_destination", streams, gr.io_signature(0, 0, 0))
        self.message_port_register_hier_in("reports")
        for port in ("bursts", *_DECODER_OUTPUTS):
            self.message_port_register_hier_out(port)
        self.estimator = _estimator_from(net, estimator, estimator_options, antennas)
        self.decoder = _decoder_from(net, decoder, threads, decoder_options, real_time, budget)
        self._connect_estimator(net, antennas)
        if isinstance(self._finder, _native.EstimatorBlock):
            self._finder._set_real_time(bool(real_time))
        self.msg_connect(self.estimator, "bursts", self.decoder, "bursts")
        self._connect_decoder(net)

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        """What it removes from its input; nothing if your own estimator takes the stream."""
        return self._finder.interference(or_earlier) if isinstance(self._finder, estimator) else []

    def _connect_estimator(self, net: Network, antennas: int) -> None:
        finder = self.estimator
        inputs = finder.to_basic_block().input_signature()
        if inputs.max_streams() == 0:
            finder = estimator(net, antennas=antennas)
            self.msg_connect(finder, "bursts", self.estimator, "bursts")
        elif antennas < inputs.min_streams() or 0 < inputs.max_streams() < antennas:
            raise ValueError(f"antennas is {antennas}, so the estimator needs that many inputs")
        for antenna in range(antennas):
            self.connect((self, antenna), (finder, antenna))
        self._finder = finder
        if _has_port(finder, "reports"):
            self.msg_connect(self, "reports", finder, "reports")
        self.msg_connect(self.estimator, "bursts", self, "bursts")

    def _connect_decoder(self, net: Network) -> None:
        ports = [port for port in _DECODER_OUTPUTS if _has_port(self.decoder, port)]
        if not ports:
            raise ValueError(f"a decoder block needs one of the outputs {_DECODER_OUTPUTS}")
        for port in ports:
            self.msg_connect(self.decoder, port, self, port)
        if ports[0] in ("symbols", "llrs"):
            frames = deframer(net)
            self.msg_connect(self.decoder, ports[-1], frames, "in")
            self.msg_connect(frames, "pdus", self, "pdus")
            self.msg_connect(frames, "frames", self, "frames")


def _algorithm(method: str | None, options: Options) -> _native.Algorithm:
    """The Companion's lists call the scheme's first method "default"."""
    return algorithm(None if method == "default" else method, options)


def _estimator_from(net: Network, choice: Any, options: Options, antennas: int) -> Any:
    if isinstance(choice, str | None):
        return estimator(net, choice, options=options, antennas=antennas)
    return _own_block("estimator", choice, bool(options))


def _decoder_from(
    net: Network, choice: Any, threads: int, options: Options, real_time: bool, budget: str
) -> Any:
    if isinstance(choice, str | None):
        return decoder(net, choice, threads, options=options, real_time=real_time, budget=budget)
    return _own_block(
        "decoder", choice, bool(options) or threads != 1 or real_time or budget != "full"
    )


def _own_block(role: str, block: Any, tuned: bool) -> Any:
    if not hasattr(block, "to_basic_block") or not _has_port(block, "bursts"):
        raise ValueError(f'{role} must be a name, or a block with a message port "bursts"')
    if tuned:
        raise ValueError(f"options, threads, real_time and budget do not reach your own {role}")
    return block


def _has_port(block: Any, name: str) -> bool:
    return bool(block.to_basic_block().has_msg_port(pmt.intern(name)))
