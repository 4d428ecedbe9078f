# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_payload_source
label: Payload Source
flags: [python]

parameters:
- id: payloads
  label: Payloads
  dtype: raw
  default: '[b''Hello'', b''world'']'
- id: live
  label: Waits for input
  dtype: raw
  default: None
  options: [None, 'True', 'False']
  option_labels: [unless it is a list, 'Yes', 'No']
  hide: part

outputs:
- domain: message
  id: pdus

asserts:
- '${ not isinstance(payloads, (str, bytes)) and hasattr(payloads, ''__iter__'')  # give a list of
  bytes or text }'

templates:
  imports: from gnuradio import coop
  make: coop.payload_source(${payloads}, live=${live})

documentation: |
  Sends payloads from Python, as fast as the Source takes them. The flowgraph ends after the last one.

  Payloads: a list or iterator of bytes, or of text, which is sent as UTF-8. An iterator may yield None for "nothing yet".
  Waits for input: set it if payloads come with pauses, as from a keyboard. The Source then follows a lone payload with enough silence for the receivers to deliver it. Leave it off for a simulation that must repeat exactly.

  Ports
  pdus (out): a PDU of bytes for each payload.

file_format: 1
