# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop relay: one relay."""

import argparse
from typing import Any

from gnuradio import gr

from ...arrays import Interference
from ...blocks import message_sink, relay
from ...diagnosis import interference_status
from ...radios import NodeRun, RadioRelay, Transceiver, relay_on_radio, require_relay_radio
from ...recordings import format_of
from ..flags import common_flags
from ..flags.network_flags import add_network_flags
from ..flags.parser import add_command
from ..flags.radio_flags import radio_network, radio_settings, uses_radio
from ..io.advice import advise_relay
from ..io.control import Control, Message, add_control_flag, control_of
from ..io.frame_log import add_log_flag
from ..io.hearing import Hearing, add_hearing_flags, connect_antennas
from ..io.pattern_hearing import SourceLog
from ..io.recorder import Recorder, paths_of, recorder_for
from ..io.session import Session
from ..reports.reception import Forwarding
from ..reports.status import Status, as_text


def add_parser(subparsers: Any) -> None:
    summary = "forward a source's bursts, between recordings or on a radio"
    parser = add_command(
        subparsers,
        "relay",
        summary,
        "gr_coop relay source.sigmf --id 0 --out relayed.sigmf",
        "gr_coop relay --id 0 --radio uhd --frequency 2.45G",
    )
    parser.add_argument(
        "--id", type=int, required=True, metavar="K", help="this relay's number, from 0 (required)"
    )
    parser.add_argument(
        "--out",
        metavar="IQ",
        help="the recording to write, or - for stdout (required without --radio)",
    )
    add_hearing_flags(parser)
    parser.add_argument(
        "--delay",
        type=common_flags.short_time,
        metavar="S",
        help="for a radio with timestamps, the delay that 'calibrate' prints (default: 0). For "
        "any other, its time to switch from receiving to sending (default: 30ms)",
    )
    add_log_flag(parser)
    add_control_flag(parser)
    common_flags.add_rate_flags(parser)
    common_flags.add_radio_flags(parser, "rx", "tx", antennas=True)
    common_flags.add_trigger_flag(parser)
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    parser.set_defaults(run=_run)


class _Node:
    """The part that all relays share: from the input to the relay's output."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.hearing = Hearing(args)
        self.net = self.hearing.net
        if self.net.relays == 0:
            raise ValueError("--relays is 0: this network has no relay")
        if not 0 <= args.id < self.net.relays:
            last = self.net.relays - 1
            raise ValueError(f"--id must be from 0 to {last}, not {args.id}; see also --relays")
        self._index = args.id
        rates, frequency = self.hearing.rates, self.hearing.frequency
        antennas = self.hearing.antennas
        self.record = recorder_for(args.record, rates, frequency, rescale=False, antennas=antennas)
        self._relay: relay | RadioRelay | None = None
        self.forwarding = Forwarding(rates, self.position)
        self.log: SourceLog | None = None

    def position(self) -> int:
        return (self._relay if isinstance(self._relay, RadioRelay) else self.hearing).position()

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        return self._relay.interference(or_earlier) if self._relay else []

    def forget_level(self) -> None:
        """A relay on the air learns its bursts' mean power afresh. Safe from any thread."""
        if isinstance(self._relay, RadioRelay):
            self._relay.forget_level()

    def status(self) -> Status:
        found = interference_status(self.interference(), self.hearing.rates.network_rate)
        return self.forwarding.status() | {"interference": found}

    def listen(self, session: Session, graph: Any, start: int = 0) -> Any:
        """Returns the block that gives what the relay hears, from its sample `start` on."""
        heard = self.hearing.connect(session, graph)
        if self.log:
            self.log.listen(graph, self.hearing.streams, start)
        if self.record:
            self.record.connect(session, graph, *self.hearing.streams)
        if session.finishing:  # that may have reached only the last slot's flowgraph
            session.close_input()
        return heard

    def as_block(self, session: Session, graph: Any) -> relay:
        block = self._relay = relay(self.net, self._index, antennas=self.hearing.antennas)
        self.listen(session, graph)
        connect_antennas(graph, self.hearing.streams, block)
        graph.msg_connect(block, "reports", message_sink(self.forwarding.add), "in")
        return block

    def on_radio(
        self, session: Session, args: argparse.Namespace
    ) -> tuple[Transceiver, RadioRelay]:
        limit = self.hearing.limit

        def listen_for_the_time_left(graph: Any) -> Any:
            start = round(radio.listening_since * radio.rate)
            self.hearing.limit = max(0, limit - start)
            self.listen(session, graph, start)
            if not start:  # after the converter's counts, to which a radio may know more
                session.watch(lambda: radio.counts() | forwarder.counts())
            return self.hearing.streams

        assert self.hearing.device is not None
        radio, forwarder = relay_on_radio(
            self.hearing.device,
            radio_settings(args, "tx"),
            self._index,
            self.forwarding.add,
            listen=listen_for_the_time_left,
            delay=args.delay,
            on_fault=session.warn,
        )
        self._relay = forwarder
        return radio, forwarder


def _run(args: argparse.Namespace) -> int:
    on_air = uses_radio(args, args.input, "a recording")
    if on_air != (args.out is None):
        raise ValueError("a relay takes either a recording and --out IQ, or --radio")
    if on_air:
        require_relay_radio(radio_network(args), radio_settings(args, "tx"))
    control = control_of(args)
    node = _Node(args)
    output = None if on_air else _output(args, node.hearing)
    with Session(args, node.hearing.paths, [args.log, *paths_of(output, node.record)]) as session:
        if args.log:
            node.log = SourceLog(session, args.log, node.hearing.rates, node.hearing.antennas)
        session.watch(node.status)
        if output:
            _between_recordings(session, node, output)
        else:
            _on_the_air(session, node, args, control)
        if control:
            return 0
        status = session.last_status() | {"progress": None}
    interference = node.interference(or_earlier=True)
    status |= advise_relay(session, node.hearing, node.forwarding, interference, status)
    return session.conclude(status, as_text(status))


def _output(args: argparse.Namespace, hearing: Hearing) -> Recorder:
    """At the input's rate, and in the format of its own name or else that of --format."""
    try:
        stated = format_of(args.out)
    except ValueError:
        stated = args.format
    centre = hearing.frequency and hearing.frequency - hearing.rates.offset
    return Recorder(args.out, hearing.rates, stated_format=stated, frequency=centre)


def _between_recordings(session: Session, node: _Node, output: Recorder) -> None:
    graph = gr.top_block()
    output.connect(session, graph, node.as_block(session, graph))
    session.run(graph)
    if session.interrupted and not node.hearing.is_live:
        raise RuntimeError(f"interrupted; {output.writer.paths[-1]} was not written")


def _on_the_air(
    session: Session, node: _Node, args: argparse.Namespace, control: Control | None
) -> None:
    def obey(order: Message) -> None:
        if "gains" in order:  # some node's may have changed
            node.forget_level()

    radio, forwarder = node.on_radio(session, args)
    if control:
        devices = {"rx_gain": radio.receiver, "tx_gain": radio.transmitter}
        control.serve(session, devices, obey, lambda: {"seconds": node.position() / radio.rate})
    session.run(NodeRun(radio, forwarder))
