id: beamdisc_pilot_correlator
label: Pilot Correlator
category: '[Beam Discovery]/Parts'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: full_scale
    label: Full Scale
    dtype: real
    default: '0'

inputs:
-   dtype: complex

outputs:
-   dtype: byte
    vlen: ${ plan.syndrome_bytes }
-   domain: message
    id: syndrome
    optional: true

asserts:
- ${ full_scale >= 0 }

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.pilot_correlator(${plan}, ${full_scale})

documentation: |-
    Correlates each slot with the pilot, and passes one syndrome per frame to the Syndrome Decoder.

    It follows rx_time tags, and the transmitter's clocks if the plan says so. Full Scale is where the ADC clips (1 for a USRP), so that heavy clipping drops a frame; 0 turns that off.

    The "syndrome" port sends the same as a PDU: one complex value per beam pair, with the noise variance of each.

file_format: 1
