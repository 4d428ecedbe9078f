# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_cleaner
label: Interference Cleaner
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
  label: out

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'

templates:
  imports: from gnuradio import coop
  make: coop.cleaner(${net})

documentation: |
  Removes tones, noise-like neighbours and impulses, which it learns between the network's bursts. Relays and destinations do this inside: use this block to see the result, or ahead of a receiver of your own. With nothing to remove, samples pass unchanged.

  Network: the cleaner needs the band, length and pilots of its bursts, so that it leaves them alone.

  Ports
  in: complex samples that a node hears, at the network's samples per symbol.
  out: the same samples, cleaned. Samples and tags keep their indices.

  A Function Probe on interference() gives what it has found: kind, frequency and bandwidth (cycles per sample), rate (impulses per sample) and power.

file_format: 1
