id: beamdisc_beam_sequencer
label: Beam Sequencer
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

outputs:
-   dtype: complex

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.beam_sequencer(${plan}, '${role}')

documentation: |-
    Steps through one end's beams, without end. The first sample of each beam has a "beam" tag.

    Transmit: the samples are the pilot, at unit power.
    Receive: the samples are zeros that only keep time.

file_format: 1
