id: beamdisc_sim_channel
label: Simulated Channel
category: '[Beam Discovery]'

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: channel
  label: Channel
  dtype: raw
  default: beamdisc.room_channel()
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '30'
- id: frames
  label: Frames
  dtype: int
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: adc_bits
  label: ADC Bits
  dtype: int
  default: '12'
  hide: part
- id: cfo_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if cfo_hz else 'part' }
- id: clock_ppm
  label: Clock Error (ppm)
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm else 'part' }
- id: overflow_rate
  label: Overflows per Frame
  dtype: real
  default: '0'
  hide: ${ 'none' if overflow_rate else 'part' }

inputs:
- dtype: complex

outputs:
- dtype: complex

asserts:
- ${ -300 <= snr_db <= 200 }
- ${ plan.free_running or plan.track_carrier or plan.tone_source or plan.power_only or not cfo_hz }
- ${ frames >= 0 and seed >= 0 }
- ${ 1 <= adc_bits <= 22 }
- ${ plan.free_running or not clock_ppm }

templates:
  imports: from gnuradio import beamdisc
  make: |-
    beamdisc.sim_channel(${plan}, ${channel}, ${adc_bits}, snr_db=${snr_db}, frames=${frames}, seed=${seed},
        cfo_hz=${cfo_hz}, clock_ppm=${clock_ppm}, overflow_rate=${overflow_rate})
  callbacks:
  - set_snr_db(${snr_db})
  - set_channel(${channel})

documentation: |-
  The channel, the receive array as it steps through its beams, and an ADC.

  Channel is one of
      beamdisc.room_channel()
      beamdisc.path_channel([(aoa_deg, aod_deg, gain_db), ...])
      beamdisc.random_channel(paths)
      beamdisc.load_channel("qdOutput.json", link=(0, 1))
  SNR is that of one slot with both arrays steered at the best pair.
  Frames: 0 never ends.

  The Simulated Front End has more impairments.

file_format: 1
