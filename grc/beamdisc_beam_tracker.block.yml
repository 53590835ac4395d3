id: beamdisc_beam_tracker
label: Beam Tracker
category: '[Beam Discovery]/Parts'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: hysteresis_db
    label: Hysteresis (dB)
    dtype: real
    default: '3'
-   id: memory_frames
    label: Memory (frames)
    dtype: int
    default: '50'
    hide: part

inputs:
-   domain: message
    id: result

outputs:
-   domain: message
    id: result
    optional: true

asserts:
- ${ 0 <= hysteresis_db <= 100 }
- ${ memory_frames >= 0 }

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.beam_tracker(${plan}, ${hysteresis_db}, ${memory_frames})

documentation: |-
    Gives each path an id that lasts from frame to frame, and through up to Memory frames of absence.

    "steer" stays on one path until that vanishes, or another beats it by the Hysteresis.

file_format: 1
