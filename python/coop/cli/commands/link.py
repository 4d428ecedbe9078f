# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop link: packets both ways, as one end on a radio or as a whole simulated network."""

import argparse
import dataclasses
import select
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr

from ..._support.scalars import number_within
from ..._support.units import with_prefix
from ...blocks import payload_sink, payload_source
from ...link import EndSettings, Modem, Simulation, link_end
from ...network import Network
from ...radios import (
    DEFAULT_SYMBOL_RATE,
    Device,
    require_host_time,
    require_timestamps,
    timed_bursts,
)
from ...sweeps import Scenario, air_settings
from ..flags import common_flags
from ..flags.link_flags import LINK_DEFAULTS, link_network, relay_command
from ..flags.network_flags import add_network_flags
from ..flags.parser import add_command
from ..flags.radio_flags import describe_radio, radio_settings, uses_radio
from ..flags.scenario_flags import add_scenario_flags, scenario_from
from ..flags.scheme_defaults import algorithm_help
from ..io.advice import conclude_link
from ..io.paced_simulation import PacedSimulation
from ..io.packet_ports import PacketPort, TunPort, UdpPort
from ..io.session import Session
from ..reports.link_status import EndStatus, describe_end, describe_totals
from ..reports.status import Status

_DEFAULT_SNR = 28.0
_PATIENCE = 0.05  # seconds to wait for a packet before the flowgraph may stop
_ENDLESS = 1 << 62


def add_parser(subparsers: Any) -> None:
    summary = "carry IP packets or datagrams both ways, on a radio or in simulation"
    # The rates and the channels both have a --symbol-rate, which here is one and the same.
    parser = add_command(
        subparsers,
        "link",
        summary,
        "gr_coop link --simulate --udp 5000,5001",
        "gr_coop link --radio uhd --frequency 2.45G --tun coop0",
        conflict_handler="resolve",
    )
    add = parser.add_argument
    add(
        "--tun",
        metavar="NAME",
        help="a TUN device; with --simulate two, as coop0,coop1 (this or --udp is required)",
    )
    add(
        "--udp",
        metavar="PORT[:TO]",
        help="datagrams to this loopback port cross; those that arrive go to port TO, or to the "
        "last sender. With --simulate two, with a comma between (this or --tun is required)",
    )
    add(
        "--duration",
        type=common_flags.duration,
        metavar="S",
        help="stop after this much signal (default: never)",
    )
    usual = EndSettings()
    add(
        "--tries",
        type=int,
        default=usual.tries,
        metavar="N",
        help="how often a frame is sent at most (default: %(default)s)",
    )
    add(
        "--turn",
        type=int,
        default=usual.turn,
        metavar="N",
        help="how many frames an end sends at most before the other may (default: %(default)s)",
    )
    add("--estimator", metavar="NAME", help=algorithm_help("estimators"))
    add("--decoder", metavar="NAME", help=algorithm_help("decoders"))
    common_flags.add_budget_flag(parser, usual.budget)
    add = parser.add_argument_group(
        "simulation", "SIGUSR1 switches relay 0 off or on, and SIGUSR2 restarts the second end."
    ).add_argument
    add(
        "--simulate",
        action="store_true",
        help="simulate both ends and the relays, in place of --radio",
    )
    add(
        "--snr",
        type=common_flags.number,
        metavar="DB",
        help=f"the SNR of each hop (default: {_DEFAULT_SNR:g})",
    )
    add("--seed", type=int, metavar="N", help="seeds the channels and the noise (default: 0)")
    add_scenario_flags(parser)
    common_flags.add_rate_flags(parser, recordings=False)
    common_flags.add_radio_flags(parser, "rx", "tx")
    common_flags.add_report_flags(parser)
    add_network_flags(parser, LINK_DEFAULTS)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    # A simulation has oscillators and delays too.
    radio_args = argparse.Namespace(**vars(args) | {"ppm": None, "delay": None})
    for name in ("antennas", "relay_antennas"):
        if getattr(args, name) is not None:
            raise ValueError(
                f"a link takes no --{name.replace('_', '-')}: its ends, and its simulated relays, "
                "hear with one antenna. A relay on a radio takes --antennas"
            )
    on_air = uses_radio(radio_args, "--simulate" if args.simulate else None, "--simulate")
    if (args.tun is None) == (args.udp is None):
        raise ValueError("give either --tun NAME or, without privileges, --udp PORT")
    names = (args.udp if args.tun is None else args.tun).split(",")
    if len(names) != (1 if on_air else 2):
        raise ValueError(
            "an end on a radio takes one device or port"
            if on_air
            else "--simulate takes two devices or ports, as --tun coop0,coop1 or --udp 5000,5001"
        )
    return (_on_the_air if on_air else _in_simulation)(args, link_network(args), names)


def _open_port(session: Session, args: argparse.Namespace, name: str) -> PacketPort:
    port = UdpPort(name) if args.tun is None else TunPort(name)
    session.callback(port.close)
    session.after_run(port.abandon_rest)
    return port


def _watcher(
    net: Network, sample_rate: float, modem: Callable[[], Modem], port: PacketPort
) -> Callable[[], Status]:
    end = EndStatus(net, sample_rate, modem)
    known_drops = 0  # stays when the device goes

    def status() -> Status:
        nonlocal known_drops
        counts, drops = end.status(), port.kernel_drops()
        known_drops = drops or known_drops
        return counts | {
            "dropped": counts["dropped"] + known_drops + port.abandoned,
            "dropped_by_kernel": drops,
            "undelivered": port.undelivered,
        }

    return status


def _in_simulation(args: argparse.Namespace, net: Network, names: list[str]) -> int:
    if args.sample_rate is not None:
        raise ValueError("--sample-rate needs --radio")
    snr = number_within("--snr", _DEFAULT_SNR if args.snr is None else args.snr, -100, 200)
    symbol_rate = args.symbol_rate or DEFAULT_SYMBOL_RATE
    rate, noise_var = symbol_rate * net.sps, 10 ** (-snr / 10)
    scenario = scenario_from(argparse.Namespace(**vars(args) | {"symbol_rate": str(symbol_rate)}))
    for name in ("best_relay", "outage_rate"):
        if getattr(scenario, name):
            raise ValueError(f"--{name.replace('_', '-')} needs true channels, which no node has")
    settings = EndSettings(args.tries, args.turn, args.estimator, args.decoder, budget=args.budget)
    simulation = Simulation(
        net, settings=settings, seed=args.seed or 0, **air_settings(scenario, net, noise_var)
    )
    with Session(args, scenario._files, []) as session:
        ports = [_open_port(session, args, name) for name in names]
        paced = PacedSimulation(session, simulation, ports, rate, args.duration)
        ends = [
            _watcher(net, rate, lambda: simulation.ends[0], ports[0]),
            _watcher(net, rate, lambda: simulation.ends[1], ports[1]),
        ]
        session.watch(lambda: {"simulated": paced.seconds(), "slipped": paced.slipped()})
        session.watch(lambda: {"ends": [end() for end in ends]})
        session.describe = _describe_simulation
        _take_signals(session, paced, simulation)
        for index, port in enumerate(ports):
            session.note(f"End {index}: {port.description}")
        session.note(
            f"{net.scheme}, K = {net.relays}, {net.modulation}, {snr:g} dB, "
            f"{with_prefix(symbol_rate, 'symbol/s')}; frames of {net.payload_bytes} bytes"
        )
        session.run(paced)
        status: Status = session.last_status() | {"network": net.to_dict()}
    lines = [f"End {index}: {describe_totals(end)}" for index, end in enumerate(status["ends"])]
    return conclude_link(session, status, "\n".join(lines), simulation.ends[0], rate)


def _describe_simulation(status: Status) -> str:
    slow = f"host behind by {status['slipped']:.1f} s | " if status["slipped"] >= 0.1 else ""
    return slow + describe_end(status["ends"][0])


def _take_signals(session: Session, paced: PacedSimulation, simulation: Simulation) -> None:
    def switch_relay() -> None:
        simulation.switch(0, not simulation.is_on(0))
        session.note(f"Relay 0 is {'on' if simulation.is_on(0) else 'off'}")

    def restart_end() -> None:
        simulation.restart(1)
        session.note("End 1 has restarted")

    def take(number: int, action: Callable[[], None]) -> None:
        former = signal.signal(number, lambda *_: paced.between_steps(action))
        session.callback(signal.signal, number, former)

    if hasattr(signal, "SIGUSR1") and threading.current_thread() is threading.main_thread():
        take(signal.SIGUSR1, switch_relay)
        take(signal.SIGUSR2, restart_end)


def _on_the_air(args: argparse.Namespace, net: Network, names: list[str]) -> int:
    channel_flags = {field.name for field in dataclasses.fields(Scenario)} - {"symbol_rate", "ppm"}
    for name in sorted({"snr", "seed"} | channel_flags):
        if getattr(args, name) is not None:
            flag = name.replace("_", "-").replace("interferers", "interferer")
            raise ValueError(f"--{flag} needs --simulate")
    settings = radio_settings(args, "tx")
    require_timestamps(settings, "an end of a link")
    require_host_time(net, settings.symbol_rate)
    end = link_end(
        net,
        args.tries,
        args.turn,
        estimator=args.estimator,
        decoder=args.decoder,
        budget=args.budget,
    )
    with Session(args, [], []) as session:
        port = _open_port(session, args, names[0])
        receiver = Device(net, radio_settings(args, "rx"), transmit=False)
        session.watch(_watcher(net, settings.symbol_rate * net.sps, lambda: end._modem, port))
        session.describe = describe_end
        session.note(f"This end: {port.description}")
        session.note(describe_radio(receiver, args.frequency))
        session.note(f"Start each relay with: {relay_command(args, net)}")
        graph = gr.top_block()
        graph.msg_connect(payload_source(_packets_at(port, session)), "pdus", end, "send")
        graph.msg_connect(end, "received", payload_sink(lambda data, _: port.write(data)), "pdus")
        _run_radio(session, graph, end, receiver, receiver.transmitter(settings), args.duration)
        status = session.last_status() | {"network": net.to_dict()}
    rate = settings.symbol_rate * net.sps
    return conclude_link(session, status, describe_totals(status), end._modem, rate)


def _packets_at(port: PacketPort, session: Session) -> Iterator[bytes | None]:
    try:
        while True:
            if select.select([port], [], [], _PATIENCE)[0]:
                yield from port.read()
            else:
                yield None
    except (OSError, RuntimeError) as error:
        session.fail(error)


def _run_radio(
    session: Session,
    graph: Any,
    end: link_end,
    receiver: Device,
    transmitter: Device,
    duration: float | None,
) -> None:
    from gnuradio import blocks

    net, rate = receiver.rates.net, receiver.rates.network_rate or 1
    inwards, outwards = receiver.rates.inwards(), transmitter.rates.outwards(limited=True)
    valve = blocks.head(gr.sizeof_gr_complex, round(duration * rate) if duration else _ENDLESS)
    session.close_input = lambda: valve.set_length(0)
    timed = timed_bursts(net, receiver.sample_rate, oversampling=transmitter.rates.ratio)
    graph.connect(receiver.block, inwards, valve, end, outwards, timed, transmitter.block)
    graph.connect(receiver.block, (timed, 1))
    graph.msg_connect(transmitter.reporter, "async_msgs", timed, "async_msgs")
    session.watch(lambda: {"late": timed.late(), "underflows": timed.underflows()})
    session.watch(lambda: {"overflows": inwards.overflows(), "clipped": inwards.clipped()})
    session.watch(lambda: {"clipped_out": outwards.clipped()})
    try:
        session.run(graph)
        time.sleep(2 * net.timing.turnaround / rate)  # closing would cut a burst that still waits
    finally:
        # The sink reports from a thread of its own, which aborts if a subscriber is gone.
        graph.msg_disconnect(transmitter.reporter, "async_msgs", timed, "async_msgs")
