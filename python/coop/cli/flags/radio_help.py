# SPDX-License-Identifier: GPL-3.0-or-later
"""Help on radios that doctor shares, which cannot count on the compiled module."""

GAIN_HELP = {
    "rx": "the receive gain (default: mid-range; 32 for hackrf)",
    "tx": "the transmit gain (default: the lowest)",
}
ANTENNA_HELP = {
    "rx": "the connector that receives (default: the driver's)",
    "tx": "the connector that transmits (default: the driver's)",
}
PPM_HELP = (
    "the oscillators' tolerance (default: 20; 2 for uhd; 25 for pluto; 50 for rtlsdr; "
    "0.05 with an outside clock)"
)
RADIO_RATE_HELP = "near four times the network's, and 8M or more for hackrf"
