# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_error_counter
label: Error Counter
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: summary
  label: Print at the end
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

inputs:
- domain: message
  id: frames
- domain: message
  id: sent

outputs:
- domain: message
  id: counts
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'

templates:
  imports: from gnuradio import coop
  make: coop.error_counter(${net}, summary=${summary})

documentation: |
  Counts bit and frame errors. A frame that was never seen is lost, and half of its bits count as wrong. Frames that were still on their way when the Destination's stream ended, as behind a Head block, are not counted.

  Print at the end: one line, under the block's alias, when the inputs end.

  Ports
  frames (in): the Destination's port of that name.
  sent (in): the Source's port of that name.
  counts (out): a dictionary after each frame: frames, lost, missed, unexpected, bits, bit_errors, ber, fer.

file_format: 1
