# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop run: a file crosses a whole simulated network."""

import argparse
import io
from pathlib import Path
from typing import IO, Any

from gnuradio import gr

from ..._support.units import with_prefix
from ...blocks import destination, error_counter, message_sink, relay_network, source
from ...diagnosis import Excerpt, describe_interference, interference_status
from ...network import Network
from ...recordings import Rates
from ...sweeps import Scenario, air_settings, goodput, plots
from ..flags import common_flags
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..flags.scenario_flags import add_scenario_flags, scenario_from
from ..io.advice import conclude_simulation, destination_evidence
from ..io.delivery import FileDelivery
from ..io.hearing import connect_antennas, excerpt_sinks
from ..io.recorder import paths_of, recorder_for
from ..io.sending import FileSending, open_input
from ..io.session import Session
from ..reports import run_plot
from ..reports.reception import Forwarding, reception_at
from ..reports.scoring import Scoring, as_table
from ..reports.status import Status, describe_antenna_status

_SAMPLE_LINES = 400


def add_parser(subparsers: Any) -> None:
    summary = "send a file through a whole simulated network"
    parser = add_command(
        subparsers,
        "run",
        summary,
        "gr_coop run --relays 4 --snr 25",
        "gr_coop run --antennas 2 --interferer jammer:level_db=20:at=destination",
        "gr_coop run photo.jpg --out copy.jpg --scheme df --fec ldpc",
    )
    add = parser.add_argument
    add("input", nargs="?", metavar="FILE", help="a file, or - for stdin (default: a sample text)")
    add("--out", metavar="OUT", help="where the file arrives, or - for stdout (default: nowhere)")
    add(
        "--snr",
        type=common_flags.number,
        default=28.0,
        metavar="DB",
        help="the SNR of each hop (default: 28)",
    )
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="seeds the channels and the noise (default: 0)",
    )
    common_flags.add_repair_flag(parser)
    add(
        "--plot",
        type=Path,
        metavar="PNG",
        help="save the constellation and the estimates (default: none)",
    )
    common_flags.add_record_flag(parser, "what the destination hears")
    common_flags.add_receiver_flags(parser)
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    add_scenario_flags(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    net = network_from(args)
    scenario = scenario_from(args)
    air = _air(net, scenario, args)
    receiver = destination(net, args.estimator, args.decoder, args.threads, antennas=air.antennas)
    if args.plot and args.plot.suffix.lower() not in plots.SUFFIXES:
        raise ValueError(f"{args.plot}: a plot's name must end in {', '.join(plots.SUFFIXES)}")
    record = recorder_for(args.record, Rates(net), antennas=air.antennas)
    outputs = [args.out, args.plot and str(args.plot), *paths_of(record)]
    session = Session(args, [args.input, *scenario._files], outputs)
    sending = FileSending(net, _open(args.input), args.repair)
    delivery, scoring, counter = FileDelivery(args.out), Scoring(net), error_counter(net)
    excerpt = Excerpt(net, air.antennas)
    heard = [(air, antenna) for antenna in range(air.antennas)]
    keepers = excerpt_sinks(excerpt)
    rates = Rates(net, None, scenario.symbol_rate)
    reception = reception_at(receiver, rates, excerpt)
    forwarding = Forwarding(rates, int)
    with session:
        graph, sender = gr.top_block(), source(net)
        graph.msg_connect(sending.block(session), "pdus", sender, "pdus")
        graph.connect(sender, air)
        connect_antennas(graph, heard, receiver)
        for stream, keeper in zip(heard, keepers, strict=True):
            graph.connect(stream, keeper)
        graph.msg_connect(receiver, "frames", reception.sink(session.guarded(delivery.add)), "pdus")
        graph.msg_connect(sender, "sent", counter, "sent")
        graph.msg_connect(receiver, "frames", counter, "frames")
        _connect_scoring(graph, air, receiver, scoring, symbols=args.plot is not None)
        if net.relays and not net._traits.amplifies:  # these stay silent if they cannot decode
            graph.msg_connect(air, "reports", message_sink(forwarding.add), "in")
        if (args.decoder or "").lower() == "mmse":  # defined by reports, which no radio delivers
            graph.msg_connect(air, "reports", receiver, "reports")
        if record:
            record.connect(session, graph, *heard)
        session.watch(lambda: sending.status() | _counts(counter) | reception.links_status())
        session.watch(lambda: {"interference": _interference(net, scenario, air, receiver)})
        session.run(graph)
        if session.interrupted:
            raise RuntimeError("interrupted; nothing was written")
        problem = delivery.finish(session, 0)
        status: Status = scoring.added_to(session.last_status()) | {"network": net.to_dict()}
        title = f"{net.scheme}, K = {net.relays}, {net.modulation}, {args.snr:g} dB"
        if args.plot:
            plots.save(run_plot.draw(net, scoring, title), args.plot)
    status |= {"snr_db": args.snr, "seed": args.seed}
    delivered = status["bits"] * (1 - status["fer"])
    status |= goodput(net, delivered, status["frames"], scenario.symbol_rate)
    text = _describe(status, title, args.out, arrived=problem is None)
    interference = receiver.interference(or_earlier=True)
    seen = destination_evidence(rates, reception, excerpt, interference, bool(problem))
    return conclude_simulation(session, status, text, problem, seen, forwarding)


def _open(path: str | None) -> IO[bytes]:
    if path is not None:
        return open_input(path)
    lines = (f"Line {n} has crossed a network of relays.\n" for n in range(_SAMPLE_LINES))
    return io.BytesIO("".join(lines).encode())


def _air(net: Network, scenario: Scenario, args: argparse.Namespace) -> relay_network:
    if not -100 <= args.snr <= 200:
        raise ValueError(f"--snr must be from -100 to 200 dB, not {args.snr:g}")
    if scenario.best_relay or scenario.outage_rate:
        flag = "--best-relay" if scenario.best_relay else "--outage-rate"
        raise ValueError(f"{flag} needs true channels, which no node has: use gr_coop sweep ber")
    return relay_network(net, seed=args.seed, **air_settings(scenario, net, 10 ** (-args.snr / 10)))


def _connect_scoring(
    graph: Any, air: relay_network, receiver: destination, scoring: Scoring, symbols: bool
) -> None:
    scorer = message_sink(scoring.add)
    for block, port in ((air, "truth"), (air, "reports"), (receiver, "frames")):
        graph.msg_connect(block, port, scorer, "in")
    if symbols:
        graph.msg_connect(receiver, "symbols", message_sink(scoring.add_symbols), "in")


def _counts(counter: error_counter) -> Status:
    counts = counter.counts()
    names = ("frames", "lost", "missed", "bits", "bit_errors", "ber", "fer")
    return {name: getattr(counts, name) for name in names}


def _interference(
    net: Network, scenario: Scenario, air: relay_network, receiver: destination
) -> list[Status]:
    rate = scenario.symbol_rate and scenario.symbol_rate * net.sps
    nodes = {f"relay {index}": found for index, found in enumerate(air.interference())}
    nodes["destination"] = receiver.interference()
    return [
        {"at": name} | entry
        for name, found in nodes.items()
        for entry in interference_status(found, rate)
    ]


def _describe(status: Status, title: str, out: str | None, arrived: bool) -> str:
    outcome = "did not arrive"
    if arrived:
        outcome = "arrived intact" + (f" in {out}" if out else "")
    return "\n".join(
        [
            f"{title}, seed {status['seed']}",
            f"Frames: {status['frames']} sent ({status['repair_frames']} for repair), "
            f"{status['lost']} lost ({status['missed']} never found)",
            f"Error rates: {status['fer']:.2e} of frames, {status['ber']:.2e} of bits",
            f"Goodput: {status['goodput']:.3f} bit a symbol"
            + (f", {with_prefix(bps, 'bit/s', 4)}" if (bps := status["goodput_bps"]) else ""),
            "",
            as_table([*status["relays"], *filter(None, [status.get("direct")])]),
            *(f"Last frame's SNR at the {text}" for text in describe_antenna_status(status)),
            *(f"At {one['at']}: {describe_interference(one)}" for one in status["interference"]),
            "",
            f"The file ({status['bytes']} bytes) {outcome}.",
        ]
    )
