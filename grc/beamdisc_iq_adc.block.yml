id: beamdisc_iq_adc
label: I/Q ADC
category: '[Beam Discovery]/Parts'

parameters:
-   id: bits
    label: Bits
    dtype: int
    default: '12'
-   id: full_scale
    label: Full Scale
    dtype: real
    default: '200'

inputs:
-   dtype: complex

outputs:
-   dtype: complex

asserts:
- ${ 1 <= bits <= 22 }
- ${ full_scale > 0 }

templates:
    imports: from gnuradio import beamdisc
    make: beamdisc.iq_adc(${bits}, ${full_scale})
    callbacks:
    - set_full_scale(${full_scale})

documentation: |-
    Two mid-tread converters, for I and Q, each with 2^Bits + 1 levels from -Full Scale to +Full Scale. The output is in the units of the input. clipped_samps() counts what lay beyond.

    The default suits the Simulated Front End up to 30 dB. Multiply it by 10 for each 20 dB more.

file_format: 1
