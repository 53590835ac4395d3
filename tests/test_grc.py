import os
import shutil
import subprocess
import sys

import pytest

from helpers import BIN, ROOT


def compiled(example, folder):
    """Private settings, so that nothing installed elsewhere can stand in for our blocks."""
    blocks = BIN.parent / "share/gnuradio/grc/blocks"
    env = {**os.environ, "HOME": str(folder), "GRC_BLOCKS_PATH": str(blocks)}
    grcc = shutil.which("grcc")
    done = subprocess.run(
        [sys.executable, grcc, "-o", folder, example], env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / f"{example.stem}.py"


def test_room_example_finds_the_best_pair(tmp_path):
    script = compiled(ROOT / "grc/examples/room.grc", tmp_path)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    rows = [line.split() for line in done.stdout.splitlines()[2:]]
    assert [int(row[0]) for row in rows] == list(range(40))
    assert max(float(row[5]) for row in rows) == pytest.approx(0, abs=0.5)
