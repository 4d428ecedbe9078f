# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_af_multiply
label: AF Multiply
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: index
  label: Relay index
  dtype: int
  default: '0'

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: out

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ not net or 0 <= index < net.relays }
- '${ not net or not net.subcarriers  # this block is for the schemes dstbc, af and df }'

templates:
  imports: from gnuradio import coop
  make: coop.af_multiply(${net}, index=${index})

documentation: |
  For building an af relay from parts: put it between a Timing Correction and a Field Sender. It multiplies a frame's training by the relay's own phase pattern, so that the destination can tell the relays apart.

  Relay index: from 0, and the same in all parts of one relay.

  Ports
  in: a field, which is a PDU of a frame's complex symbols, training first.
  out: the changed field, with the same metadata.

file_format: 1
