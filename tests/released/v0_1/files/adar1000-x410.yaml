# Two ADAR1000 chips on the SPI engine of an X410. Not tried on hardware.
# Check every pin against your own cable before you use it.
version: 1
elements: 8
carrier_hz: 10.0e+9
spacing_wavelengths: 0.5
phase_bits: 7
gain_table: adar1000
board:
  driver: adar1000
  selector: spi
  radio: x4xx
  spi_engine: true
  logic_level_v: 1.8
  pins: {clock: 0, data: 1, data_in: 2, chip_select: 3, latch: 4}
  settle_s: 1.0e-7
  options:
    chips: [[0, 0], [0, 1]]   # chip select, address
