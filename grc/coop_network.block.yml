# SPDX-License-Identifier: GPL-3.0-or-later
# Written by scripts/generate from lib/schemes/network_table.cc. Do not edit.
id: coop_network
label: Network
flags: [show_id, python]
parameters:
- {id: file, label: Network file, dtype: file_open, default: '', hide: '${ ''none'' if file else ''part'' }'}
- id: scheme
  label: Scheme
  dtype: string
  default: dstbc
  options: [dstbc, af, df, ofdm-af, ofdm-df, flood]
  option_labels: [dstbc, af, df, ofdm-af, ofdm-df, flood]
  hide: ${ coop.blocks.companion.hide(locals(), 'scheme') }
- id: relays
  label: Relays
  dtype: raw
  default: None
  options: [None]
  option_labels: ['2 (ofdm-af: 1)']
  hide: ${ coop.blocks.companion.hide(locals(), 'relays') }
- id: modulation
  label: Modulation
  dtype: string
  default: default
  options: [default, bpsk, qpsk, 8psk, 16qam, 64qam]
  option_labels: [qpsk (default), bpsk, qpsk, 8psk, 16qam, 64qam]
  hide: ${ coop.blocks.companion.hide(locals(), 'modulation') }
- id: training_length
  label: Training (symbols)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['80 (flood: 128)']
  hide: ${ coop.blocks.companion.hide(locals(), 'training_length') }
- id: data_length
  label: Data (symbols)
  dtype: raw
  default: None
  options: [None]
  option_labels: ['400 (OFDM: ~1050)']
  hide: ${ coop.blocks.companion.hide(locals(), 'data_length') }
- id: sps
  label: Samples per symbol
  dtype: raw
  default: None
  options: [None]
  option_labels: [2 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'sps') }
- id: rolloff
  label: Pulse roll-off
  dtype: raw
  default: None
  options: [None, '0.1', '0.25', '0.35', '0.5']
  option_labels: [0.22 (default), '0.1', '0.25', '0.35', '0.5']
  hide: ${ coop.blocks.companion.hide(locals(), 'rolloff') }
- id: training
  label: Training alphabet
  category: Codes
  dtype: string
  default: default
  options: [default, qpsk, bpsk, 8psk, custom]
  option_labels: [qpsk (default), qpsk, bpsk, 8psk, custom]
  hide: ${ coop.blocks.companion.hide(locals(), 'training') }
- id: training_symbols
  label: Custom training
  category: Codes
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ coop.blocks.companion.hide(locals(), 'training_symbols') }
- id: code
  label: Code matrices
  category: Codes
  dtype: string
  default: default
  options: [default, fft, dense, alamouti, custom]
  option_labels: [fft (default), fft, dense, alamouti, custom]
  hide: ${ coop.blocks.companion.hide(locals(), 'code') }
- id: code_seed
  label: Code seed
  category: Codes
  dtype: raw
  default: None
  options: [None]
  option_labels: [1 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'code_seed') }
- id: fec
  label: Error correction
  dtype: string
  default: default
  options: [default, none, conv, ldpc]
  option_labels: ['none (OFDM: conv)', none, conv, ldpc]
  hide: ${ coop.blocks.companion.hide(locals(), 'fec') }
- id: relay_gain
  label: Relay gain
  category: Codes
  dtype: string
  default: default
  options: [default, average, burst]
  option_labels: [average (default), average, burst]
  hide: ${ coop.blocks.companion.hide(locals(), 'relay_gain') }
- id: max_delay
  label: ${ 'Max. delay (samples)' if str(scheme).lower().startswith('ofdm') else 'Max. delay (symbols)' }
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: ['4.5 (flood: 1.5)']
  hide: ${ coop.blocks.companion.hide(locals(), 'max_delay') }
- id: max_cfo
  label: ${ 'Max. CFO (subcarrier spacings)' if str(scheme).lower().startswith('ofdm') else 'Max. CFO (cycles per symbol)' }
  category: Timing
  dtype: raw
  default: None
  options: [None, '0.05', '0.1', '0.25']
  option_labels: ['0.5 (OFDM: 1)', '0.05', '0.1', '0.25']
  hide: ${ coop.blocks.companion.hide(locals(), 'max_cfo') }
- id: guard
  label: ${ 'Guard (samples)' if str(scheme).lower().startswith('ofdm') else 'Guard (symbols)' }
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: ['32 (OFDM: 128)']
  hide: ${ coop.blocks.companion.hide(locals(), 'guard') }
- id: turnaround
  label: ${ 'Turnaround (samples)' if str(scheme).lower().startswith('ofdm') else 'Turnaround (symbols)' }
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: [0 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'turnaround') }
- id: pipelined
  label: Pipelined
  category: Timing
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ coop.blocks.companion.hide(locals(), 'pipelined') }
- id: access
  label: Access
  category: Timing
  dtype: string
  default: default
  options: [default, simultaneous, slotted]
  option_labels: [simultaneous (default), simultaneous, slotted]
  hide: ${ coop.blocks.companion.hide(locals(), 'access') }
- id: slot_guard
  label: ${ 'Slot guard (samples)' if str(scheme).lower().startswith('ofdm') else 'Slot guard (symbols)' }
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: [0 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'slot_guard') }
- id: subcarriers
  label: Subcarriers
  dtype: raw
  default: None
  options: [None]
  option_labels: ['64 (ofdm-df: 128)']
  hide: ${ coop.blocks.companion.hide(locals(), 'subcarriers') }
- id: prefix
  label: Cyclic prefix (samples)
  dtype: raw
  default: None
  options: [None]
  option_labels: [16 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'prefix') }
- id: occupancy
  label: Share of the band in use
  dtype: raw
  default: None
  options: [None, '0.6', '0.75', '0.9']
  option_labels: [0.82 (default), '0.6', '0.75', '0.9']
  hide: ${ coop.blocks.companion.hide(locals(), 'occupancy') }
- id: pilots
  label: Pilot subcarriers
  dtype: raw
  default: None
  options: [None]
  option_labels: ['8 (ofdm-df: 0)']
  hide: ${ coop.blocks.companion.hide(locals(), 'pilots') }
- id: pilot_blocks
  label: Pilot (OFDM blocks)
  dtype: raw
  default: None
  options: [None]
  option_labels: [2 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'pilot_blocks') }
- id: relay_processing
  label: Relay processing
  dtype: string
  default: default
  options: [default, digital, analog]
  option_labels: [digital (default), digital, analog]
  hide: ${ coop.blocks.companion.hide(locals(), 'relay_processing') }
- id: direct
  label: Direct path
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ coop.blocks.companion.hide(locals(), 'direct') }
- id: relay_power
  label: Relay power
  dtype: string
  default: default
  options: [default, each, total]
  option_labels: [each (default), each, total]
  hide: ${ coop.blocks.companion.hide(locals(), 'relay_power') }
- id: code_matrices
  label: Custom matrices
  category: Codes
  dtype: raw
  default: None
  options: [None]
  option_labels: [none]
  hide: ${ coop.blocks.companion.hide(locals(), 'code_matrices') }
- id: code_rate
  label: Code rate
  dtype: string
  default: default
  options: [default, 1/2, 2/3, 3/4, 5/6]
  option_labels: [1/2 (default), 1/2, 2/3, 3/4, 5/6]
  hide: ${ coop.blocks.companion.hide(locals(), 'code_rate') }
- id: frames_per_turn
  label: Frames in a turn
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: [1 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'frames_per_turn') }
- id: hops
  label: Hops
  dtype: raw
  default: None
  options: [None]
  option_labels: [4 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'hops') }
- id: forwards
  label: Forwards
  category: Timing
  dtype: raw
  default: None
  options: [None]
  option_labels: [1 (default)]
  hide: ${ coop.blocks.companion.hide(locals(), 'forwards') }
value: ${ coop.blocks.companion.edited_network(locals(), globals()) }
templates:
  imports: from gnuradio import coop
  var_make: |
    <% import re %>\
    self.${id} = ${id} = coop.blocks.companion.network(
    % for name in ['file', 'scheme', 'relays', 'modulation', 'training_length', 'data_length', 'sps', 'rolloff', 'training', 'training_symbols', 'code', 'code_seed', 'fec', 'relay_gain', 'max_delay', 'max_cfo', 'guard', 'turnaround', 'pipelined', 'access', 'slot_guard', 'subcarriers', 'prefix', 'occupancy', 'pilots', 'pilot_blocks', 'relay_processing', 'direct', 'relay_power', 'code_matrices', 'code_rate', 'frames_per_turn', 'hops', 'forwards']:
    <%
        field = context.get(name)
        text = str(field)
        may_be_name = text[:1] in "'\"" and field() not in ['1/2', '16qam', '2/3', '3/4', '5/6', '64qam', '8psk', 'af', 'alamouti', 'analog', 'average', 'bpsk', 'burst', 'conv', 'custom', 'dense', 'df', 'digital', 'dstbc', 'each', 'fft', 'flood', 'ldpc', 'none', 'ofdm-af', 'ofdm-df', 'qpsk', 'simultaneous', 'slotted', 'total'] and not text[:-1].endswith('.toml')
    %>\
    % if text not in ('', "''", 'None', 'False', "'default'"):
        ${name}=${text},${'  # ' + ' '.join(re.findall(r'\w+', text)) if may_be_name else ''}
    % endif
    % endfor
    )\
    % if str(id) == 'coop_network_0':

    globals()['net'] = ${id}\
    % endif
documentation: |
  The settings that source, relays and destination share. The other gr-coop blocks look for the name net, to which the first Network answers even before you give it that ID. With a network file (TOML), all settings come from that file.

  The first entry of each list is the default, and follows the scheme. Type over it to set a number, or to name a variable or a Parameter. A field is hidden while it does not apply. If it is set nonetheless, the program warns that it has no effect. OFDM counts times in samples, and carrier offsets in subcarrier spacings.

  Schemes:
  dstbc: relays synchronise, then multiply the data by their own unitary matrices.
  af: relays correct timing, mark the training and amplify.
  df: relays decode, and send what passes the CRC again.
  ofdm-af: OFDM through one amplifying relay, with phase noise at every node.
  ofdm-df: OFDM through two decoding relays that send the same pilot.
  flood: every node that decodes a frame sends it on at once, over many hops.

  General:
  Scheme: what the relays do.
  Relays: how many relays: up to 16, or 0 for the direct link alone. A flood counts its signatures here; 0 to 32.
  Modulation: the data's constellation. For your own, give a name and points: pam:3:1:-3:-1.
  Training (symbols): training symbols in a frame, at least 8 for each relay; 16 to 1024; needs scheme dstbc, af, df or flood.
  Data (symbols): data symbols in a frame (OFDM: rounded up to whole blocks); 1 to 16384.
  Samples per symbol: samples per symbol; 2 to 16; needs scheme dstbc, af, df or flood.
  Pulse roll-off: roll-off of the root-raised-cosine pulse; 0.05 to 1; needs scheme dstbc, af, df or flood.
  Error correction: error correction inside the frame.
  Subcarriers: subcarriers, a power of two; 32 to 4096; needs scheme ofdm-af or ofdm-df.
  Cyclic prefix: cyclic prefix, in samples; needs scheme ofdm-af or ofdm-df.
  Share of the band in use: share of the band in use; below 1, the edges and DC carry nothing; 0.6 to 1; needs scheme ofdm-af or ofdm-df.
  Pilot subcarriers: evenly spread pilot subcarriers in each data block; needs scheme ofdm-af or ofdm-df.
  Pilot (OFDM blocks): blocks of the Kronecker-delta pilot; 1 to 16; needs scheme ofdm-df.
  Relay processing: a digital relay renews the cyclic prefix, and an analog one only amplifies; needs relays, and scheme ofdm-af.
  Direct path: the destination also hears the source, and combines both bursts.
  Relay power: whether each relay has the source's power, or all share that power; needs relays.
  Code rate: share of a frame's bits that is not error correction; needs fec conv or ldpc.
  Hops: the most hops that a flood's frame travels; 1 to 4096; needs scheme flood.

  Codes:
  Training alphabet: alphabet of the pseudo-random training, or custom; needs scheme dstbc, af, df or flood.
  Custom training: rows of unit-magnitude symbols, the source's and then each relay's; needs training custom.
  Code matrices: the relays' matrices: FFT-structured (the quickest to decode), dense random unitary, Alamouti's for two relays, or custom; needs relays, and scheme dstbc or flood.
  Code seed: seed of the training, code matrices and scrambler; 0 to 4294967295.
  Relay gain: whether a relay scales its bursts to unit power on average, or each by itself; needs relays, and a scheme in which they amplify.
  Custom matrices: a unitary T x T matrix for each relay, applied to every T data symbols; needs code custom.

  Timing:
  Max. delay: how early or late a relay may arrive, in symbols; 0 to 64.
  Max. CFO: largest carrier offset that a receiver looks for, in cycles per symbol; 0 to 8.
  Guard: silence after each burst, at least 4 times max_delay, in symbols; 16 to 5e7.
  Turnaround: the time from a burst's start until relays forward it (0 is the shortest), in symbols; 0 to 2e8; needs relays.
  Pipelined: send further frames during a long turnaround; needs relays, and access simultaneous.
  Access: relays send at the same time, or each in its own slot; needs relays.
  Slot guard: further silence after each slot, in which radios turn round, in symbols; 0 to 5e7.
  Frames in a turn: frames that the source sends before the relays forward them all; 1 to 1024.
  Forwards: in how many consecutive slots a node forwards each frame; 1 to 16; needs scheme flood.

  With the ID net, any field or variable may use net.relays, net.payload_bytes and net.timing.period (samples per frame). The network cannot change while the flowgraph runs.
file_format: 1
