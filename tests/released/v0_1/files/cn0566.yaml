# Analog Devices CN0566 "Phaser", receive array. Not tried on hardware.
#
# The Raspberry Pi owns the chips, so the host switches the beams: design with --beams power, a low
# sample rate and the slots that the app asks for. Combine the two IF outputs into one input, and
# set the LO to the signal plus the IF with the vendor's tools.
version: 1
name: CN0566 Phaser
elements: 8
carrier_hz: 10.25e+9
spacing_m: 0.014        # pyadi-iio's constant of 0.015 is wrong
phase_bits: 7
gain_table: adar1000
board:
  driver: adar1000-iio
  selector: host
  radio: b2xx
  call_s: 0.03          # a guess: raise it if commands come late
  mirrored_spectrum: true
  channel_of_element: [6, 7, 4, 5, 2, 3, 0, 1]
  options:
    uri: ip:phaser.local
    labels: [BEAM0, BEAM1]
