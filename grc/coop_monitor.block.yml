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
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: in

asserts:
- '${ isinstance(net, coop.Network)  # name a valid Network block }'

templates:
  imports: from gnuradio import coop
  make: |-
    <%
        win = 'self._%s_win' % id
    %>\
    coop.monitor(${net})
    ${win} = self.${id}.widget
    ${gui_hint() % win}

documentation: |
  Plots each relay's estimated gain, carrier offset (cycles per symbol; OFDM: subcarrier spacings) and delay (symbols) against the true ones, for the latest frames, and shows the error rates. Right estimates lie on the diagonal.

  Ports
  in: connect all of these: the Relay Network's truth and reports, the Destination's frames, and the Error Counter's counts.

file_format: 1
