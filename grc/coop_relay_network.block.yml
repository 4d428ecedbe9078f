# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_relay_network
label: Relay Network
flags: [python]

# The canvas writes 0.5 as "500m" unless it is among a field's options, so usual values are.
parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '25'
  options: [float('inf')]
  option_labels: [no noise]
- id: fading
  label: Fading
  dtype: string
  default: rayleigh
  options: [fixed, rayleigh, rician]
  option_labels: [None, Rayleigh, Rician]
- id: k_factor
  label: Rician K (power ratio)
  dtype: real
  default: '4'
  hide: ${ 'none' if fading == 'rician' else 'all' }
- id: doppler
  label: ${ 'Doppler (subcarriers)' if getattr(net, 'subcarriers', 0) else 'Doppler (cycles/symbol)' }
  dtype: real
  default: '0'
  options: ['0', '0.0001', '0.001', '0.01']
  hide: ${ 'all' if fading == 'fixed' else 'part' if doppler == 0 else 'none' }
- id: delay_range
  label: "${ 'Delay \xB1 (samples)' if getattr(net, 'subcarriers', 0) else 'Delay \xB1 (symbols)' }"
  dtype: raw
  default: None
  options: [None]
  option_labels: [0.5 (default)]
  hide: part
- id: cfo_range
  label: "${ 'CFO \xB1 (subcarriers)' if getattr(net, 'subcarriers', 0) else 'CFO \xB1 (cycles/symbol)' }"
  dtype: raw
  default: None
  options: [None]
  option_labels: ['by scheme: 0.2 to 0.5']
  hide: part
- id: enabled
  label: Relays on
  dtype: raw
  default: None
  options: [None]
  option_labels: [all]
  hide: ${ 'part' if enabled is None else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: first_distance
  label: Source to relays
  category: Distances
  dtype: raw
  default: '1'
  options: ['0.25', '0.5', '0.75', '1', '1.5', '2']
  hide: ${ 'part' if first_distance == 1 else 'none' }
- id: second_distance
  label: Relays to destination
  category: Distances
  dtype: raw
  default: '1'
  options: ['0.25', '0.5', '0.75', '1', '1.5', '2']
  hide: ${ 'part' if second_distance == 1 else 'none' }
- id: direct_distance
  label: Source to destination
  category: Distances
  dtype: raw
  default: '2'
  options: ['0.25', '0.5', '0.75', '1', '1.5', '2']
  hide: ${ 'part' if direct_distance == 2 else 'none' }
- id: taps
  label: Multipath taps
  category: Link
  dtype: complex_vector
  default: '[1]'
  options: ['[1]', '[0.8, 0.5, 0.3]']
  option_labels: [1 (no echoes), '0.8, 0.5, 0.3']
  hide: ${ 'part' if taps is None or len(taps) == 1 else 'none' }
- id: phase_noise
  label: "Phase noise (rad\xB2/sample)"
  category: Link
  dtype: real
  default: '0'
  options: ['0', 1e-5, 1e-4, 1e-3]
  hide: ${ 'part' if phase_noise == 0 else 'none' }
- id: clock_ppm
  label: Sample clock (ppm)
  category: Link
  dtype: real
  default: '0'
  hide: ${ 'part' if clock_ppm == 0 else 'none' }
- id: first_hop
  label: First-hop overrides
  category: Link
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if first_hop is None else 'none' }
- id: second_hop
  label: Second-hop overrides
  category: Link
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if second_hop is None else 'none' }
- id: direct_link
  label: Direct-link overrides
  category: Link
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if direct_link is None else 'none' }
- id: symbol_rate
  label: Symbol rate (Hz)
  category: Echoes and interferers
  dtype: real
  default: '0'
  hide: ${ 'part' if symbol_rate == 0 else 'none' }
- id: profile
  label: Profile
  category: Echoes and interferers
  dtype: string
  default: none
  options: [none, epa, eva, etu, tdl-a, tdl-c]
  option_labels: [None, EPA, EVA, ETU, TDL-A, TDL-C]
  hide: ${ 'part' if profile == 'none' else 'none' }
- id: delay_spread
  label: Delay spread (s)
  category: Echoes and interferers
  dtype: real
  default: 100e-9
  hide: ${ 'none' if 'tdl' in profile else 'all' }
- id: doppler_hz
  label: Doppler (Hz)
  category: Echoes and interferers
  dtype: real
  default: '0'
  hide: ${ 'all' if fading == 'fixed' else 'part' if doppler_hz == 0 else 'none' }
- id: paths
  label: Paths (delay, gain)
  category: Echoes and interferers
  dtype: raw
  default: '[]'
  hide: ${ 'none' if paths else 'part' }
- id: responses
  label: Measured responses
  category: Echoes and interferers
  dtype: file_open
  default: ''
  hide: ${ 'none' if responses else 'part' }
- id: response_rate
  label: Response rate (Hz)
  category: Echoes and interferers
  dtype: real
  default: '0'
  options: ['0']
  option_labels: [read from the file]
  hide: ${ 'part' if responses else 'all' }
- id: unit_power
  label: Unit power in each frame
  category: Echoes and interferers
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if unit_power else 'part' }
- id: interferers
  label: Interferers
  category: Echoes and interferers
  dtype: raw
  default: '[]'
  hide: ${ 'none' if interferers else 'part' }
- id: ppm
  label: Oscillators (ppm)
  category: Link
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if ppm is None else 'none' }
- id: carrier_frequency
  label: Carrier frequency (Hz)
  category: Link
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if carrier_frequency is None else 'none' }
- id: tx_late
  label: Amplifier late by (s)
  category: Transmitter
  dtype: real
  default: '0'
  hide: ${ 'part' if tx_late == 0 else 'none' }
- id: tx_ramp
  label: Amplitude ramp (s)
  category: Transmitter
  dtype: real
  default: '0'
  hide: ${ 'part' if tx_ramp == 0 else 'none' }
- id: tx_settling_hz
  label: Carrier error at keying (Hz)
  category: Transmitter
  dtype: real
  default: '0'
  hide: ${ 'part' if tx_settling_hz == 0 else 'none' }
- id: tx_settling_time
  label: Settling time constant (s)
  category: Transmitter
  dtype: real
  default: 100e-6
  hide: ${ 'none' if tx_settling_hz else 'part' }
- id: tx_leak_db
  label: Carrier leak (dB)
  category: Transmitter
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if tx_leak_db is None else 'none' }
- id: tx_backoff_db
  label: Amplifier back-off (dB)
  category: Transmitter
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ 'part' if tx_backoff_db is None else 'none' }
- id: dc_offset
  label: DC offset (amplitude)
  category: Front end
  dtype: complex
  default: '0'
  hide: ${ 'part' if dc_offset == 0 else 'none' }
- id: iq_gain_db
  label: IQ gain (dB)
  category: Front end
  dtype: real
  default: '0'
  hide: ${ 'part' if iq_gain_db == 0 else 'none' }
- id: iq_phase_deg
  label: IQ phase (degrees)
  category: Front end
  dtype: real
  default: '0'
  hide: ${ 'part' if iq_phase_deg == 0 else 'none' }
- id: full_scale
  label: Full scale (amplitude)
  category: Front end
  dtype: real
  default: '0'
  hide: ${ 'part' if full_scale == 0 else 'none' }
- id: adc_bits
  label: ADC bits
  category: Front end
  dtype: int
  default: '0'
  hide: ${ 'part' if adc_bits == 0 else 'none' }
- id: level_step_interval
  label: Level step every (samples)
  category: Front end
  dtype: int
  default: '0'
  hide: ${ 'part' if level_step_interval == 0 else 'none' }
- id: level_step_db
  label: Level step (dB)
  category: Front end
  dtype: real
  default: '0'
  hide: ${ 'part' if level_step_db == 0 else 'none' }
- id: drop_interval
  label: Drop every (samples)
  category: Front end
  dtype: int
  default: '0'
  hide: ${ 'part' if drop_interval == 0 else 'none' }
- id: drop_length
  label: Drop (samples)
  category: Front end
  dtype: int
  default: '0'
  hide: ${ 'part' if drop_length == 0 else 'none' }
- id: antennas
  label: Antennas at the destination
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: relay_antennas
  label: Antennas at each relay
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if relay_antennas == 1 else 'none' }
- id: antenna_correlation
  label: Correlation
  category: Antennas
  dtype: real
  default: '0'
  hide: ${ 'part' if antenna_correlation == 0 else 'none' }
- id: direction
  label: Direction (degrees)
  category: Antennas
  dtype: real
  default: '0'
  hide: ${ 'part' if direction == 0 else 'none' }

inputs:
- domain: stream
  dtype: complex
  label: in

outputs:
- domain: stream
  dtype: complex
  label: out
  multiplicity: ${ antennas }
- domain: message
  id: reports
  optional: true
- domain: message
  id: truth
  optional: true

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ seed >= 0 }
- ${ fading in ('fixed', 'rayleigh', 'rician') }
- ${ profile in ('none', 'epa', 'eva', 'etu', 'tdl-a', 'tdl-c') }
- ${ snr_db >= -200 }
- ${ not net or enabled is None or len(enabled) == net.relays }
- ${ (delay_range or 0) >= 0 and (cfo_range or 0) >= 0 }
- '${ not net or fading == ''fixed'' or coop.channel(net, fading=fading, doppler=doppler, k_factor=k_factor)  #
  Doppler or K factor is out of range }'
- ${ 0 <= phase_noise <= 1 }
- ${ abs(clock_ppm) <= 1000 }
- ${ len(taps) > 0 }
- '${ not net or coop.relay_network(net, delay_range=delay_range, cfo_range=cfo_range, first_hop=first_hop, second_hop=second_hop,
  direct_link=direct_link)  # one of these is not valid }'
- '${ not net or all(h[''distance''] >= 0.001 for d in (first_distance, second_distance) for h in coop.blocks.companion.hop(net,
  d))  # a distance is a positive number, or a list with one for each relay }'
- ${ direct_distance >= 0.001 }
- '${ symbol_rate > 0 or (profile == ''none'' and not responses)  # give the symbol rate }'
- '${ profile == ''none'' or fading != ''fixed''  # a profile needs Rayleigh or Rician fading }'
- '${ (len(taps) > 1) + bool(paths) + (profile != ''none'') + bool(responses) <= 1  # give only one
  of taps, paths, profile and responses }'
- ${ 0 < delay_spread <= 0.1 }
- '${ not net or fading == ''fixed'' or coop.channel(net, fading=fading, doppler=doppler, doppler_hz=doppler_hz,
  symbol_rate=symbol_rate)  # Doppler in Hz needs the symbol rate, and excludes the other Doppler }'
- '${ not net or coop.channel(net, paths=paths)  # paths are a list of (delay, gain) }'
- '${ not net or ''file'' in str(interferers) or coop.relay_network(net, symbol_rate=symbol_rate, interferers=interferers)  #
  an interferer is not valid }'
- '${ symbol_rate > 0 or ppm is not None or not (tx_late or tx_ramp or tx_settling_hz)  # give the symbol rate }'
- '${ not net or ppm is None or coop.relay_network(net, ppm=ppm, carrier_frequency=carrier_frequency, symbol_rate=symbol_rate)  #
  oscillators need a carrier frequency, and offsets within the band }'
- ${ 1 <= antennas <= 4 }
- ${ 0 <= antenna_correlation <= 1 and abs(direction) <= 90 }
- ${ 1 <= relay_antennas <= 4 }

templates:
  imports: from gnuradio import coop
  make: |-
    coop.relay_network(
        ${net},
        snr_db=${snr_db},
    % if delay_range != 'None':
        delay_range=${delay_range},
    % endif
    % if cfo_range != 'None':
        cfo_range=${cfo_range},
    % endif
    % if enabled != 'None':
        enabled=${enabled},
    % endif
        seed=${seed},
    % if taps != '[1]':
        taps=${taps},
    % endif
    % if phase_noise != '0':
        phase_noise=${phase_noise},
    % endif
    % if clock_ppm != '0':
        clock_ppm=${clock_ppm},
    % endif
    % if first_distance != '1':
        first_hop=coop.blocks.companion.hop(${net}, ${first_distance}, ${first_hop}),
    % elif first_hop != 'None':
        first_hop=${first_hop},
    % endif
    % if second_distance != '1':
        second_hop=coop.blocks.companion.hop(${net}, ${second_distance}, ${second_hop}),
    % elif second_hop != 'None':
        second_hop=${second_hop},
    % endif
    % if direct_distance != '2':
        direct_link=coop.blocks.companion.direct_link(${net}, ${direct_distance}, ${direct_link}),
    % elif direct_link != 'None':
        direct_link=${direct_link},
    % endif
    % if symbol_rate != '0':
        symbol_rate=${symbol_rate},
    % endif
    % if paths != '[]':
        paths=${paths},
    % endif
    % if unit_power != 'False':
        unit_power=${unit_power},
    % endif
    % if interferers != '[]':
        interferers=${interferers},
    % endif
    % if ppm != 'None':
        ppm=${ppm},
    % endif
    % if carrier_frequency != 'None':
        carrier_frequency=${carrier_frequency},
    % endif
    % if tx_late != '0':
        tx_late=${tx_late},
    % endif
    % if tx_ramp != '0':
        tx_ramp=${tx_ramp},
    % endif
    % if tx_settling_hz != '0':
        tx_settling_hz=${tx_settling_hz},
    % endif
    % if tx_settling_time != '(100e-6)':
        tx_settling_time=${tx_settling_time},
    % endif
    % if tx_leak_db != 'None':
        tx_leak_db=${tx_leak_db},
    % endif
    % if tx_backoff_db != 'None':
        tx_backoff_db=${tx_backoff_db},
    % endif
    % if dc_offset != '0':
        dc_offset=${dc_offset},
    % endif
    % if iq_gain_db != '0':
        iq_gain_db=${iq_gain_db},
    % endif
    % if iq_phase_deg != '0':
        iq_phase_deg=${iq_phase_deg},
    % endif
    % if full_scale != '0':
        full_scale=${full_scale},
    % endif
    % if adc_bits != '0':
        adc_bits=${adc_bits},
    % endif
    % if level_step_interval != '0':
        level_step_interval=${level_step_interval},
    % endif
    % if level_step_db != '0':
        level_step_db=${level_step_db},
    % endif
    % if drop_interval != '0':
        drop_interval=${drop_interval},
    % endif
    % if drop_length != '0':
        drop_length=${drop_length},
    % endif
    % if antennas != '1':
        antennas=${antennas},
    % endif
    % if antenna_correlation != '0':
        antenna_correlation=${antenna_correlation},
    % endif
    % if direction != '0':
        direction=${direction},
    % endif
    % if relay_antennas != '1':
        relay_antennas=${relay_antennas},
    % endif
        **coop.blocks.companion.applying(
            fading=${fading},
    % if k_factor != '4':
            k_factor=${k_factor},
    % endif
    % if doppler != '0':
            doppler=${doppler},
    % endif
    % if profile != "'none'":
            profile=${profile},
    % endif
    % if delay_spread != '(100e-9)':
            delay_spread=${delay_spread},
    % endif
    % if doppler_hz != '0':
            doppler_hz=${doppler_hz},
    % endif
    % if responses != "''":
            responses=${responses},
    % endif
    % if response_rate != '0':
            response_rate=${response_rate},
    % endif
        ),
    )
  callbacks:
  - 'update(**{''snr_db'': ${snr_db}})'
  - 'update(**{''k_factor'': ${k_factor}})'
  - 'update(**{''doppler'': ${doppler}})'
  - 'update(**{''delay_range'': ${delay_range}})'
  - 'update(**{''cfo_range'': ${cfo_range}})'
  - 'update(**{''taps'': ${taps}})'
  - 'update(**{''phase_noise'': ${phase_noise}})'
  - 'update(**{''clock_ppm'': ${clock_ppm}})'
  - set_enabled(${enabled})
  - 'update(**{''symbol_rate'': ${symbol_rate}})'
  - 'update(**{''doppler_hz'': ${doppler_hz}})'
  - 'update(**{''paths'': ${paths}})'
  - 'update(**{''unit_power'': ${unit_power}})'
  - 'update(**{''interferers'': ${interferers}})'
  - 'update(**{''delay_spread'': ${delay_spread} if ''tdl'' in ${profile} else 0})'
  - 'update(**{''ppm'': ${ppm}})'
  - 'update(**{''carrier_frequency'': ${carrier_frequency}})'
  - 'update(**{''tx_late'': ${tx_late}})'
  - 'update(**{''tx_ramp'': ${tx_ramp}})'
  - 'update(**{''tx_settling_hz'': ${tx_settling_hz}})'
  - 'update(**{''tx_settling_time'': ${tx_settling_time}})'
  - 'update(**{''tx_leak_db'': ${tx_leak_db}})'
  - 'update(**{''tx_backoff_db'': ${tx_backoff_db}})'
  - 'update(**{''dc_offset'': ${dc_offset}})'
  - 'update(**{''iq_gain_db'': ${iq_gain_db}})'
  - 'update(**{''iq_phase_deg'': ${iq_phase_deg}})'
  - 'update(**{''full_scale'': ${full_scale}})'
  - 'update(**{''adc_bits'': ${adc_bits}})'
  - 'update(**{''level_step_interval'': ${level_step_interval}})'
  - 'update(**{''level_step_db'': ${level_step_db}})'
  - 'update(**{''drop_interval'': ${drop_interval}})'
  - 'update(**{''drop_length'': ${drop_length}})'
  - 'update(**{''antenna_correlation'': ${antenna_correlation}})'
  - 'update(**{''direction'': ${direction}})'

documentation: |
  Simulates everything between the Source and the Destination: a channel to each relay, the relays, a channel from each, and the destination's noise. Each frame has new fading, delays and carrier offsets, drawn uniformly within the ± values. The CFO is by default within ±0.5 on each hop, but ±0.25 for af and ±0.2 for ofdm-af.

  Relays on: a flag for each relay, such as [True, False], or the ID of a QT GUI Relay Switches block.
  Distances: relative to the distance 1, at which a link has the SNR. Power falls as distance to the power of -2.7, so 0.5 adds 8.1 dB. Give one for all relays, or a list such as [0.3, 0.7]. Source to destination counts only if the Network has the direct path, or no relays.
  Overrides: any setting of the Channel block for those links alone, such as {'fading': 'fixed'}, or a list with one dictionary for each relay.
  The underlined settings may change while the flowgraph runs.

  Carrier frequency offsets (CFO) and Doppler are in cycles per symbol (OFDM: subcarrier spacings), delays in symbols (OFDM: samples; positive is late). The SNR is Es/N0 at unit gain. Taps are a sample apart, and each fades on its own.

  Echoes come from one of: Multipath taps; Paths, a list of (delay in symbols, gain) such as [(0, 1), (1.3, 0.5j)]; a standard Profile; or Measured responses, a .npz or .npy file from which each frame draws one in place of the fading. The last two, and all values in Hz, need the Symbol rate. Unit power takes the deep fades out, and leaves the echoes.

  Interferers: a list such as ['tone:level_db=-10:frequency=0.2', 'noise:level_db=20:frequency=0.8:bandwidth=0.2', 'impulses:level_db=25:rate=0.001', 'recording:file=wifi.sigmf']. Levels are relative to a burst at unit gain. Frequency, bandwidth and drift are in symbol rates, or in Hz as frequency_hz, bandwidth_hz and drift_hz. Add :at=relays or :at=destination if only those hear it.

  Transmitter, of every node: the amplifier comes up late, so that each burst lacks its start; the amplitude then ramps up; the carrier settles from its error at keying; a bare carrier leaks while the transmitter is keyed; the amplifier saturates at its back-off. Levels are relative to a burst's mean power. Seconds and Hz need the Symbol rate.

  Oscillators: a tolerance such as 2, with the Carrier frequency. Each node then has one oscillator for the whole run, which sets its carrier and its sample clock, in place of new carrier offsets for each frame. The Symbol rate is then 250e3 unless you give it. The Front end is the destination's.

  Antennas: 1 to 4 at each receiver, with an output for each of the destination's. Each has its own fading and noise. Correlation says how alike neighbouring antennas fade. Direction is the signal's angle off broadside. An interferer takes a direction too, as in 'jammer:level_db=20:direction=40:duty=0.3'.

  Ports
  in: the source's complex samples.
  out: complex samples that the destination hears.
  reports (out): the relays' reports.
  truth (out): the channels' true values, labelled with relay and hop (1 or 2).

file_format: 1
