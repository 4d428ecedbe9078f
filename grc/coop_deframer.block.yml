# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_deframer
label: Deframer
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes > 0  # the frame is too short to hold a payload }'

templates:
  imports: from gnuradio import coop
  make: coop.deframer(${net})

documentation: |
  Put it behind a detector of your own. It demaps, descrambles, corrects errors and checks the CRC.

  Ports
  in: a PDU of a frame's equalised data symbols (complex, of unit mean energy) or soft bits (real, ln P(0) / P(1)).
  pdus (out): payloads that passed the CRC, with the input's metadata and sequence.
  frames (out): every payload, with crc_ok as well, for the Error Counter.

file_format: 1
