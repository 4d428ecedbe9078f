# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_source
label: Source
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: continuous
  label: Continuous
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'part' if continuous == False else 'none' }

inputs:
- domain: message
  id: pdus

outputs:
- domain: stream
  dtype: complex
  label: out
- domain: message
  id: sent
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes > 0  # the frame is too short to hold a payload }'

templates:
  imports: from gnuradio import coop
  make: coop.source(${net}, continuous=${continuous})

documentation: |
  Turns payloads into bursts: one in each period of net.timing.period samples, with zeros between them. It ends when its input ends.

  Continuous: with no payload waiting, send a period of zeros instead of waiting. A radio needs this.

  Ports
  pdus (in): PDUs of up to net.payload_bytes bytes.
  out: complex samples; symbols have unit mean energy.
  sent (out): each payload with its sequence number and offset (samples), for the Error Counter.

file_format: 1
