id: beamdisc_pilot_correlator
label: Pilot Correlator
category: '[Beam Discovery]'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan

inputs:
-   dtype: complex

outputs:
-   dtype: byte
    vlen: ${ plan.syndrome_bytes }
-   domain: message
    id: syndrome
    optional: true

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.pilot_correlator(${plan})

documentation: |-
    Correlates each slot with the pilot, and passes one syndrome per frame to the Syndrome Decoder.

    The "syndrome" port sends the same as a PDU: one complex value per beam pair, with the noise variance of each.

file_format: 1
