id: beamdisc_usrp_receiver
label: USRP Receiver
category: '[Beam Discovery]'
flags:
- throttle

parameters:
- id: plan
  label: Plan
  dtype: raw
  default: plan
- id: array
  label: Array File
  dtype: file_open
  default: ''
- id: args
  label: Device Arguments
  dtype: string
  default: addr=192.168.40.2
- id: freq_hz
  label: Frequency (Hz)
  dtype: real
  default: 2.4e9
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '0'
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: part
- id: subdev
  label: Subdevice
  dtype: string
  default: ''
  hide: part
- id: clock_source
  label: Clock Source
  dtype: enum
  default: internal
  options:
  - internal
  - external
  - gpsdo
  hide: part
- id: time_source
  label: Time Source
  dtype: enum
  default: internal
  options:
  - internal
  - external
  - gpsdo
  hide: part

outputs:
- dtype: complex

asserts:
- ${ freq_hz > 0 and len(args) > 0 }
- ${ plan.free_running or plan.tx.beams == 1 or time_source != 'internal' }
- ${ len(array) > 0 }

templates:
  imports: from gnuradio import beamdisc
  make: |-
    beamdisc.usrp_receiver(${plan}, ${array}, ${args}, ${freq_hz}, gain_db=${gain_db}, antenna=${antenna},
        subdev=${subdev}, clock_source='${clock_source}', time_source='${time_source}')

documentation: |-
  A USRP whose array steps through the plan's receive beams. Connect it to a Receiver with a Full Scale of 1.

  The Array File's board section gives the wiring, and the plan must have been designed with that file. Frequency is what the radio tunes to: the IF, behind a converter. Two arrays need a shared Time Source, or a free-running plan.

  This has not been tried on hardware.

file_format: 1
