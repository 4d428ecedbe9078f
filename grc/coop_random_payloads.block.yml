# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_random_payloads
label: Random Payloads
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: frames
  label: Frames
  dtype: raw
  default: '1000'
  options: [None]
  option_labels: [no end]
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

outputs:
- domain: message
  id: pdus

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes > 0  # the frame is too short to hold a payload }'
- ${ frames is None or frames >= 0 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import coop
  make: coop.random_payloads(${net}, frames=${frames}, seed=${seed})

documentation: |
  Makes full frames of random bytes, as fast as the Source takes them. The flowgraph ends after the last one.

  Ports
  pdus (out): PDUs of net.payload_bytes bytes.

file_format: 1
