# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_text_sink
label: QT GUI Text Sink
flags: [python]

parameters:
- id: title
  label: Title
  dtype: string
  default: Received
  hide: ${ 'part' if title == 'Received' else 'none' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: pdus

templates:
  imports: from gnuradio import coop
  make: |-
    coop.text_sink(title=${title})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |
  Shows each payload that is UTF-8 text as a line, and skips the others.

  Ports
  pdus (in): the Destination's port of that name.

file_format: 1
