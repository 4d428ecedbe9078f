# SPDX-License-Identifier: GPL-3.0-or-later
id: coop_relay_switches
label: QT GUI Relay Switches
flags: [show_id, python]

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

# "All on". A list would lag one edit behind a change in the number of relays.
value: ${ None }

asserts:
- '${ isinstance(net, coop.Network)  # add a Network block, and name it here }'

templates:
  imports: from gnuradio import coop
  # The Companion orders variables by the names in their code, and a new Network's is not net.
  var_make: 'self.${id} = ${id} = [True] * (${net}).relays  # after coop_network_0'
  make: |-
    self._${id}_win = coop.blocks.companion.relay_switches(${net}, self.set_${id})
    ${gui_hint() % ('self._%s_win' % id)}

documentation: |
  A check box for each relay of the Network. It is a variable, which holds a list of flags: put its ID into the Relay Network's field Relays on.

file_format: 1
