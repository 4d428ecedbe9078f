# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_file_sink
label: Receive File
category: '[Cooperative Relays]/Files'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: ''
- id: overwrite
  label: Overwrite
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- domain: message
  id: pdus

asserts:
- '${ len(path) > 0  # choose a file }'

templates:
  imports: from gnuradio import coop
  make: coop.file_sink(${path}, overwrite=${overwrite})

documentation: |
  Restores the file that Send File or "gr_coop tx" sent. It appears once all of it has arrived and matches its hash, and never in part.

  Overwrite: whether an existing file may be replaced. If not, the flowgraph refuses to start.

  In Python, complete() says whether the file was written, and problem() what is missing.

  Ports
  pdus (in): the Destination's payloads.

file_format: 1
