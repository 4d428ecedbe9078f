# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_file_source
label: Send File
category: '[Cooperative Relays]/Files'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: path
  label: File
  dtype: file_open
  default: ''
- id: repair
  label: Repair ratio
  dtype: raw
  default: None
  options: [None]
  option_labels: ['0.5 (8PSK, QAM: 1)']
  hide: ${ 'part' if repair is None else 'none' }

outputs:
- domain: message
  id: pdus

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes > 0  # the frame is too short to hold a payload }'
- '${ len(path) > 0  # choose a file }'
- ${ repair is None or 0 <= repair <= 8 }

templates:
  imports: from gnuradio import coop
  make: coop.file_source(${net}, ${path}, repair=${repair})

documentation: |
  Cuts a file into payloads, and adds repair frames and a hash. The flowgraph ends after the last one.

  Repair ratio: repair frames for each data frame, 0 to 8. The default is 0.5, or 1 for 8PSK and QAM.

  Ports
  pdus (out): a PDU of bytes for each frame, for a Source.

file_format: 1
