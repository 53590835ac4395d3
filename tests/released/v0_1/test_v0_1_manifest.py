"""Nothing in this folder may be edited, added or removed."""

import hashlib

from v0_1_support import HERE


def test_every_pinned_file_is_as_released():
    lines = (HERE / "SHA256SUMS").read_text().splitlines()
    pinned = {name: digest for digest, name in map(str.split, lines)}
    names = [file.relative_to(HERE).as_posix() for file in HERE.rglob("*") if file.is_file()]
    present = {
        name: hashlib.sha256((HERE / name).read_bytes()).hexdigest()
        for name in names
        if name != "SHA256SUMS" and "__pycache__/" not in name and "_cache/" not in name
    }
    assert "test_v0_1_manifest.py" in pinned
    assert present == pinned
