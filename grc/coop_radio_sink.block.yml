# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_radio_sink
label: Radio Sink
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
- id: gain
  label: Gain (dB)
  dtype: raw
  default: None
  options: [None]
  option_labels: [lowest]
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
  option_labels: ['by radio: 2 to 25']
  hide: ${ 'part' if ppm is None else 'none' }
- id: trigger
  label: HackRF trigger wire
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if trigger else 'part' }

inputs:
- domain: stream
  dtype: complex
  label: in

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ frequency >= 0 }
- ${ symbol_rate > 0 }
- ${ radio.partition(':')[0].lower() in ('uhd', 'hackrf', 'lime', 'bladerf', 'pluto', 'soapy') }

templates:
  imports: from gnuradio import coop
  make: coop.radio_sink(${net}, ${radio}, ${frequency}, ${symbol_rate}, sample_rate=${sample_rate},
    gain=${gain}, antenna=${antenna}, clock_source=${clock_source}, ppm=${ppm},
    trigger=${trigger})
  callbacks:
  - set_gain(${gain})
  - set_frequency(${frequency})

documentation: |
  Sends a continuous stream through a USRP, HackRF, LimeSDR, bladeRF, PlutoSDR or another SoapySDR radio. It resamples, tunes beside the DC spike, keeps peaks under full scale, and pads the end so that the last burst leaves. Transmit only where you may.

  Radio: uhd, hackrf, lime, bladerf or pluto, with any arguments after a colon, such as uhd:serial=31A7F2C. Others are soapy:ARGS.
  Frequency: the carrier's. The flowgraph refuses to start while it is 0. The frequency and the gain can change while it runs.
  Clock source: the flowgraph refuses to start if the radio does not lock to it.
  Tolerance: how far off an oscillator may be, in ppm. The default is 2 for a USRP, 25 for a PlutoSDR and 20 for others. The flowgraph refuses to start if two radios could differ by more than a receiver captures, or if the device cannot do what is set here.
  HackRF trigger wire: the source signals over the wire when the relays are to send, so that they send at the same time.

  Ports
  in: a Source's complex samples. If its payloads can pause, set the Source to continuous.

file_format: 1
