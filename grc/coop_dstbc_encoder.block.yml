# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_dstbc_encoder
label: DSTBC Encoder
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
- '${ not net or net.scheme == ''dstbc''  # this block is for the scheme dstbc }'

templates:
  imports: from gnuradio import coop
  make: coop.dstbc_encoder(${net}, index=${index})

documentation: |
  For building a dstbc relay from parts: put it between a Timing Correction and a Field Sender. It multiplies a frame's data by the relay's own unitary matrix.

  Relay index: from 0, and the same in all parts of one relay.

  Ports
  in: a field, which is a PDU of a frame's complex symbols, training first.
  out: the changed field, with the same metadata.

file_format: 1
