#!/usr/bin/env python3
"""The `beamdisc` command."""

from gr_beamdisc_launcher import command

if __name__ == "__main__":
    raise SystemExit(command())
