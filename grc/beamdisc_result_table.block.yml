id: beamdisc_result_table
label: Result Table
category: '[Beam Discovery]'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: channel
    label: True Channel
    dtype: raw
    default: None

inputs:
-   domain: message
    id: result

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.result_table(${plan}, ${channel})
    callbacks:
    - set_channel(${channel})

documentation: |-
    Prints each result as a row of a table. Given the simulator's channel, it adds the true angles and the loss against the best beam pair.

file_format: 1
