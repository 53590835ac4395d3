#!/usr/bin/env python3
"""Receives frames and reports the paths in each."""

from gr_beamdisc_launcher import receiver

if __name__ == "__main__":
    raise SystemExit(receiver())
