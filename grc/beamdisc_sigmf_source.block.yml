id: beamdisc_sigmf_source
label: SigMF Replay
category: '[Beam Discovery]'

parameters:
- id: filename
  label: Recording
  dtype: file_open
  default: ''
- id: plan
  label: Plan
  dtype: raw
  default: plan

outputs:
- dtype: complex

asserts:
- ${ len(filename) > 0 }

templates:
  imports: from gnuradio import beamdisc
  make: beamdisc.load_recording(${filename}, ${plan}).source()

documentation: |-
  Plays a SigMF pair or archive once, with its gaps and late commands.

  A Plan block can take its plan from the same recording.

file_format: 1
