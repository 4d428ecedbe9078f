# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_pattern_source
label: Test Pattern Source
category: '[Cooperative Relays]/Payloads'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: frames
  label: Frames
  dtype: int
  default: '1000'

outputs:
- domain: message
  id: pdus

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes >= 16  # the test pattern needs a longer frame }'
- ${ 0 < frames < 2**24 }

templates:
  imports: from gnuradio import coop
  make: coop.pattern_source(${net}, frames=${frames})

documentation: |
  Sends frames of a known pattern, from which a Test Pattern Checker or "gr_coop rx --test" measures error rates. Each frame says which it is, and how many there are. The flowgraph ends after the last one.

  Ports
  pdus (out): PDUs of net.payload_bytes bytes, for a Source.

file_format: 1
