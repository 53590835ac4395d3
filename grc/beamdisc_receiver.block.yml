id: beamdisc_receiver
label: Receiver
category: '[Beam Discovery]'

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: method
  label: Method
  dtype: enum
  default: auto
  options:
  - auto
  - continuous
  - joint
  - paper
  - lookup
  - power
- id: track
  label: Track Paths
  dtype: bool
  default: 'False'
- id: combine
  label: Combine Frames
  dtype: int
  default: '1'
  hide: part
- id: false_alarm
  label: False-Alarm Rate
  dtype: real
  default: '0.001'
  hide: part
- id: full_scale
  label: Full Scale
  dtype: real
  default: '0'
  hide: part

inputs:
- dtype: complex

outputs:
- domain: message
  id: result
  optional: true

asserts:
- ${ 1 <= combine <= (1 if method in ('paper', 'lookup') else 64) }
- ${ 1e-12 <= false_alarm <= 1 }
- ${ full_scale >= 0 }

templates:
  imports: from gnuradio import beamdisc
  make: beamdisc.receiver(${plan}, ${full_scale}, ${track}, method='${method}', combine=${combine}, false_alarm=${false_alarm})

documentation: |-
  Samples in, and one dictionary per frame out: the status, the paths and the beam pair to steer to.

  Method "auto" is continuous, or power for a power-only plan.
  Track Paths gives each path an id, and steers with hysteresis.
  Combine Frames decodes each frame together with the ones before it, for links too weak for one.
  False-Alarm Rate is the share of noise-only frames that report a path.
  Full Scale is where the ADC clips (1 for a USRP), so that heavy clipping drops a frame; 0 turns that off.

file_format: 1
