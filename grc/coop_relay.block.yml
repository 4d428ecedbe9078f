# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_relay
label: Relay
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: index
  label: Relay index
  dtype: int
  default: '0'
- id: lockstep
  label: Lockstep
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: rule
  label: Rule
  dtype: raw
  default: None
  options: ['None', "'estimate-and-forward'", "'threshold:snr_db=10'"]
  option_labels: [The scheme's, Estimate and forward, Threshold at 10 dB]
  hide: ${ 'part' if rule is None else 'none' }

inputs:
- domain: stream
  dtype: complex
  label: in
  multiplicity: ${ antennas }

outputs:
- domain: stream
  dtype: complex
  label: out
- domain: message
  id: reports
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ not net or 0 <= index < net.relays }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: coop.relay(${net}, index=${index}, lockstep=${lockstep}, antennas=${antennas}, rule=${rule})

documentation: |
  One relay of any scheme. It finds the source's burst at any level, and forwards it a fixed turnaround after it began. It is silent otherwise.

  Relay index: from 0. Each relay of a network needs its own.
  Lockstep: keeps the output from running ahead of the input. Leave it at No: the block switches it on by itself where a flowgraph adds up several relays.
  Antennas: 1 to 4 channels of one radio, each with an input. They are combined, and a jammer is nulled.
  Rule: what a dstbc, af or df relay sends. For your own, write a function in a Python Module block, and type its name here, as my_module.my_relay. It gets a coop.RelayInput, and returns the data symbols or None.

  Ports
  in: complex samples that the relay hears.
  out: complex samples that it sends, on the same sample clock.
  reports (out): a dictionary for each burst: relay, offset and sent_at (samples), gain, cfo (cycles per symbol; OFDM: subcarrier spacings), delay (symbols), noise_var (per sample), amplification, relay_noise, forwarded.

file_format: 1
