id: beamdisc_sigmf_recorder
label: SigMF Recorder
category: '[Beam Discovery]'

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: stem
  label: Name
  dtype: file_save
  default: recording
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: part
- id: full_scale
  label: Full Scale
  dtype: real
  default: '0'
  hide: part

inputs:
- dtype: complex

asserts:
- ${ len(stem) > 0 and frequency_hz >= 0 and full_scale >= 0 }

templates:
  imports: from gnuradio import beamdisc
  make: beamdisc.sigmf_recorder(${plan}, ${stem}, frequency_hz=${frequency_hz}, full_scale=${full_scale})

documentation: |-
  Writes Name.sigmf-data and Name.sigmf-meta, with the plan and the timing inside. It replaces a recording of that name.

  Frequency and Full Scale are stored if not 0.

file_format: 1
