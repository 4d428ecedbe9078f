# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_destination
label: Destination
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: estimator
  label: Estimator
  dtype: string
  default: default
  options: [default, joint, ls, ecm, sage, de, map, ml, esprit, bem-esprit]
  option_labels: ['best (joint; ofdm-df: ml)', joint (all but ofdm-df), ls (all but ofdm-df), 'ecm (dstbc,
      af, df, flood)', 'sage (dstbc, af, df, flood)', 'de (dstbc, af, df, flood)',
    map (ofdm-af), ml (ofdm-df), esprit
      (ofdm-df), bem-esprit (ofdm-df)]
- id: decoder
  label: Decoder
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
- id: estimator_options
  label: Estimator options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if estimator_options else 'part' }
- id: decoder_options
  label: Decoder options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if decoder_options else 'part' }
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
  id: reports
  optional: true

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
- domain: message
  id: bursts
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or estimator in (''default'', *net.estimators)  # this scheme has no such estimator }'
- '${ not net or decoder in (''default'', *net.decoders)  # this scheme has no such decoder }'
- ${ 1 <= threads <= 64 }
- ${ budget in ('full', 'quick', 'short', 'least') }
- '${ not net or not estimator_options or coop.estimator(net, estimator,
  options=estimator_options)  # an option is unknown or out of range }'
- '${ not net or not decoder_options or coop.decoder(net, decoder, options=decoder_options)  #
  an option is unknown or out of range }'
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: |-
    coop.destination(
        ${net},
        estimator=${estimator},
        decoder=${decoder},
        threads=${threads},
        estimator_options=${estimator_options},
        decoder_options=${decoder_options},
        real_time=${real_time},
        budget=${budget},
        antennas=${antennas},
    )

documentation: |
  The whole receiver: an Estimator and a Decoder. It is told nothing but the network's settings.

  Which method to choose:
  Leave both at best. That loses the fewest frames, and suits every scheme. If the computer cannot keep up, add decoder threads or set Real time. The other methods are for comparisons.

  Estimators:
  joint: fits all relays' gains, delays and carriers together, and finds echoes. For ofdm-af it also follows phase noise.
  ml: for ofdm-df, refines ESPRIT's answer to the maximum of the likelihood.
  ls, ecm, sage, de, map, esprit, bem-esprit: the estimators of the papers.

  Decoders:
  iterative: detects the data and refines the estimates in turn, until the CRC passes.
  lmmse: linear MMSE. It does the same work for every frame, but needs a higher SNR.
  mmse: lmmse with each relay's own noise. Connect the relays' reports.
  zf: zero forcing, the simplest baseline.
  ml: searches for the nearest data sequence, with the estimates as they are.
  symbol-ml, map: the detectors of the papers.

  Real time: set it behind a radio, which cannot wait. While bursts queue up, iterative then spends less on each, and may lose a frame that it would have saved. Leave it off for simulations and recordings, whose results then repeat.
  Budget: how much work iterative may spend on a frame. quick gives up early on weak frames, short allows 4 rounds, and least 1.
  Options: dictionaries of a method's tuning values, such as {'iterations': 20}. docs/algorithms.md and docs/ofdm.md list them.
  Antennas: 1 to 4 channels of one radio, each with an input. They are combined, and a jammer is nulled.

  Ports
  in: complex samples that the destination hears, at any level.
  reports (in): the relays' reports, which only the mmse decoder needs.
  pdus (out): payloads that passed the CRC, with sequence, offset (samples), noise_var (per sample) and, for each relay, active, gain, cfo (cycles per symbol; OFDM: subcarrier spacings) and delay (symbols after offset).
  frames (out): every burst's payload, with crc_ok as well, for the Error Counter.
  symbols (out): equalised complex symbols, for a constellation sink.
  llrs (out): soft bits, ln P(0) / P(1).
  bursts (out): a PDU of each burst's complex samples, with offset and lead (samples), noise_var (per sample) and, for each relay, active, gain, cfo (cycles per symbol; OFDM: subcarrier spacings) and delay (symbols after offset).

file_format: 1
