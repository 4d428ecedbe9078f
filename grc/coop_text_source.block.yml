# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_text_source
label: QT GUI Text Source
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: fill
  label: Fill the pauses
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

outputs:
- domain: message
  id: pdus

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.payload_bytes >= 4  # the frame is too short to hold text }'

templates:
  imports: from gnuradio import coop
  make: |-
    coop.text_source(${net}, fill=${fill})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |
  A box to type in. Enter sends the line, in as many frames as it needs. A lost frame is not sent again.

  Fill the pauses: send random frames in between, so that there are error rates to watch. A QT GUI Text Sink does not show them. In a simulation, put a Throttle behind the Source.

  Ports
  pdus (out): PDUs of UTF-8 text, and the random ones, which begin with the byte 255.

file_format: 1
