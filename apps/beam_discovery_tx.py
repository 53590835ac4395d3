#!/usr/bin/env python3
"""Sends the pilot through each transmit beam in turn."""

from gr_beamdisc_launcher import transmitter

if __name__ == "__main__":
    raise SystemExit(transmitter())
