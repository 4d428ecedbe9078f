# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_field_sender
label: Field Sender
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
- domain: stream
  dtype: complex
  label: clock
- domain: message
  id: fields

outputs:
- domain: stream
  dtype: complex
  label: out
- domain: message
  id: reports
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ not net or 0 <= index < net.relays }
- '${ not net or not net.subcarriers  # this block is for the schemes dstbc, af and df }'

templates:
  imports: from gnuradio import coop
  make: coop.field_sender(${net}, index=${index})

documentation: |
  The last block of a relay that you build from parts. It pulse-shapes each field, which is a frame's symbols, and sends it a fixed turnaround after its burst was heard.

  It waits for every field that the Timing Correction found. To stay silent, a block in between passes on an empty PDU with the same metadata.

  Ports
  clock (in): the Timing Correction's clock.
  fields (in): PDUs of complex symbols, training first.
  out: complex samples that the relay sends.
  reports (out): a dictionary for each burst: relay, offset and sent_at (samples), gain, cfo (cycles per symbol; OFDM: subcarrier spacings), delay (symbols), noise_var (per sample), amplification, relay_noise, forwarded.

file_format: 1
