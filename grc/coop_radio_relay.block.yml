# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_radio_relay
label: Radio Relay
category: '[Cooperative Relays]/Radios'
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
- id: radio
  label: Radio
  dtype: string
  default: uhd
  options: [uhd, hackrf, lime, bladerf, pluto, 'soapy:driver=lime']
  option_labels: [uhd, hackrf, lime, bladerf, pluto, 'soapy:driver=lime']
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: symbol_rate
  label: Symbol rate (Hz)
  dtype: real
  default: 250e3
- id: rx_gain
  label: Receive gain (dB)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['middle (HackRF: 32)']
  hide: ${ 'part' if rx_gain is None else 'none' }
- id: tx_gain
  label: Transmit gain (dB)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['the lowest']
  hide: ${ 'part' if tx_gain is None else 'none' }
- id: delay
  label: Delay (s)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['by radio: 0 or 0.03']
  hide: ${ 'part' if delay is None else 'none' }
- id: antennas
  label: Receive channels
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: trigger
  label: HackRF trigger wire
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if trigger else 'part' }
- id: sample_rate
  label: Sample rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [automatic]
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: rx_antenna
  label: Receive antenna
  dtype: string
  default: ''
  hide: ${ 'none' if rx_antenna else 'part' }
- id: tx_antenna
  label: Transmit antenna
  dtype: string
  default: ''
  hide: ${ 'none' if tx_antenna else 'part' }
- id: clock_source
  label: Clock source
  dtype: string
  default: ''
  hide: ${ 'none' if clock_source else 'part' }
- id: ppm
  label: Tolerance (ppm)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['by radio: 2 to 25']
  hide: ${ 'part' if ppm is None else 'none' }

outputs:
- domain: message
  id: reports
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ not net or 0 <= index < net.relays }
- ${ frequency >= 0 }
- ${ symbol_rate > 0 }
- ${ 1 <= antennas <= 4 }
- ${ radio.partition(':')[0].lower() in ('uhd', 'hackrf', 'lime', 'bladerf', 'pluto', 'soapy') }

templates:
  imports: from gnuradio import coop
  # The Companion adds only blocks that have a wire.
  make: |-
    coop.radio_relay(${net}, ${radio}, ${frequency}, ${symbol_rate}, index=${index},
        sample_rate=${sample_rate}, rx_gain=${rx_gain}, tx_gain=${tx_gain},
        rx_antenna=${rx_antenna}, tx_antenna=${tx_antenna}, clock_source=${clock_source},
        ppm=${ppm}, delay=${delay}, antennas=${antennas}, trigger=${trigger})
    self.connect(self.${id})
  callbacks:
  - set_rx_gain(${rx_gain})
  - set_tx_gain(${tx_gain})
  - set_frequency(${frequency})

documentation: |
  A whole relay on one radio, which both listens and sends. It needs no wire. It logs late bursts and lost samples. Transmit only where you may.

  A USRP, a LimeSDR and a bladeRF send at stated times, together with other relays: give the Network a turnaround that leaves the host 20 ms. HackRFs send together by their trigger wire. Without it they take turns, as a PlutoSDR does: set the Network's access to slotted. HackRFs and PlutoSDRs need a slot guard. The flowgraph refuses to start with too little time, and names the settings.

  Radio: uhd, hackrf, lime, bladerf or pluto, with any arguments after a colon, such as uhd:serial=31A7F2C. Others are soapy:ARGS.
  Frequency: the carrier's. The flowgraph refuses to start while it is 0. The frequency and the gains can change while it runs.
  Delay: what gr_coop calibrate prints. For a radio without timestamps, its time to turn round.
  Receive channels: a B210, an X310, a LimeSDR-USB and a bladeRF 2.0 have two. The relay sends from one.
  The other fields are those of Radio Source.

  Ports
  reports (out): a dictionary for each burst, as a Relay gives it.

file_format: 1
