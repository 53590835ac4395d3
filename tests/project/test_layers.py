"""The layer check, on small trees with planted faults."""

import subprocess
import sys

import pytest

from support.running import ROOT

SOUND = {
    "include/gnuradio/beamdisc/plan.h": "#include <gnuradio/block.h>",
    "lib/math/a.h": "#include <vector>\n#include <Eigen/Dense>",
    "lib/math/b.h": '#include "math/a.h"',
    "lib/sync/c.h": '#include "math/b.h"\n#include <gnuradio/beamdisc/plan.h>',
    "lib/blocks/d.cc": '#include "sync/c.h"\n#include <gnuradio/block.h>\n#include <pmt/pmt.h>',
    "python/beamdisc/__init__.py": "from .model.b import y",
    "python/beamdisc/model/__init__.py": "from . import a",
    "python/beamdisc/model/a.py": "import numpy\nfrom .._native import Plan",
    "python/beamdisc/model/b.py": "from . import a",
    "python/beamdisc/cli/c.py": "from ..model.b import y",
}


def faults(folder, changes):
    for name, text in (SOUND | changes).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")
    line = [sys.executable, ROOT / ".ci/layers.py", folder]
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (bool(done.stdout), "")
    return done.stdout.splitlines()


def test_a_sound_tree_passes(tmp_path):
    assert faults(tmp_path, {}) == []


@pytest.mark.parametrize(
    "name, text, words",
    [
        ("lib/math/e.cc", '#include "sync/c.h"', "upward, from math to sync"),
        ("lib/math/e.cc", "#include <sync/c.h>", "upward, from math to sync"),
        ("lib/math/e.cc", '#include "math/../sync/c.h"', "folder/name.h"),
        ("lib/math/e.cc", '#include "a.h"', "folder/name.h"),
        ("lib/math/a.h", '#include "math/b.h"', "cycle"),
        ("lib/sync/e.cc", "#include <gnuradio/block.h>", "may use GNU Radio"),
        ("lib/sim/e.cc", "#include <pmt/pmt.h>", "may use GNU Radio"),
        ("lib/misc/e.cc", "", "unknown folder"),
        ("include/gnuradio/beamdisc/e.h", '#include "math/a.h"', "from a public header"),
        ("python/beamdisc/model/e.py", "def f():\n    from ..cli import c", "from model to cli"),
        ("python/beamdisc/model/e.py", "import gnuradio.beamdisc.cli.c", "from model to cli"),
        ("python/beamdisc/model/e.py", "from gnuradio import beamdisc", "upward"),
        ("python/beamdisc/model/a.py", "def f():\n    from .b import y", "cycle"),
        ("python/beamdisc/loose.py", "", "unknown package"),
    ],
)
def test_a_planted_fault_is_named(tmp_path, name, text, words):
    [fault] = faults(tmp_path, {name: text})
    assert name in fault and words in fault
