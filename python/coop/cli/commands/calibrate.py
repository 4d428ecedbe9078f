# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_coop calibrate: the delay that a radio with timestamps adds as a relay."""

import argparse
import dataclasses
from typing import Any

from ..._support.units import with_prefix
from ...network import Network
from ...radios import Device, calibrate, require_timestamps, with_radio_timing
from ..flags import common_flags
from ..flags.network_flags import add_network_flags, network_from
from ..flags.parser import add_command
from ..flags.radio_flags import describe_radio, radio_settings
from ..io.session import Session

_BURSTS = 20
_STEADY = 0.05  # symbols


def add_parser(subparsers: Any) -> None:
    summary = "measure a radio's delay for 'relay --delay', by listening to its own bursts"
    parser = add_command(
        subparsers, "calibrate", summary, "gr_coop calibrate --radio uhd --frequency 2.45G"
    )
    common_flags.add_rate_flags(parser, recordings=False)
    common_flags.add_radio_flags(parser, "rx", "tx")
    common_flags.add_report_flags(parser)
    add_network_flags(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if args.radio is None:
        raise ValueError("calibrate needs --radio uhd, lime or bladerf")
    settings = radio_settings(args, "rx")
    require_timestamps(settings, "a radio that is calibrated")
    net = _one_burst_at_a_time(network_from(args), settings.symbol_rate)
    with Session(args, [], []) as session:
        receiver = Device(net, settings, transmit=False)
        transmitter = receiver.transmitter(radio_settings(args, "tx"))
        session.note(describe_radio(transmitter, args.frequency))
        found = calibrate(net, receiver, transmitter, _BURSTS, session.run)
    heard = found.heard if found else 0
    if found is None or 2 * heard < _BURSTS:
        problem = "the radio must hear itself: raise the gains, or add a cable with attenuator"
        return session.conclude({"heard": heard}, f"Heard {heard} of {_BURSTS} bursts.", problem)
    text = (
        f"Heard {heard} of {_BURSTS} bursts, {with_prefix(found.delay, 's')} late "
        f"(±{with_prefix(found.spread, 's', 2)}). At these rates, give this radio's relay:\n"
        f"--delay {found.delay * 1e6:.3f}us"
    )
    unsteady = found.spread * settings.symbol_rate > _STEADY
    return session.conclude(
        dataclasses.asdict(found), text, "the delay is not steady" if unsteady else None
    )


def _one_burst_at_a_time(net: Network, symbol_rate: float) -> Network:
    plain = dataclasses.replace(
        net, access="simultaneous", slot_guard=0, pipelined=False, frames_per_turn=1
    )
    return with_radio_timing(plain, symbol_rate, may_pipeline=False)
