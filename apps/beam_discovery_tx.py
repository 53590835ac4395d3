#!/usr/bin/env python3
"""Sends the pilot through each transmit beam in turn."""

from gnuradio.beamdisc.cli.transmitter import main

if __name__ == "__main__":
    raise SystemExit(main())
