id: beamdisc_transmitter
label: Transmitter
category: '[Beam Discovery]'

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan

outputs:
- dtype: complex

templates:
  imports: from gnuradio import beamdisc
  make: beamdisc.transmitter(${plan})

documentation: |-
  The pilot, tagged with the transmit array's weights. Connect it to a Simulated Channel.

  For a real array, use the USRP Transmitter instead.

file_format: 1
