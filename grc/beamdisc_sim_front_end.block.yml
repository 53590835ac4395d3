id: beamdisc_sim_front_end
label: Simulated Front End
category: '[Beam Discovery]/Parts'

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
-   id: cfo_hz
    label: Carrier Offset (Hz)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if cfo_hz else 'part' }
-   id: clock_ppm
    label: Clock Error (ppm)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: linewidth_hz
    label: Linewidth (Hz)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if linewidth_hz else 'part' }
-   id: doppler_hz
    label: Doppler (Hz)
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler_hz else 'part' }
-   id: dc_offset
    label: DC Offset
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if dc_offset else 'part' }
-   id: overflow_rate
    label: Overflows per Frame
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if overflow_rate else 'part' }
-   id: late_rate
    label: Late Commands per Frame
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if late_rate else 'part' }
-   id: nan_rate
    label: NaN Bursts per Frame
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if nan_rate else 'part' }
-   id: restart_rate
    label: Restarts per Frame
    category: Impairments
    dtype: real
    default: '0'
    hide: ${ 'none' if restart_rate else 'part' }
-   id: random_phase
    label: Random Phase
    category: Impairments
    dtype: bool
    default: 'False'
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
- ${ plan.free_running or not (clock_ppm or restart_rate) }
- ${ plan.free_running or plan.track_carrier or plan.tone_source or plan.power_only or not cfo_hz }
- ${ frames >= 0 and seed >= 0 }
- ${ 0 <= settle_samps < plan.slot_samps }

templates:
    imports: from gnuradio import beamdisc
    make: |-
        beamdisc.sim_front_end(${plan}, ${channel}, snr_db=${snr_db}, frames=${frames}, seed=${seed},
            settle_samps=${settle_samps}, gain_error_db=${gain_error_db}, phase_error_deg=${phase_error_deg},
            cfo_hz=${cfo_hz}, clock_ppm=${clock_ppm}, linewidth_hz=${linewidth_hz},
            doppler_hz=${doppler_hz}, dc_offset=${dc_offset}, overflow_rate=${overflow_rate},
            late_rate=${late_rate}, nan_rate=${nan_rate}, restart_rate=${restart_rate},
            random_phase=${random_phase})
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

    A carrier offset or phase noise needs a plan that tracks the carrier. A clock error or restarts need a free-running one.

file_format: 1
