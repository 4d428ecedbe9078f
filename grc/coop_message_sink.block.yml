# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_message_sink
label: Message Sink
flags: [python]

parameters:
- id: callback
  label: Function
  dtype: raw
  default: print
  hide: part

inputs:
- domain: message
  id: in

asserts:
- ${ callable(callback) }

templates:
  imports: from gnuradio import coop
  make: coop.message_sink(${callback})

documentation: |
  Calls a Python function with each message as a dictionary. A PDU's vector is a NumPy array under "data". A slow function slows the flowgraph down.

  Ports
  in: dictionaries or PDUs, such as reports, truth, counts or bursts.

file_format: 1
