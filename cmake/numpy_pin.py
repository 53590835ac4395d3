"""Pins the wheel's NumPy to the one that is installed, which is what GNU Radio was built against.

Otherwise pip would upgrade it to suit some other dependency, and GNU Radio would stop importing.
"""

import subprocess
import sys
from typing import Any


def dynamic_metadata(field: str, settings: dict[str, Any]) -> list[str]:
    probe = "from gnuradio import gr; import numpy; print(numpy.__version__)"
    for python in (sys.executable, "/usr/bin/python3"):
        # -I looks past the isolation that pip builds in.
        done = subprocess.run([python, "-I", "-c", probe], capture_output=True, text=True)
        if done.returncode == 0:
            return [f"numpy=={done.stdout.strip()}", *settings["requires"]]
    raise RuntimeError("no python3 imports GNU Radio: use a venv with --system-site-packages")
