id: beamdisc_display_sink
label: Live Display
category: '[Beam Discovery]'
flags:
- python
- need_qt_gui

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: channel
  label: True Channel
  dtype: raw
  default: None
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: result

templates:
  imports: from gnuradio import beamdisc
  make: |-
    <% win = "self._%s_win" % id %>beamdisc.display_sink(${plan}, ${channel})
    ${win} = self.${id}.qwidget()
    ${gui_hint() % win}
  callbacks:
  - set_channel(${channel})

documentation: |-
  Shows the found paths, the chosen beams, tracks over time, and lock and drop status. Given the simulator's channel, it shows the true paths too.

  It needs Generate Options set to QT GUI.

file_format: 1
