# A 16-element board whose vendor's tools load its table, with a beam index on six pins.
# Not tried on hardware. Check every pin against your own cable before you use it.
version: 1
elements: 16
carrier_hz: 28.0e+9
phase_bits: 6
gain_step_db: 0.5
gain_range_db: 31
board:
  selector: parallel
  radio: x3xx
  logic_level_v: 3.3
  pins: {index: [0, 1, 2, 3, 4, 5]}
