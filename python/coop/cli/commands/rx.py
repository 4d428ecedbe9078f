# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop rx: the destination."""

import argparse
from typing import Any

from gnuradio import gr

from ... import _native
from ..._support.rehearsal import is_rehearsed
from ...arrays import algorithm
from ...blocks import destination, payload_sink
from ...diagnosis import interference_status
from ...network import Network
from ..flags import common_flags
from ..flags.network_flags import add_network_flags
from ..flags.parser import add_command
from ..flags.radio_flags import uses_radio
from ..io.advice import conclude_reception
from ..io.control import add_control_flag, control_of
from ..io.delivery import FileDelivery, PacketDelivery, RawDelivery
from ..io.frame_log import add_log_flag
from ..io.hearing import Hearing, add_hearing_flags, connect_antennas
from ..io.pattern_hearing import FrameWatch, PatternDelivery
from ..io.recorder import paths_of, recorder_for
from ..io.session import Session
from ..io.udp import is_udp
from ..reports.reception import describe_sequence, reception_at
from ..reports.status import as_text


def add_parser(subparsers: Any) -> None:
    summary = "receive a file or payloads, from a recording or a radio"
    parser = add_command(
        subparsers,
        "rx",
        summary,
        "gr_coop rx relayed.sigmf --out hello.txt",
        "gr_coop rx left.cf32 right.cf32 --out hello.txt",
        "gr_coop rx --radio uhd --frequency 2.45G --out copy.jpg",
    )
    parser.add_argument(
        "--out", metavar="FILE", help="a file, - for stdout, or udp:PORT (required without --test)"
    )
    parser.add_argument(
        "--raw", action="store_true", help="pass payloads on as they come, for 'tx --raw'"
    )
    parser.add_argument(
        "--packets", action="store_true", help="join the datagrams of 'tx --packets'"
    )
    parser.add_argument(
        "--test", action="store_true", help="measure error rates on the pattern of 'tx --test'"
    )
    add_log_flag(parser)
    add_control_flag(parser)
    add_hearing_flags(parser)
    parser.add_argument(
        "--annotate", action="store_true", help="mark each burst in a SigMF --record"
    )
    common_flags.add_receiver_flags(parser)
    common_flags.add_budget_flag(parser, None, "quick for iterative; full with --test")
    common_flags.add_rate_flags(parser)
    common_flags.add_radio_flags(parser, "rx", antennas=True)
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    on_air = uses_radio(args, args.input, "a recording")
    if args.test and (args.out or args.raw or args.packets):
        raise ValueError("--test only counts errors: it takes no --out, --raw or --packets")
    if not args.test and args.out is None:
        raise ValueError("give --out FILE, or --test")
    control = control_of(args)
    hearing = Hearing(args)
    net = hearing.net
    node = destination(
        net,
        args.estimator,
        args.decoder,
        args.threads,
        real_time=on_air and not is_rehearsed(),  # a virtual radio waits for its host
        budget=args.budget or _usual_budget(net, args),
        antennas=hearing.antennas,
    )
    record = recorder_for(
        args.record, hearing.rates, hearing.frequency, rescale=False, antennas=hearing.antennas
    )
    if args.annotate and not (record and record.writer.format == "sigmf"):
        raise ValueError("--annotate needs --record NAME.sigmf-meta or NAME.sigmf")
    udp = not args.test and is_udp(args.out)
    reception, rate = reception_at(node, hearing.rates, hearing.excerpt), hearing.rates.network_rate
    outputs = [None if udp else args.out, args.log, *paths_of(record)]
    with Session(args, hearing.paths, outputs) as session:
        watch = FrameWatch(hearing.rates, test=args.test) if args.test or args.log else None
        delivery: FileDelivery | RawDelivery | PatternDelivery
        if watch and args.test:
            delivery = PatternDelivery(session, watch, None if control else hearing.device)
        elif udp or args.raw or args.packets:
            delivery = (PacketDelivery if args.packets else RawDelivery)(session, args.out, udp)
        else:
            delivery = FileDelivery(args.out)

        def deliver(payload: bytes) -> None:
            delivery.add(payload)
            if on_air and delivery.complete:
                session.finish()

        graph, frames = gr.top_block(), reception.sink(session.guarded(deliver))
        hearing.connect(session, graph)
        connect_antennas(graph, hearing.streams, node)
        graph.msg_connect(node, "frames", frames, "pdus")
        if watch:
            watch.log_to(session, args.log, hearing.antennas)
            watch.connect(session, graph, node)
        if record:
            record.connect(session, graph, *hearing.streams)
        if record and args.annotate:
            note = record.writer.annotations.append
            marks = payload_sink(session.guarded(lambda _, meta: note(_annotation(net, meta))))
            graph.msg_connect(node, "frames", marks, "pdus")
        session.watch(reception.status)
        if on_air:
            session.watch(lambda: {"hurried": node.decoder.hurried()})
        session.watch(lambda: {"interference": interference_status(node.interference(), rate)})
        if control and watch and hearing.device:
            watch.serve(control, session, hearing.device, node)
        session.run(graph)
        if control:
            return 0
        if session.interrupted and not hearing.is_live:
            raise RuntimeError("interrupted before the recording's end; nothing was written")
        problem = delivery.finish(session, reception.lost)
        status = session.last_status() | {"bytes": delivery.bytes, "progress": None}
    lines = [as_text(status)]
    if isinstance(delivery, RawDelivery):
        lines.append(describe_sequence(status))
    if isinstance(delivery, PatternDelivery):
        status |= delivery.conclusion()
        lines = [as_text(status), delivery.summary()]
    elif delivery.bytes or not problem:
        lines.append(f"Wrote {delivery.bytes} bytes to {args.out}.")
    text, interference = "\n".join(lines), node.interference(or_earlier=True)
    return conclude_reception(session, status, text, problem, hearing, reception, interference)


def _usual_budget(net: Network, args: argparse.Namespace) -> str:
    """Only a test uses the bits of a frame that fails, and only one decoder can spend less."""
    name = None if args.decoder == "default" else args.decoder
    can_spend_less = _native.takes_budget(net._to_native(), algorithm(name, None))
    return "quick" if can_spend_less and not args.test else "full"


def _annotation(net: Network, meta: dict[str, Any]) -> dict[str, Any]:
    timing = net.timing
    active = meta["active"]
    direct = net._schedule.hears_source and bool(active[-1])
    start = max(0, meta["offset"] - timing.ramp - (timing.turnaround if direct else 0))
    end = meta["offset"] - timing.ramp + timing.burst + net._schedule.spread
    if direct and not any(active[: net.relays]):
        end -= timing.turnaround + net._schedule.spread
    return {
        "core:sample_start": start,
        "core:sample_count": end - start,
        "core:label": f"frame {meta['sequence']}" if meta["crc_ok"] else "CRC failed",
        "coop:crc_ok": meta["crc_ok"],
        "coop:relays": [index for index in range(net.relays) if active[index]],
    }
