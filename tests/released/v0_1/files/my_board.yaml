elements: 8
carrier_hz: 28.0e+9
phase_bits: 6
gain_step_db: 0.5
gain_range_db: 31
board:
  driver: v0-1-board
  selector: spi
  radio: x4xx
  spi_engine: true
  logic_level_v: 1.8
  pins: {clock: 0, data: 1, data_in: 2, chip_select: 3, latch: 4}
  options: {base: 1048576}
