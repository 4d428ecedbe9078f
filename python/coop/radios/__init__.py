# SPDX-License-Identifier: GPL-3.0-or-later
"""USRP, HackRF and other SoapySDR radios."""

from .._support.rehearsal import is_rehearsed
from .blocks import radio_sink, radio_source, timed_bursts
from .relay_block import radio_relay
from .stock_blocks import redirect_stock_blocks

# isort: split
# For the other packages, and not public.
from .addresses import Address as Address
from .air_folder import Place as Place
from .air_folder import VirtualPath as VirtualPath
from .air_folder import write_place as write_place
from .calibration import calibrate as calibrate
from .device import Device as Device
from .latency import timed_latency as timed_latency
from .latency import turning_times as turning_times
from .listening import Heard as Heard
from .listening import listen as listen
from .relay_node import relay_on_radio as relay_on_radio
from .relay_node import require_relay_radio as require_relay_radio
from .relaying import RadioRelay as RadioRelay
from .relaying import stagger as stagger
from .settings import DEFAULT_SYMBOL_RATE as DEFAULT_SYMBOL_RATE
from .settings import RadioSettings as RadioSettings
from .settings import capture_range as capture_range
from .settings import require_capture_range as require_capture_range
from .settings import require_host_time as require_host_time
from .settings import require_timestamps as require_timestamps
from .settings import require_transmitter as require_transmitter
from .settings import with_radio_timing as with_radio_timing
from .slotted import guard_time as guard_time
from .timed import TimedTransceiver as TimedTransceiver
from .timed import timed_relay_radio as timed_relay_radio
from .transceiver import NodeRun as NodeRun
from .transceiver import Transceiver as Transceiver
from .trigger import WIRING as WIRING
from .trigger import hears_an_edge as hears_an_edge
from .trigger import port_of as port_of
from .trigger_driver import require_trigger as require_trigger
from .virtual import default_gain as default_gain
from .virtual import devices as devices
from .virtual import require_virtual_radio as require_virtual_radio
from .virtual import virtual_radios as virtual_radios

__all__ = ["radio_relay", "radio_sink", "radio_source", "timed_bursts"]

if is_rehearsed():
    redirect_stock_blocks()
