# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_estimator
label: Estimator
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
  options: [default, joint, ls, ecm, sage, de, map, ml, esprit, bem-esprit]
  option_labels: ['best (joint; ofdm-df: ml)', joint (all but ofdm-df), ls (all but ofdm-df), 'ecm (dstbc,
      af, df, flood)', 'sage (dstbc, af, df, flood)', 'de (dstbc, af, df, flood)',
    map (ofdm-af), ml (ofdm-df), esprit
      (ofdm-df), bem-esprit (ofdm-df)]
- id: options
  label: Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }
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
  id: bursts

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- '${ not net or method in (''default'', *net.estimators)  # this scheme has no such estimator }'
- '${ not net or not options or coop.estimator(net, method, options=options)  #
  an option is unknown or out of range }'
- ${ 1 <= antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: coop.estimator(${net}, ${method}, options=${options}, antennas=${antennas})

documentation: |
  The first half of the Destination. It finds bursts at any level, decides which relays are on the air, and estimates the noise and each relay's link.

  Method: leave it at best, unless you compare methods. The Destination block's documentation describes them.
  Options: a dictionary of the method's tuning values.
  Antennas: 1 to 4 channels of one radio, each with an input. They are combined, and a jammer is nulled.

  Ports
  in: complex samples that the destination hears.
  reports (in): the relays' reports, which only the mmse decoder needs.
  bursts (out): a PDU of each burst's complex samples, with offset and lead (samples), noise_var (per sample) and, for each relay, active, gain, cfo (cycles per symbol; OFDM: subcarrier spacings) and delay (symbols after offset).

file_format: 1
