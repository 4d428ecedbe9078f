# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_flood_node
label: Flood Node
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: index
  label: Signature
  dtype: int
  default: '0'
- id: address
  label: Address
  dtype: raw
  default: None
  options: [None]
  option_labels: [its signature]
  hide: ${ 'part' if address is None else 'none' }
- id: enabled
  label: Switched on
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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

inputs:
- domain: stream
  dtype: complex
  label: in
  multiplicity: ${ antennas }
- domain: message
  id: send
  optional: true

outputs:
- domain: stream
  dtype: complex
  label: out
- domain: message
  id: pdus
  optional: true
- domain: message
  id: reports
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or net.hops > 0  # the Network needs the scheme flood }'
- ${ not net or 0 <= index < net.relays }
- ${ address is None or 0 <= address <= 65534 }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: coop.flood_node(${net}, index=${index}, address=${address}, enabled=${enabled},
    lockstep=${lockstep}, antennas=${antennas})
  callbacks:
  - set_enabled(${enabled})

documentation: |
  A node of a flood. It decodes what any other nodes send, delivers each frame once, and sends it on in the next slot. It can also start floods.

  Signature: from 0. Nodes that one receiver hears need different ones.
  Address: the origin of the floods that it starts. Each node that starts any needs its own.
  Switched on: while it is off, it hears nothing and starts nothing.
  Lockstep, Antennas: see the Relay block.

  Ports
  in: complex samples that the node hears. They are its clock, so they must flow for it to send.
  out: complex samples that it sends, on the same sample clock.
  send (in): PDUs. Each starts a flood, once the last one that the node knows of is over.
  pdus (out): each frame once, with origin, sequence, hop, and began: the sample at which its flood began.
  reports (out): as a Relay's, with those four keys too if the frame passed its CRC.

file_format: 1
