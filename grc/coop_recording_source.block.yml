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
  dtype: raw
  default: None
  options: [None, '''cf32''', '''ci16''', '''ci8''', '''cu8''', '''wav''', '''sigmf''', '''cf64''',
    '''ci32''', '''cu16''', '''cf32_be''', '''ci16_be''', '''file-meta''', '''sdriq''', '''npy''',
    '''mat''']
  option_labels: [by header or name, cf32 (File Sink), ci16 (rx_samples_to_file),
    ci8 (hackrf_transfer), cu8 (rtl_sdr), WAV, SigMF, cf64 (complex128), ci32, cu16,
    cf32 big-endian, ci16 big-endian, File Meta Sink, SDRangel, NumPy, MATLAB]
- id: sample_rate
  label: Sample rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [read from the file]
  hide: ${ 'part' if sample_rate is None else 'none' }
- id: symbol_rate
  label: Symbol rate (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [read from the file]
  hide: ${ 'part' if symbol_rate is None else 'none' }
- id: offset
  label: Offset (Hz)
  dtype: raw
  default: None
  options: [None]
  option_labels: [read from the file]
  hide: ${ 'part' if offset is None else 'none' }
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if swap_iq else 'part' }
- id: select
  label: Select
  dtype: string
  default: ''
  hide: ${ 'none' if select else 'part' }
- id: channel
  label: Channel
  dtype: raw
  default: None
  options: [None]
  option_labels: [all]
  hide: ${ 'part' if channel is None else 'none' }
- id: antennas
  label: Antennas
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
- '${ len(path) > 0  # choose a file }'
- ${ sample_rate is None or sample_rate > 0 }
- ${ symbol_rate is None or symbol_rate > 0 }
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: coop.recording_source(${net}, ${path}, format=${format}, sample_rate=${sample_rate}, symbol_rate=${symbol_rate},
    offset=${offset}, swap_iq=${swap_iq}, select=${select}, channel=${channel}, antennas=${antennas})

documentation: |
  Streams a recording: raw, WAV, SigMF, or from a File Meta Sink, SDRangel, NumPy or MATLAB. If both rates are known, from here or from the file, it resamples to the network's samples per symbol.

  Format: by default from the file's header or name. A raw format, such as ci16, overrides the sample type in a header.
  Offset: how far the signal lies above the recording's centre, after any swap.
  Swap I and Q: undoes an inverted spectrum.
  Select: the name of an array in a .mat or .npz file, or of a recording in a SigMF archive, if there are several.
  Channel: one or a list of the channels of a SigMF recording or Collection, from 0.
  Antennas: the number of channels that are read. Each has an output.

  If nothing decodes, 'gr_coop rx FILE --out OUT' looks for the settings that work.

  Ports
  out: complex samples, for a Relay or a Destination. Full scale of an integer format is 1.

file_format: 1
