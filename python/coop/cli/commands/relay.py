# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop relay: one relay."""

import argparse
import time
from typing import Any

from gnuradio import gr

from ...arrays import Interference
from ...blocks import message_sink, relay
from ...diagnosis import interference_status
from ...radios import Device, require_host_time, require_transmitter, timed_bursts, turn_taking
from ...recordings import format_of
from ..flags import common_flags
from ..flags.network_flags import add_network_flags
from ..flags.parser import add_command
from ..flags.radio_flags import radio_network, radio_settings, uses_radio
from ..io.advice import advise_relay
from ..io.hearing import Hearing, add_hearing_flags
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
        "--id", type=int, required=True, metavar="K", help="its number, from 0 (required)"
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
        help="a USRP's delay, from 'calibrate' (default: 0); for another radio, its time to "
        "switch from receiving to sending (default: 30ms)",
    )
    common_flags.add_rate_flags(parser)
    common_flags.add_radio_flags(parser, "rx", "tx")
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    parser.set_defaults(run=_run)


class _Node:
    """The part that all relays share: from the input to the relay block's output."""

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
        self.record = recorder_for(args.record, rates, frequency, rescale=False)
        self.forwarding = Forwarding(rates, self.hearing.position)
        self._block: relay | None = None

    def interference(self, or_earlier: bool = False) -> list[Interference]:
        return self._block.interference(or_earlier) if self._block else []

    def status(self) -> Status:
        found = interference_status(self.interference(), self.hearing.rates.network_rate)
        return self.forwarding.status() | {"interference": found}

    def connect(self, session: Session, graph: Any) -> relay:
        block = self._block = relay(self.net, self._index)
        heard = self.hearing.connect(session, graph)
        graph.connect(heard, block)
        graph.msg_connect(block, "reports", message_sink(self.forwarding.add), "in")
        if self.record:
            self.record.connect(session, graph, heard)
        return block


def _run(args: argparse.Namespace) -> int:
    on_air = uses_radio(args, args.input, "a recording")
    if on_air != (args.out is None):
        raise ValueError("a relay takes either a recording and --out IQ, or --radio")
    if on_air and not radio_settings(args, "tx").is_usrp:
        require_transmitter(radio_settings(args, "tx"))
        turn_taking.require_slots(radio_network(args))
    node = _Node(args)
    output = None if on_air else _output(args, node.hearing)
    with Session(args, node.hearing.paths, paths_of(output, node.record)) as session:
        session.watch(node.status)
        if output:
            _between_recordings(session, node, output)
        else:
            _on_the_air(session, node, args)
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
    output.connect(session, graph, node.connect(session, graph))
    session.run(graph)
    if session.interrupted and not node.hearing.is_live:
        raise RuntimeError(f"interrupted; {output.writer.paths[-1]} was not written")


def _on_the_air(session: Session, node: _Node, args: argparse.Namespace) -> None:
    receiver = node.hearing.device
    assert receiver is not None
    settings = radio_settings(args, "tx")
    if settings.is_usrp:
        require_host_time(node.net, settings.symbol_rate)
        _with_timed_bursts(session, node, receiver, receiver.transmitter(settings), args)
    else:
        delay = turn_taking.DEFAULT_DELAY if args.delay is None else args.delay
        turn_taking.require_guard(node.net, receiver, delay)
        transmitter = receiver.transmitter(settings)
        _in_turns(session, node, turn_taking.TurnTaker(receiver, transmitter, delay, session.run))


def _with_timed_bursts(
    session: Session, node: _Node, receiver: Device, transmitter: Device, args: argparse.Namespace
) -> None:
    rates = transmitter.rates
    converter = rates.outwards(limited=True)
    timed = timed_bursts(
        node.net, receiver.sample_rate, args.id, args.delay or 0, oversampling=rates.ratio
    )
    graph = gr.top_block()
    graph.connect(node.connect(session, graph), converter, timed, transmitter.block)
    graph.connect(receiver.block, (timed, 1))
    graph.msg_connect(transmitter.block, "async_msgs", timed, "async_msgs")
    session.watch(lambda: {"late": timed.late(), "underflows": timed.underflows()})
    session.watch(lambda: {"clipped_out": converter.clipped()})
    session.run(graph)
    # The last burst may still wait in the radio for its time, and closing would discard it.
    timing = node.net.timing
    ahead = timing.turnaround + args.id * timing.slot + timing.burst
    time.sleep(ahead / (rates.network_rate or 1) if timed.bursts() else 0)
    # The sink reports from a thread of its own, which aborts if a subscriber is gone.
    graph.msg_disconnect(transmitter.block, "async_msgs", timed, "async_msgs")


def _in_turns(session: Session, node: _Node, turns: turn_taking.TurnTaker) -> None:
    session.watch(lambda: {"late": turns.late, "clipped_out": turns.clipped})
    while not session.finishing and node.hearing.limit > 0:
        graph = gr.top_block()
        block = node.connect(session, graph)
        taken = turns.take_turn(graph, block)
        if taken is None:
            return
        node.hearing.limit -= taken
