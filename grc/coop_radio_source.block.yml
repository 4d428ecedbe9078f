# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_radio_source
label: Radio Source
category: '[Cooperative Relays]/Radios'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: radio
  label: Radio
  dtype: string
  default: uhd
  options: [uhd, hackrf, lime, bladerf, pluto, rtlsdr, 'soapy:driver=lime']
  option_labels: [uhd, hackrf, lime, bladerf, pluto, rtlsdr, 'soapy:driver=lime']
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: symbol_rate
  label: Symbol rate (Hz)
  dtype: real
  default: 250e3
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['middle (HackRF: 32)']
  hide: ${ 'part' if gain is None else 'none' }
- id: sample_rate
  label: Sample rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [automatic]
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: ${ 'none' if antenna else 'part' }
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
  option_labels: ['by radio: 2 to 50']
  hide: ${ 'part' if ppm is None else 'none' }
- id: antennas
  label: Receive channels
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

outputs:
- domain: stream
  dtype: complex
  label: out
  multiplicity: ${ antennas }

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ frequency >= 0 }
- ${ symbol_rate > 0 }
- ${ 1 <= antennas <= 4 }
- ${ radio.partition(':')[0].lower() in ('uhd', 'hackrf', 'lime', 'bladerf', 'pluto', 'rtlsdr', 'soapy') }

templates:
  imports: from gnuradio import coop
  make: coop.radio_source(${net}, ${radio}, ${frequency}, ${symbol_rate}, sample_rate=${sample_rate},
    gain=${gain}, antenna=${antenna}, clock_source=${clock_source}, ppm=${ppm},
    antennas=${antennas})
  callbacks:
  - set_gain(${gain})
  - set_frequency(${frequency})

documentation: |
  Receives from a USRP, HackRF, LimeSDR, bladeRF, PlutoSDR, RTL-SDR or another SoapySDR radio, at the network's samples per symbol. It picks a sample rate that the device has, and tunes beside the DC spike.

  Radio: uhd, hackrf, lime, bladerf, pluto or rtlsdr, with any arguments after a colon, such as uhd:serial=31A7F2C. Others are soapy:ARGS.
  Frequency: the carrier's. The flowgraph refuses to start while it is 0. The frequency and the gain can change while it runs.
  Gain: by default mid-range, and 32 dB on a HackRF, with its amplifier off.
  Clock source: the flowgraph refuses to start if the radio does not lock to it.
  Tolerance: how far off an oscillator may be, in ppm. The default is 2 for a USRP, 25 for a PlutoSDR, 50 for an RTL-SDR and 20 for others. The flowgraph refuses to start if two radios could differ by more than a receiver captures, or if the device cannot do what is set here.
  Receive channels: a B210, an X310, a LimeSDR-USB and a bladeRF 2.0 have two. Both get the same gain, and the connector that Antenna names.

  Ports
  out: complex samples of each channel, for a Destination with as many antennas.

file_format: 1
