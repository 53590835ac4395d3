# How the board of adar1000-x410.yaml really is: the truth behind calibrated.yaml.
version: 1
elements: 8
carrier_hz: 10.0e+9
phase_bits: 7
gain_table: adar1000
element_gain: [[1, 0], [0.8, 0.3], [0.9, -0.35], [1.1, 0.2], [0.75, -0.2], [1, 0.4], [0.85, -0.3], [1.05, 0.1]]
board:
  driver: adar1000
  selector: spi
  radio: x4xx
  spi_engine: true
  logic_level_v: 1.8
  pins: {clock: 0, data: 1, data_in: 2, chip_select: 3, latch: 4}
  settle_s: 1.0e-7
  options:
    chips: [[0, 0], [0, 1]]
