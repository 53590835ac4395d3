#!/usr/bin/env python3
"""Receives frames and reports the paths in each."""

from gnuradio.beamdisc.cli.receiver import main

if __name__ == "__main__":
    raise SystemExit(main())
