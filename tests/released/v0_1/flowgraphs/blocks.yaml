beamdisc_beam_sequencer:
  parameters: [plan, role]
  choices:
    role: [tx, rx]
  inputs: []
  outputs: [complex]
beamdisc_beam_tracker:
  parameters: [plan, hysteresis_db, memory_frames]
  choices: {}
  inputs: ['message:result']
  outputs: ['message:result']
beamdisc_display_sink:
  parameters: [plan, channel, gui_hint]
  choices: {}
  inputs: ['message:result']
  outputs: []
beamdisc_iq_adc:
  parameters: [bits, full_scale]
  choices: {}
  inputs: [complex]
  outputs: [complex]
beamdisc_pilot_correlator:
  parameters: [plan, full_scale]
  choices: {}
  inputs: [complex]
  outputs: [byte, 'message:syndrome']
beamdisc_plan:
  parameters: [filename, rx, tx, paths, beams, code, rx_array, tx_array, sample_rate_hz, slot_samps,
    guard_samps, free_running, track_carrier, tone_source]
  choices:
    beams: [tuned, paper, sweep, power]
  inputs: []
  outputs: []
beamdisc_receiver:
  parameters: [plan, method, track, combine, false_alarm, full_scale]
  choices:
    method: [auto, continuous, joint, paper, lookup, power]
  inputs: [complex]
  outputs: ['message:result']
beamdisc_result_table:
  parameters: [plan, channel]
  choices: {}
  inputs: ['message:result']
  outputs: []
beamdisc_sigmf_recorder:
  parameters: [plan, stem, frequency_hz, full_scale]
  choices: {}
  inputs: [complex]
  outputs: []
beamdisc_sigmf_source:
  parameters: [filename, plan]
  choices: {}
  inputs: []
  outputs: [complex]
beamdisc_sim_channel:
  parameters: [plan, channel, snr_db, frames, seed, adc_bits, cfo_hz, clock_ppm, overflow_rate]
  choices: {}
  inputs: [complex]
  outputs: [complex]
beamdisc_sim_front_end:
  parameters: [plan, channel, snr_db, frames, seed, settle_samps, gain_error_db, phase_error_deg,
    cfo_hz, clock_ppm, linewidth_hz, doppler_hz, dc_offset, overflow_rate, late_rate, nan_rate, restart_rate,
    random_phase]
  choices: {}
  inputs: [complex, complex]
  outputs: [complex]
beamdisc_syndrome_decoder:
  parameters: [plan, method, false_alarm, combine, lookup_bits, lookup_full_scale]
  choices:
    method: [auto, continuous, joint, paper, lookup, power]
  inputs: [byte]
  outputs: ['message:result']
beamdisc_transmitter:
  parameters: [plan]
  choices: {}
  inputs: []
  outputs: [complex]
beamdisc_usrp_receiver:
  parameters: [plan, array, args, freq_hz, gain_db, antenna, subdev, clock_source, time_source]
  choices:
    clock_source: [internal, external, gpsdo]
    time_source: [internal, external, gpsdo]
  inputs: []
  outputs: [complex]
beamdisc_usrp_transmitter:
  parameters: [plan, array, args, freq_hz, gain_db, antenna, subdev, clock_source, time_source, peak]
  choices:
    clock_source: [internal, external, gpsdo]
    time_source: [internal, external, gpsdo]
  inputs: []
  outputs: []
beamdisc_weight_driver:
  parameters: [plan, role]
  choices:
    role: [tx, rx]
  inputs: [complex]
  outputs: [complex]
beamdisc_zmq_publisher:
  parameters: [address]
  choices: {}
  inputs: ['message:result']
  outputs: []
