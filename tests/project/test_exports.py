"""The shared library exports what its headers declare, and nothing else."""

import re
import subprocess

from support.running import ROOT


def test_every_exported_symbol_is_declared_in_a_public_header():
    listing = subprocess.check_output(
        ["nm", "-DC", "--defined-only", ROOT / "build/lib/libgnuradio-beamdisc.so"], text=True
    )
    symbols = [re.split(r"[(\[]", line.split(" ", 2)[2])[0] for line in listing.splitlines()]
    headers = [file.read_text() for file in (ROOT / "include/gnuradio/beamdisc").glob("*.h")]
    assert len(symbols) > 25
    for symbol in symbols:
        assert symbol.startswith("gr::beamdisc::")
        owner, *members = symbol.replace("~", "").split("::")[2:]
        [header] = [
            text for text in headers if re.search(rf"^(class|struct) {owner}\b", text, re.M)
        ]
        assert members and all(re.search(rf"\b{name}\b", header) for name in members), symbol
