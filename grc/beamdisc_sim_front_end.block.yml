id: beamdisc_sim_front_end
label: Simulated Front End
category: '[Beam Discovery]'

parameters:
-   id: plan
    label: Plan
    dtype: raw
    default: plan
-   id: channel
    label: Channel
    dtype: raw
    default: beamdisc.room_channel()
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '30'
-   id: frames
    label: Frames
    dtype: int
    default: '0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: settle_samps
    label: Settling (samples)
    category: Impairments
    dtype: int
    default: '8'
    hide: part
-   id: gain_error_db
    label: Gain Error (dB rms)
    category: Impairments
    dtype: real
    default: '0'
    hide: part
-   id: phase_error_deg
    label: Phase Error (deg rms)
    category: Impairments
    dtype: real
    default: '0'
    hide: part

inputs:
-   label: tx
    dtype: complex
-   label: rx
    dtype: complex

outputs:
-   dtype: complex

asserts:
- ${ -300 <= snr_db <= 200 }
- ${ frames >= 0 and seed >= 0 }
- ${ 0 <= settle_samps < plan.slot_samps }

templates:
    imports: from gnuradio import beamdisc
    make: |-
        beamdisc.sim_front_end(${plan}, ${channel}, snr_db=${snr_db}, frames=${frames}, seed=${seed},
            settle_samps=${settle_samps}, gain_error_db=${gain_error_db}, phase_error_deg=${phase_error_deg})
    callbacks:
    - set_snr_db(${snr_db})
    - set_channel(${channel})

documentation: |-
    Simulates the transmit array, the channel, noise, the receive array and its combiner. Each input comes from a Weight Driver.

    Channel is one of
        beamdisc.room_channel()
        beamdisc.path_channel([(aoa_deg, aod_deg, gain_db), ...])
        beamdisc.random_channel(paths)
        beamdisc.load_channel("qdOutput.json", link=(0, 1))
    SNR is that of one slot with both arrays steered at the best pair.
    Frames: 0 never ends.

file_format: 1
