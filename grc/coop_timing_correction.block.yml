# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_timing_correction
label: Timing Correction
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part

inputs:
- domain: stream
  dtype: complex
  label: in

outputs:
- domain: stream
  dtype: complex
  label: clock
- domain: message
  id: fields

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or not net.subcarriers  # this block is for the schemes dstbc, af and df }'

templates:
  imports: from gnuradio import coop
  make: coop.timing_correction(${net})

documentation: |
  The first block of an af or dstbc relay that you build from parts. It finds the source's bursts, corrects their timing, filters them and normalises their power. For dstbc it also corrects their carrier.

  Ports
  in: complex samples that the relay hears.
  clock (out): zeros, with a tag where each field is due. Connect it to the Field Sender.
  fields (out): a PDU of each frame's complex symbols, training first, with the relay's report as metadata.

file_format: 1
