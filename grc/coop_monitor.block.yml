# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_monitor
label: QT GUI Relay Monitor
flags: [python]

parameters:
- id: net
  label: Network
  dtype: raw
  default: net
  hide: part
- id: links
  label: Plot each link
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: timeout
  label: Down after (s)
  dtype: real
  default: '0.5'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: in

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'
- ${ timeout > 0 }

templates:
  imports: from gnuradio import coop
  make: |-
    <%
        win = 'self._%s_win' % id
    %>\
    coop.monitor(${net}, links=${links}, timeout=${timeout})
    ${win} = self.${id}.widget
    ${gui_hint() % win}

documentation: |
  Shows whether the link is up, and plots the constellation, the error rates and the goodput. Rates cover the last 2 seconds. Goodput is the payload bits that pass the CRC, per second of real time.

  Plot each link: adds each link's frequency response, and its estimated gain, carrier offset and delay. With truth and reports connected, estimates are plotted against the true values, and right ones lie on the diagonal. Otherwise, as on a radio, they are plotted over time.
  Down after: the link is down when no frame has passed its CRC for this long, or on a slow link for 2.5 times the usual time between frames. A relay that has had no part in a frame for as long is shown as off.

  Ports
  in: the Destination's frames and symbols, and for OFDM's responses its bursts. The Error Counter's counts add missed frames and the BER. On links without echoes, the Relay Network's truth and reports add the true values.

file_format: 1
