version: 1
elements: 8
carrier_hz: 10.0e+9
spacing_wavelengths: 0.5
phase_bits: 7
gain_table: adar1000
element_gain:
- [1.02674, -0.02242]
- [0.82493, 0.29146]
- [0.91449, -0.37576]
- [1.13441, 0.18358]
- [0.76493, -0.22076]
- [1.03649, 0.38935]
- [0.86503, -0.32785]
- [1.07678, 0.0824]
dead_elements: []
calibration:
  frequency_hz: 10000000000.0
  date: 2026-12-21
  angles_deg: [20.0]
  order_confirmed: true
board:
  driver: adar1000
  selector: spi
  radio: x4xx
  spi_engine: true
  logic_level_v: 1.8
  pins: {clock: 0, data: 1, data_in: 2, chip_select: 3, latch: 4}
  settle_s: 1.0e-7
  options:
    chips:
    - [0, 0]
    - [0, 1]
  delay_s: 0.0
  channel_of_element: [0, 1, 2, 3, 4, 5, 6, 7]
