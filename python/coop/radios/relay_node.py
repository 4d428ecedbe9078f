# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole relay on any radio, for the command and the block alike."""

from collections.abc import Callable

from ..network import Network
from . import slotted
from .device import Device
from .relaying import RadioRelay, Report
from .settings import RadioSettings, require_host_time, require_transmitter
from .timed import timed_relay_radio
from .transceiver import Listen, Transceiver
from .trigger import TriggeredTransceiver
from .trigger_driver import require_trigger
from .turns import TurnRelay


def require_relay_radio(net: Network, sending: RadioSettings) -> None:
    """The refusals that need no device."""
    require_transmitter(sending)
    if sending.trigger:
        require_trigger(net, sending)
    elif sending.is_timed:
        require_host_time(net, sending.symbol_rate)
    else:
        slotted.require_slots(net, sending)


def relay_on_radio(
    receiver: Device,
    sending: RadioSettings,
    index: int,
    on_report: Callable[[Report], object],
    *,
    listen: Listen | None = None,
    delay: float | None = None,
    on_fault: Callable[[str], object] = lambda _: None,
) -> tuple[Transceiver, RadioRelay]:
    """The radio, and the relay to call with it. They serve one run.

    `delay` is that of a radio with timestamps, or the time that any other takes to turn round.
    `on_fault` is told what the user must mend while it runs.
    """
    net = receiver.rates.net
    require_relay_radio(net, sending)
    turning = slotted.DEFAULT_DELAY if delay is None else delay
    radio: Transceiver
    if sending.trigger:
        transmitter = receiver.transmitter(sending)
        radio = TriggeredTransceiver(receiver, transmitter, listen, turning, on_fault)
    elif sending.is_timed:
        radio = timed_relay_radio(receiver, sending, listen, delay or 0)
        return radio, RadioRelay(net, index, on_report, receiver.settings.antennas)
    else:
        slotted.require_slot_guard(net, receiver, slotted.guard_time(receiver, turning))
        radio = slotted.SlottedTransceiver(receiver, receiver.transmitter(sending), listen, turning)
    gathers = sending.trigger or net.frames_per_turn > 1
    return radio, (TurnRelay if gathers else RadioRelay)(net, index, on_report)
