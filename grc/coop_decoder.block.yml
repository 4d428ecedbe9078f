# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_decoder
label: Decoder
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: method
  label: Method
  dtype: string
  default: default
  options: [default, iterative, lmmse, zf, mmse, ml, symbol-ml, map]
  option_labels: [best (iterative), iterative, lmmse (all but ofdm-af), zf (all but ofdm-df), mmse (dstbc),
    'ml (af, df)', 'symbol-ml (af, df)', map (ofdm-af)]
- id: threads
  label: Decoder threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
- id: real_time
  label: Real time
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if real_time else 'part' }
- id: budget
  label: Budget
  dtype: string
  default: full
  options: [full, quick, short, least]
  hide: ${ 'part' if budget == 'full' else 'none' }
- id: options
  label: Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- domain: message
  id: bursts

outputs:
- domain: message
  id: pdus
  optional: true
- domain: message
  id: frames
  optional: true
- domain: message
  id: symbols
  optional: true
- domain: message
  id: llrs
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or method in (''default'', *net.decoders)  # this scheme has no such decoder }'
- ${ 1 <= threads <= 64 }
- ${ budget in ('full', 'quick', 'short', 'least') }
- '${ not net or not options or coop.decoder(net, method, options=options)  #
  an option is unknown or out of range }'

templates:
  imports: from gnuradio import coop
  make: coop.decoder(${net}, ${method}, threads=${threads},
    options=${options}, real_time=${real_time}, budget=${budget})

documentation: |
  The second half of the Destination. It detects each burst's symbols and checks the CRC. Frames keep their order on any number of threads.

  Method: leave it at best, unless you compare methods. The Destination block's documentation describes them.
  Real time: set it behind a radio, which cannot wait. While bursts queue up, iterative then spends less on each, and may lose a frame that it would have saved. Leave it off for simulations and recordings, whose results then repeat.
  Budget: how much work iterative may spend on a frame. quick gives up early on weak frames, short allows 4 rounds, and least 1.
  Options: a dictionary of the method's tuning values.

  Ports
  bursts (in): the Estimator's PDUs.
  pdus (out): payloads that passed the CRC, with sequence, offset (samples), noise_var (per sample) and, for each relay, active, gain, cfo (cycles per symbol; OFDM: subcarrier spacings) and delay (symbols after offset).
  frames (out): every burst's payload, with crc_ok as well, for the Error Counter.
  symbols (out): equalised complex symbols, for a constellation sink.
  llrs (out): soft bits, ln P(0) / P(1).

file_format: 1
