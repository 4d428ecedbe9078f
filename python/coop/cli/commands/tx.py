# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop tx: the source."""

import argparse
from typing import Any

from gnuradio import gr

from ...blocks import source
from ...network import Network
from ...radios import Device, port_of
from ...recordings import Rates
from ..flags import common_flags
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..flags.radio_flags import describe_radio, radio_network, radio_settings, uses_radio
from ..io.control import add_control_flag, control_of
from ..io.pattern_sending import OrderedSending, add_pattern_flags, pattern_sending
from ..io.recorder import Recorder, paths_of, recorder_for
from ..io.sending import FileSending, PacketSending, RawSending, Sending, UdpSending, open_input
from ..io.session import Session
from ..io.udp import is_udp


def add_parser(subparsers: Any) -> None:
    summary = "send a file or payloads, into a recording or through a radio"
    parser = add_command(
        subparsers,
        "tx",
        summary,
        "echo hello | gr_coop tx - --out source.sigmf",
        "gr_coop tx photo.jpg --radio uhd --frequency 2.45G",
    )
    parser.add_argument("input", nargs="?", metavar="FILE", help="a file, - for stdin, or udp:PORT")
    parser.add_argument(
        "--out",
        metavar="IQ",
        help="the recording to write, or - for stdout (required without --radio)",
    )
    common_flags.add_repair_flag(parser)
    parser.add_argument(
        "--raw", action="store_true", help="send bytes as they come, without repair or hash"
    )
    parser.add_argument(
        "--packets", action="store_true", help="split and pack udp: datagrams of any size"
    )
    add_pattern_flags(parser)
    add_control_flag(parser)
    common_flags.add_record_flag(parser, "what is sent")
    common_flags.add_rate_flags(parser)
    common_flags.add_radio_flags(parser, "tx")
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if args.frames is not None and not args.test:
        raise ValueError("--frames needs --test")
    if args.input is None and not args.test:
        raise ValueError("give a FILE, or --test")
    control, device, output = control_of(args), None, None
    if uses_radio(args, args.out, "--out IQ"):
        net = radio_network(args)
        device = Device(net, radio_settings(args, "tx"), transmit=True)
        rates = device.rates
    else:
        net = network_from(args)
        rates = Rates(net, args.sample_rate, args.symbol_rate, args.offset or 0)
        output = Recorder(args.out, rates, stated_format=args.format)
    record = recorder_for(args.record, rates, args.frequency)
    session = Session(args, [args.input], paths_of(output, record))
    sending = _open(net, args)
    with session:
        graph = gr.top_block()
        payloads = sending.block(session)
        node = source(net, continuous=device is not None and sending.total is None)
        graph.msg_connect(payloads, "pdus", node, "pdus")
        for recorder in filter(None, (output, record)):
            recorder.connect(session, graph, node)
        if device:
            session.note(describe_radio(device, args.frequency))
            converter = device.padded_converter()
            graph.connect(node, converter, device.block)
            session.watch(lambda: {"clipped_out": converter.clipped()})
            if reports := device.reports:
                session.watch(lambda: {"underflows": reports.underflows()})
            elif device.settings.trigger:
                session.watch(lambda: {"underflows": port_of(device).underflows()})
        session.watch(sending.status)
        if control and device and isinstance(sending, OrderedSending):
            sending.serve(control, session, graph, node, device)
        session.run(graph)
        cut_short = session.interrupted and sending.total is not None
        if cut_short and output:
            raise RuntimeError(f"interrupted; {args.out} was not written")
        status = session.last_status()
    if cut_short:
        return session.conclude(status, "Stopped.", "interrupted before the file's last frame")
    target = f" to {args.out}" if output else ""
    return session.conclude(
        status, f"Sent {sending.bytes} bytes in {sending.frames} frames{target}."
    )


def _open(net: Network, args: argparse.Namespace) -> Sending:
    if args.test:
        return pattern_sending(net, args)
    if args.packets and not is_udp(args.input):
        raise ValueError("--packets is for datagrams: give udp:PORT as the input")
    if not (args.raw or is_udp(args.input)):
        return FileSending(net, open_input(args.input), args.repair)
    if args.repair is not None:
        raise ValueError("--repair is for files; raw payloads and UDP have no repair frames")
    if args.packets:
        return PacketSending(net, args.input)
    return UdpSending(net, args.input) if is_udp(args.input) else RawSending(net, args.input)
