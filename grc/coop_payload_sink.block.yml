# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_payload_sink
label: Payload Sink
flags: [python]

parameters:
- id: callback
  label: Function
  dtype: raw
  default: 'lambda payload, meta: print(payload)'
  hide: part

inputs:
- domain: message
  id: pdus

asserts:
- ${ callable(callback) }

templates:
  imports: from gnuradio import coop
  make: coop.payload_sink(${callback})

documentation: |
  Calls a Python function with each payload (bytes) and its metadata (a dictionary). A slow function slows the flowgraph down.

  Ports
  pdus (in): PDUs of bytes.

file_format: 1
