# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_packet_splitter
label: Packet Splitter
category: '[Cooperative Relays]/Packets'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part

inputs:
- domain: message
  id: in

outputs:
- domain: message
  id: out

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'

templates:
  imports: from gnuradio import coop
  make: coop.packet_splitter(${net})

documentation: |
  Fits packets of any size into a Source's frames, for a Packet Joiner at the other side. A long packet takes several frames, and packets that are waiting together share one. Nothing is sent again: for that, use a Link End.

  Ports
  in: PDUs of up to 65536 bytes, as from TUNTAP PDU, Socket PDU or a ZMQ message source.
  out: payloads for a Source.

file_format: 1
