id: beamdisc_weight_driver
label: Weight Driver
category: '[Beam Discovery]/Parts'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: role
    label: Role
    dtype: enum
    default: tx
    options: [tx, rx]
    option_labels: [Transmit, Receive]

inputs:
-   dtype: complex

outputs:
-   dtype: complex

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.weight_driver(${plan}, '${role}')

documentation: |-
    Turns each "beam" tag into a "weights" tag, with the VGA codes, the phase-shifter codes and the weights that they realise. Samples pass through.

    Give it the role of the Beam Sequencer before it.

file_format: 1
