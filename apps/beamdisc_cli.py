#!/usr/bin/env python3
"""The `beamdisc` command."""

from gnuradio.beamdisc.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
