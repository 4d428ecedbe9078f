# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_recording_source
label: Recording Source
category: '[Cooperative Relays]/Files'
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: path
  label: File
  dtype: file_open
  default: ''
- id: format
  label: Format
  dtype: enum
  default: None
  options: [None, '''cf32''', '''ci16''', '''ci8''', '''cu8''', '''wav''', '''sigmf''']
  option_labels: [by extension, cf32 (File Sink), ci16 (rx_samples_to_file), ci8 (hackrf_transfer),
    cu8 (rtl_sdr), WAV, SigMF]
- id: sample_rate
  label: Sample rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [the file's]
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: symbol_rate
  label: Symbol rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [the file's]
  hide: ${ 'part' if symbol_rate is None else 'none' }
- id: offset
  label: Offset (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [the file's]
  hide: ${ 'part' if offset is None else 'none' }

outputs:
- domain: stream
  dtype: complex
  label: out

asserts:
- '${ isinstance(net, coop.Network)  # name a valid Network block }'
- '${ len(path) > 0  # choose a file }'
- ${ sample_rate is None or sample_rate > 0 }
- ${ symbol_rate is None or symbol_rate > 0 }

templates:
  imports: from gnuradio import coop
  make: coop.recording_source(${net}, ${path}, format=${format}, sample_rate=${sample_rate}, symbol_rate=${symbol_rate},
    offset=${offset})

documentation: |
  Streams a raw, WAV or SigMF recording. If both rates are known, from here or from the file, it resamples to the network's samples per symbol.

  Offset: how far the signal lies above the recording's centre.

  Ports
  out: complex samples, for a Relay or a Destination. Full scale of an integer format is 1.

file_format: 1
