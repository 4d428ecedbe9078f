# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_link_end
label: Link End
category: '[Cooperative Relays]/Packets'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: tries
  label: Tries of a frame
  dtype: int
  default: '16'
  hide: part
- id: turn
  label: Frames in a turn
  dtype: int
  default: '20'
  hide: part
- id: estimator
  label: Estimator
  dtype: string
  default: ''
  hide: ${ 'none' if estimator else 'part' }
- id: decoder
  label: Decoder
  dtype: string
  default: ''
  hide: ${ 'none' if decoder else 'part' }
- id: budget
  label: Budget
  dtype: string
  default: full
  options: [full, quick, short, least]
  hide: ${ 'part' if budget == 'full' else 'none' }

inputs:
- domain: stream
  dtype: complex
  label: in
- domain: message
  id: send
  optional: true

outputs:
- domain: stream
  dtype: complex
  label: out
- domain: message
  id: received
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ 1 <= tries <= 255 }
- ${ 1 <= turn <= 64 }
- '${ not net or not estimator or estimator in net.estimators  # the scheme has no such estimator }'
- '${ not net or not decoder or decoder in net.decoders  # the scheme has no such decoder }'
- ${ budget in ('full', 'quick', 'short', 'least') }

templates:
  imports: from gnuradio import coop
  make: coop.link_end(${net}, ${tries}, ${turn}, estimator=${estimator}, decoder=${decoder},
    budget=${budget})

documentation: |
  One end of a two-way link across the relays. It takes turns with the other end, which may be "gr_coop link", and sends lost frames again. Packets arrive whole, once and in order. There is no encryption or authentication.

  Wire it as a Relay: from a USRP Source, and through Timed Bursts to a USRP Sink. The network's turnaround must cover the host's latency.

  Tries of a frame: how often a frame is sent before it is given up, with the packets in it.
  Frames in a turn: how many an end sends at most before the other may. Fewer shorten the delay under load, and lower the rate.
  Estimator, Decoder: empty for the scheme's best.
  Budget: how much work the decoder may spend on a frame. Lower it if the end cannot keep up.

  In Python, connected() and counts() tell how it goes.

  Ports
  in: what the radio hears, at the network's samples per symbol.
  out: what to send, on the same sample clock, and zero between bursts.
  send (in): PDUs of up to 65536 bytes. When its queue is full they are dropped and counted.
  received (out): the other end's packets.

file_format: 1
