id: beamdisc_syndrome_decoder
label: Syndrome Decoder
category: '[Beam Discovery]/Parts'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: method
    label: Method
    dtype: enum
    default: auto
    options: [auto, continuous, joint, paper, lookup, power]
-   id: false_alarm
    label: False-Alarm Rate
    dtype: real
    default: '0.001'
    hide: part
-   id: combine
    label: Combine Frames
    dtype: int
    default: '1'
    hide: part
-   id: lookup_bits
    label: Look-up Bits
    dtype: int
    default: '3'
    hide: ${ 'none' if method == 'lookup' else 'all' }
-   id: lookup_full_scale
    label: Look-up Full Scale
    dtype: real
    default: '0'
    hide: ${ 'part' if method == 'lookup' else 'all' }

inputs:
-   dtype: byte
    vlen: ${ plan.syndrome_bytes }

outputs:
-   domain: message
    id: result
    optional: true

asserts:
- ${ 1 <= combine <= (1 if method in ('paper', 'lookup') else 64) }
- ${ 1e-12 <= false_alarm <= 1 }

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.syndrome_decoder(${plan}, method='${method}', false_alarm=${false_alarm}, combine=${combine}, lookup_bits=${lookup_bits}, lookup_full_scale=${lookup_full_scale})

documentation: |-
    Finds the paths in each syndrome. Sends one dictionary per frame, with the status, the paths and the beam pair to steer to.

    Method "auto" is continuous, or power for a power-only plan.
    False-Alarm Rate is the share of noise-only frames that report a path.
    Combine Frames decodes each frame together with the ones before it, for links too weak for one.
    Look-up Full Scale is the table's top level; 0 follows the signal.

file_format: 1
