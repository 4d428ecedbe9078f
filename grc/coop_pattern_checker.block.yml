# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_pattern_checker
label: Test Pattern Checker
category: '[Cooperative Relays]/Payloads'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: summary
  label: Print at the end
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: pdus

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes >= 16  # the test pattern needs a longer frame }'

templates:
  imports: from gnuradio import coop
  make: coop.pattern_checker(${net}, summary=${summary})

documentation: |
  Measures bit and frame error rates on the frames of a Test Pattern Source or "gr_coop tx --test". It needs no connection to the source. A frame that was never found is lost, and half of its bits count as wrong.

  Print at the end: one line, when the program ends. A Function Probe can call counts() meanwhile.

  Ports
  pdus (in): the Destination's port "frames", which also has the frames that failed their CRC.

file_format: 1
