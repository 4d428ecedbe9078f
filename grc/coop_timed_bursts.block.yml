# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_timed_bursts
label: Timed Bursts
category: '[Cooperative Relays]/Radios'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: sample_rate
  label: Sample rate (Hz)
  dtype: real
  default: samp_rate
- id: index
  label: Relay index
  dtype: int
  default: '0'
- id: delay
  label: Delay (s)
  dtype: real
  default: '0'
- id: oversampling
  label: Oversampling (ratio)
  dtype: real
  default: '1'
  hide: ${ 'part' if oversampling == 1 else 'none' }

inputs:
- domain: stream
  dtype: complex
  label: in
- domain: stream
  dtype: complex
  label: clock
- domain: message
  id: async_msgs
  optional: true

outputs:
- domain: stream
  dtype: complex
  label: out

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ not net or 0 <= index < net.relays }
- ${ sample_rate > 0 }
- ${ abs(delay) <= 1 }

templates:
  imports: from gnuradio import coop
  make: coop.timed_bursts(${net}, ${sample_rate}, index=${index}, delay=${delay}, oversampling=${oversampling})

documentation: |
  Turns a Relay's stream into timed bursts for a USRP Sink, so that relays forward at the same time without a shared clock. The network's turnaround must cover the host's latency, which is some milliseconds.

  Sample rate: the USRP's.
  Oversampling: the USRP's sample rate divided by the network's.
  Delay: the time that the radio itself takes. Bursts are sent that much earlier. "gr_coop calibrate" measures it, at the same rates.

  In Python, bursts(), late() and underflows() give the counts so far.

  Ports
  in: the Relay's output, zero between bursts. Keep its peaks under 1.
  clock: the USRP Source's output. Only its rx_time tags are used, and they are followed across overflows.
  async_msgs (in): the USRP Sink's reports of late bursts and underflows.
  out: the bursts alone, tagged with tx_time, tx_sob, tx_eob and packet_len.

file_format: 1
