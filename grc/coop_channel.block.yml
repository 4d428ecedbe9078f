# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_channel
label: Channel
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
  default: float('inf')
  options: [float('inf')]
  option_labels: [no noise]
- id: fading
  label: Fading
  dtype: string
  default: fixed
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
- id: gain
  label: Gain (amplitude)
  dtype: complex
  default: '1'
  hide: ${ 'part' if gain == 1 else 'none' }
- id: delay
  label: ${ 'Delay (samples)' if getattr(net, 'subcarriers', 0) else 'Delay (symbols)' }
  dtype: real
  default: '0'
  options: ['0', '0.1', '0.2', '0.25', '0.5']
  hide: ${ 'part' if delay == 0 else 'none' }
- id: delay_range
  label: "${ 'Delay \xB1 (samples)' if getattr(net, 'subcarriers', 0) else 'Delay \xB1 (symbols)' }"
  dtype: real
  default: '0'
  options: ['0', '0.1', '0.2', '0.25', '0.5']
  hide: ${ 'part' if delay_range == 0 else 'none' }
- id: cfo
  label: ${ 'CFO (subcarriers)' if getattr(net, 'subcarriers', 0) else 'CFO (cycles/symbol)' }
  dtype: real
  default: '0'
  options: ['0', '0.1', '0.2', '0.25', '0.5']
  hide: ${ 'part' if cfo == 0 else 'none' }
- id: cfo_range
  label: "${ 'CFO \xB1 (subcarriers)' if getattr(net, 'subcarriers', 0) else 'CFO \xB1 (cycles/symbol)' }"
  dtype: real
  default: '0'
  options: ['0', '0.1', '0.2', '0.25', '0.5']
  hide: ${ 'part' if cfo_range == 0 else 'none' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  options: ['0']
  option_labels: [0 (its own)]
- id: distance
  label: Distance (relative)
  category: Link
  dtype: real
  default: '1'
  options: ['0.25', '0.5', '0.75', '1', '2']
  hide: ${ 'part' if distance == 1 else 'none' }
- id: path_loss_exponent
  label: Path-loss exponent
  category: Link
  dtype: real
  default: '2.7'
  hide: ${ 'part' if path_loss_exponent == 2.7 else 'none' }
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
- id: label
  label: Keys added to truth
  category: Link
  dtype: raw
  default: '{}'
  hide: part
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
  hide: ${ 'all' if not full_scale else 'part' if adc_bits == 0 else 'none' }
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
  hide: ${ 'all' if not level_step_interval else 'part' if level_step_db == 0 else 'none' }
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
  hide: ${ 'all' if not drop_interval else 'part' if drop_length == 0 else 'none' }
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
- id: antennas
  label: Antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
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
  id: truth
  optional: true

asserts:
- '${ net is None or isinstance(net, coop.Network)  # name a valid Network block }'
- ${ seed >= 0 }
- ${ fading in ('fixed', 'rayleigh', 'rician') }
- ${ profile in ('none', 'epa', 'eva', 'etu', 'tdl-a', 'tdl-c') }
- ${ snr_db >= -200 }
- ${ delay_range >= 0 and cfo_range >= 0 }
- '${ fading == ''fixed'' or coop.channel(net, fading=fading, doppler=doppler, k_factor=k_factor)  #
  Doppler or K factor is out of range }'
- ${ 0 <= phase_noise <= 1 }
- ${ abs(clock_ppm) <= 1000 }
- ${ distance >= 0.001 }
- ${ len(taps) > 0 }
- ${ full_scale >= 0 and 0 <= adc_bits <= 24 }
- ${ abs(iq_gain_db) <= 20 and abs(iq_phase_deg) <= 45 }
- ${ 0 <= path_loss_exponent <= 6 }
- ${ not drop_interval or 0 <= drop_length < drop_interval }
- '${ coop.channel(net, gain=gain, delay=delay, delay_range=delay_range, cfo=cfo, cfo_range=cfo_range,
  taps=taps, label=label)  # one of these is out of range }'
- '${ symbol_rate > 0 or (profile == ''none'' and not responses)  # give the symbol rate }'
- '${ profile == ''none'' or fading != ''fixed''  # a profile needs Rayleigh or Rician fading }'
- '${ (len(taps) > 1) + bool(paths) + (profile != ''none'') + bool(responses) <= 1  # give only one
  of taps, paths, profile and responses }'
- ${ 0 < delay_spread <= 0.1 }
- '${ fading == ''fixed'' or coop.channel(net, fading=fading, doppler=doppler, doppler_hz=doppler_hz,
  symbol_rate=symbol_rate)  # Doppler in Hz needs the symbol rate, and excludes the other Doppler }'
- '${ coop.channel(net, paths=paths)  # paths are a list of (delay, gain) }'
- '${ ''file'' in str(interferers) or coop.channel(net, symbol_rate=symbol_rate, interferers=interferers)  #
  an interferer is not valid }'
- '${ symbol_rate > 0 or not (tx_late or tx_ramp or tx_settling_hz)  # give the symbol rate }'
- ${ 1 <= antennas <= 4 }
- ${ 0 <= antenna_correlation <= 1 and abs(direction) <= 90 }

templates:
  imports: from gnuradio import coop
  make: |-
    coop.channel(
        ${net},
        snr_db=${snr_db},
    % if gain != '1':
        gain=${gain},
    % endif
    % if delay != '0':
        delay=${delay},
    % endif
    % if delay_range != '0':
        delay_range=${delay_range},
    % endif
    % if cfo != '0':
        cfo=${cfo},
    % endif
    % if cfo_range != '0':
        cfo_range=${cfo_range},
    % endif
    % if seed != '0':
        seed=${seed} or None,
    % endif
    % if distance != '1':
        distance=${distance},
    % endif
    % if path_loss_exponent != '2.7':
        path_loss_exponent=${path_loss_exponent},
    % endif
    % if taps != '[1]':
        taps=${taps},
    % endif
    % if phase_noise != '0':
        phase_noise=${phase_noise},
    % endif
    % if clock_ppm != '0':
        clock_ppm=${clock_ppm},
    % endif
    % if label != '{}':
        label=${label},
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
    % if antennas != '1':
        antennas=${antennas},
    % endif
    % if antenna_correlation != '0':
        antenna_correlation=${antenna_correlation},
    % endif
    % if direction != '0':
        direction=${direction},
    % endif
        **coop.blocks.companion.applying(
            fading=${fading},
    % if k_factor != '4':
            k_factor=${k_factor},
    % endif
    % if doppler != '0':
            doppler=${doppler},
    % endif
    % if adc_bits != '0':
            adc_bits=${adc_bits},
    % endif
    % if level_step_db != '0':
            level_step_db=${level_step_db},
    % endif
    % if drop_length != '0':
            drop_length=${drop_length},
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
    % if full_scale != '0':
            full_scale=${full_scale},
    % endif
    % if level_step_interval != '0':
            level_step_interval=${level_step_interval},
    % endif
    % if drop_interval != '0':
            drop_interval=${drop_interval},
    % endif
        ),
    )
  callbacks:
  - 'update(**{''snr_db'': ${snr_db}})'
  - 'update(**{''k_factor'': ${k_factor}})'
  - 'update(**{''doppler'': ${doppler}})'
  - 'update(**{''gain'': ${gain}})'
  - 'update(**{''delay'': ${delay}})'
  - 'update(**{''delay_range'': ${delay_range}})'
  - 'update(**{''cfo'': ${cfo}})'
  - 'update(**{''cfo_range'': ${cfo_range}})'
  - 'update(**{''distance'': ${distance}})'
  - 'update(**{''path_loss_exponent'': ${path_loss_exponent}})'
  - 'update(**{''taps'': ${taps}})'
  - 'update(**{''phase_noise'': ${phase_noise}})'
  - 'update(**{''clock_ppm'': ${clock_ppm}})'
  - 'update(**{''dc_offset'': ${dc_offset}})'
  - 'update(**{''iq_gain_db'': ${iq_gain_db}})'
  - 'update(**{''iq_phase_deg'': ${iq_phase_deg}})'
  - 'update(**{''full_scale'': ${full_scale}})'
  - 'update(**{''adc_bits'': ${adc_bits}})'
  - 'update(**{''level_step_interval'': ${level_step_interval}})'
  - 'update(**{''level_step_db'': ${level_step_db}})'
  - 'update(**{''drop_interval'': ${drop_interval}})'
  - 'update(**{''drop_length'': ${drop_length}})'
  - 'update(**{''symbol_rate'': ${symbol_rate}})'
  - 'update(**{''doppler_hz'': ${doppler_hz}})'
  - 'update(**{''paths'': ${paths}})'
  - 'update(**{''unit_power'': ${unit_power}})'
  - 'update(**{''interferers'': ${interferers}})'
  - 'update(**{''delay_spread'': ${delay_spread} if ''tdl'' in ${profile} else 0})'
  - 'update(**{''tx_late'': ${tx_late}})'
  - 'update(**{''tx_ramp'': ${tx_ramp}})'
  - 'update(**{''tx_settling_hz'': ${tx_settling_hz}})'
  - 'update(**{''tx_settling_time'': ${tx_settling_time}})'
  - 'update(**{''tx_leak_db'': ${tx_leak_db}})'
  - 'update(**{''tx_backoff_db'': ${tx_backoff_db}})'
  - 'update(**{''antenna_correlation'': ${antenna_correlation}})'
  - 'update(**{''direction'': ${direction}})'

documentation: |
  Simulates one link. It applies the transmitter's faults, delay, multipath, fading, path loss, carrier offset, phase noise, noise, and then the receiver's front end. With the seed at 0, each channel gets one of its own, which is the same in every run.

  Without Doppler, each frame has its own fading. A field marked ± adds a uniform draw within plus or minus that value, for each frame. The underlined settings may change while the flowgraph runs.

  Carrier frequency offsets (CFO) and Doppler are in cycles per symbol (OFDM: subcarrier spacings), delays in symbols (OFDM: samples; positive is late). The SNR is Es/N0 at unit gain. Taps are a sample apart, and each fades on its own. Power falls as distance to the minus path-loss exponent. A full scale of 0 does not clip.

  Echoes come from one of: Multipath taps; Paths, a list of (delay in symbols, gain) such as [(0, 1), (1.3, 0.5j)]; a standard Profile; or Measured responses, a .npz or .npy file from which each frame draws one in place of the fading. The last two, and all values in Hz, need the Symbol rate. Unit power takes the deep fades out, and leaves the echoes.

  Interferers: a list such as ['tone:level_db=-10:frequency=0.2', 'noise:level_db=20:frequency=0.8:bandwidth=0.2', 'impulses:level_db=25:rate=0.001', 'recording:file=wifi.sigmf']. Levels are relative to a burst at unit gain. Frequency, bandwidth and drift are in symbol rates, or in Hz as frequency_hz, bandwidth_hz and drift_hz.

  Transmitter: the amplifier comes up late, so that each burst lacks its start; the amplitude then ramps up; the carrier settles from its error at keying; a bare carrier leaks while the transmitter is keyed; the amplifier saturates at its back-off. Levels are relative to a burst's mean power. Seconds and Hz need the Symbol rate.

  Antennas: 1 to 4 at the receiver, each with an output. Each has its own fading and noise. Correlation says how alike neighbouring antennas fade. Direction is the signal's angle off broadside. An interferer takes a direction too, as in 'jammer:level_db=20:direction=40:duty=0.3'.

  Ports
  in: complex samples that are sent.
  out: complex samples that arrive.
  truth (out): a dictionary for each frame: offset (samples), gain, cfo, delay, noise_var (per sample), taps, path_delays, path_gains, and the added keys, such as {'relay': 0, 'hop': 1}.

file_format: 1
