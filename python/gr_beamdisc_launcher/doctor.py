"""Names what keeps gr-beamdisc from working, and the cure. Each probe runs in its own process."""

import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).resolve().parents[1] / "gnuradio" / "beamdisc"
_LIBRARIES = {
    "galois": "galois",
    "scipy": "scipy",
    "yaml": "PyYAML",
    "zmq": "pyzmq",
    "matplotlib": "matplotlib",
    "tqdm": "tqdm",
    "threadpoolctl": "threadpoolctl",
}
_REBUILD = (
    "delete the build folder, and build again with the pybind11-dev and g++ that built GNU Radio"
)


class Finding(NamedTuple):
    level: str  # ok, note or FAULT
    text: str
    cure: str = ""


def _probe(code: str, python: str = sys.executable, isolated: bool = False) -> tuple[bool, str]:
    """Whether the code ran, and what it printed or its error."""
    reach = "" if isolated else f"import sys; sys.path.append({str(_PACKAGE.parents[1])!r})\n"
    line = [python, *(["-I"] if isolated else []), "-c", reach + code]
    try:
        done = subprocess.run(line, capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    return done.returncode == 0, (done.stderr if done.returncode else done.stdout).strip()


def _last_line(text: str) -> str:
    return text.splitlines()[-1] if text else "it crashed"


def _built_with() -> dict[str, str]:
    try:
        return json.loads((_PACKAGE / "build.json").read_text())
    except (OSError, ValueError):
        return {}


def _gnuradio_fault(error: str, numpy: str) -> Finding:
    others = dict.fromkeys(filter(None, ["/usr/bin/python3", shutil.which("python3")]))
    code = "from gnuradio import gr; import numpy; print(numpy.__version__)"
    working = [
        (python, answer[1]) for python in others if (answer := _probe(code, python, True))[0]
    ]
    if re.search("numpy|_ARRAY_API", error, re.IGNORECASE):
        version = f"=={working[0][1]}" if working else "<2"
        return Finding(
            "FAULT",
            f"GNU Radio was built against another NumPy than this one: {numpy}",
            f'{sys.executable} -m pip install "numpy{version}", or remove that copy',
        )
    if working:
        return Finding(
            "FAULT",
            f"wrong interpreter: {sys.executable} cannot import GNU Radio "
            f"({_last_line(error)}), but {working[0][0]} can",
            "install into an environment made with "
            f"`{working[0][0]} -m venv --system-site-packages`",
        )
    return Finding(
        "FAULT", f"GNU Radio does not import: {_last_line(error)}", "apt install gnuradio"
    )


def _module_fault(error: str, gnuradio: str) -> Finding:
    built, cause = _built_with(), _last_line(error)
    if "unknown base type" in error:
        return Finding(
            "FAULT",
            "pybind11 or compiler mismatch: this module was built with pybind11 "
            f"{built.get('pybind11')}, and cannot see GNU Radio's classes",
            _REBUILD,
        )
    if built.get("gnuradio", gnuradio) != gnuradio:
        return Finding(
            "FAULT",
            f"built for GNU Radio {built['gnuradio']}, but {gnuradio} is installed",
            _REBUILD,
        )
    return Finding(
        "FAULT",
        f"gnuradio.beamdisc does not import: {cause}",
        "install it again, with this interpreter",
    )


def _check_blocks() -> Finding:
    ours = (_PACKAGE / _built_with().get("data_dir", ".") / "gnuradio/grc/blocks").resolve()
    _, listed = _probe(
        "from gnuradio import gr\n"
        "for key in 'global', 'local':\n"
        " print(gr.prefs().get_string('grc', key + '_blocks_path', ''))"
    )
    searched = re.split(f"[\n{os.pathsep}]", f"{listed}\n{os.environ.get('GRC_BLOCKS_PATH', '')}")
    if any(folder and Path(folder).expanduser().resolve() == ours for folder in searched):
        return Finding("ok", f"GRC finds the blocks in {ours}")
    cure = (
        "start it with `beamdisc grc`; or run grcc or gnuradio-companion as a script of "
        f"{sys.executable}, after export GRC_BLOCKS_PATH={ours}"
    )
    return Finding("note", "the blocks are off GRC's path", cure)


def findings() -> Iterator[Finding]:
    yield Finding("ok", f"Python {sys.version.split()[0]}, {sys.executable}")
    works, numpy = _probe("import numpy; print(numpy.__version__, 'in', numpy.__path__[0])")
    numpy = _last_line(numpy)
    yield (
        Finding("ok", f"NumPy {numpy}")
        if works
        else Finding("FAULT", f"NumPy: {numpy}", "apt install python3-numpy")
    )
    works, gnuradio = _probe("from gnuradio import gr, blocks; print(gr.version())")
    if not works:
        yield _gnuradio_fault(gnuradio, numpy)
        return
    yield Finding("ok", f"GNU Radio {gnuradio}")
    works, error = _probe("from gnuradio import beamdisc; beamdisc.iq_adc(8, 1.0).to_basic_block()")
    yield Finding("ok", "gnuradio.beamdisc") if works else _module_fault(error, gnuradio)

    missing = [
        name
        for module, name in _LIBRARIES.items()
        if not importlib.util.find_spec(module) and not (_PACKAGE / "_bundled" / module).exists()
    ]
    if missing:
        pin = f"numpy=={numpy.split()[0]}"
        yield Finding(
            "FAULT",
            f"not installed: {', '.join(missing)}",
            f"{sys.executable} -m pip install {pin} {' '.join(missing)}",
        )
    if works and not _probe("import gnuradio.beamdisc._uhd")[0]:  # loading it looks for no radio
        yield Finding("note", "built without USRP support", "install libuhd-dev, and build again")
    yield _check_blocks()


def main() -> int:
    faults = 0
    for finding in findings():
        print(
            f"{finding.level:6}{finding.text}"
            + (f"\n      Cure: {finding.cure}" if finding.cure else "")
        )
        faults += finding.level == "FAULT"
    return 1 if faults else 0
