"""Small, well-formed files and messages."""

import json

import numpy as np

HAMMING = np.array([[1, 0, 0, 1, 0, 1, 1], [0, 1, 0, 1, 1, 1, 0], [0, 0, 1, 0, 1, 1, 1]])
ALIST = (
    "7 3\n3 4\n1 1 1 2 2 3 2\n4 4 4\n1 0 0\n2\n3\n1 2\n2 3\n1 2 3\n1 3\n1 4 6 7\n2 4 5 6\n3 5 6 7\n"
)
GOOD = {
    "version": 1,
    "frame": 7,
    "status": "ok",
    "steer": {"aoa_deg": 1.5, "aod_deg": 2.5},
    "paths": [{"aoa_deg": 1.5, "aod_deg": 2.5, "snr_db": 30.0}],
}
# Two rays: delay, gain, phase, then zenith and azimuth of departure and of arrival.
RAYS = [[1e-8, 1.025e-8], [-70, -76], [0, 1], [90, 30], [30, 270], [90, 90], [200, 180]]
KEYS = ["Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ"]


def write_trace(folder, form):
    if form == "json":
        steps = {key: [row, []] for key, row in zip(KEYS, RAYS, strict=True)}
        text = "".join(json.dumps({"TX": a, "RX": b, **steps}) + "\n" for a, b in [(0, 1), (1, 0)])
    else:
        text = "2\r\n" + "".join(f"{a},{b}\r\n" for a, b in RAYS) + "0\r\n"
    (folder / "trace").write_text(text)
    return folder / "trace"
