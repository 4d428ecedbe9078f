# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_payload_source
label: Payload Source
flags: [python]

parameters:
- id: payloads
  label: Payloads
  dtype: raw
  default: '[b''Hello'', b''world'']'

outputs:
- domain: message
  id: pdus

asserts:
- '${ not isinstance(payloads, (str, bytes)) and hasattr(payloads, ''__iter__'')  # give a list of
  bytes objects }'

templates:
  imports: from gnuradio import coop
  make: coop.payload_source(${payloads})

documentation: |
  Payloads from Python, no faster than they are taken. The flowgraph ends after the last one.

  Payloads: a list or iterator of bytes objects. An iterator may yield None for "nothing yet".

  Ports
  pdus (out): a PDU of bytes for each payload.

file_format: 1
