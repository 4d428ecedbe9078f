# SPDX-License-Identifier: GPL-3.0-or-later
"""The GNU Radio blocks. docs/blocks.md lists their ports and messages."""

from . import companion  # noqa: F401
from .callbacks import block_failures, message_sink, payload_sink, payload_source, random_payloads
from .channel_block import channel
from .cleaner_block import cleaner
from .flood_block import flood_node
from .monitor_block import monitor
from .network_block import relay_network
from .nodes import error_counter, relay, source
from .receivers import decoder, deframer, destination, estimator
from .relay_parts import af_multiply, dstbc_encoder, field_sender, timing_correction
from .text_blocks import text_sink, text_source

# isort: split
# For the other packages, and not public.
from .._support.hierarchy import Hierarchy as Hierarchy
from .truth import Link as Link
from .truth import TruthBook as TruthBook

__all__ = [
    "af_multiply",
    "block_failures",
    "channel",
    "cleaner",
    "decoder",
    "deframer",
    "destination",
    "dstbc_encoder",
    "error_counter",
    "estimator",
    "field_sender",
    "flood_node",
    "message_sink",
    "monitor",
    "payload_sink",
    "payload_source",
    "random_payloads",
    "relay",
    "relay_network",
    "source",
    "text_sink",
    "text_source",
    "timing_correction",
]
