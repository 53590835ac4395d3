"""Planted links, and whether a result found them."""

import numpy as np
import pytest
from gnuradio import beamdisc

from . import model
from .running import designed

TWO_PATHS = beamdisc.path_channel([(-20, 10, 0), (35, -40, -6)])


def free(rx=32, tx=32, paths=3, **timing):
    return beamdisc.retimed(designed(rx, tx, paths), free_running=True, **timing)


def right(result, aod_deg=10, within_deg=1.5):
    steer = result["steer"]
    return bool(steer) and abs(steer["aoa_deg"] + 20) + abs(steer["aod_deg"] - aod_deg) < within_deg


def found_bins(result):
    return {(p["rx_bin"], p["tx_bin"]): complex(*p["gain"]) for p in result["paths"]}


def sparse_channels(rng, rx, tx, most, count):
    """Up to `most` paths, often equal and opposite, and often sharing a bin at one end."""
    for trial in range(count):
        size = rng.integers(1, most + 1)
        cells = {(rng.integers(rx), rng.integers(tx)) for _ in range(size)}
        if trial % 3 == 1 and tx > 1:
            cells = {(min(cells)[0], j) if trial % 2 else (i, min(cells)[1]) for i, j in cells}
        gains = rng.uniform(0.2, 1, len(cells)) * np.exp(2j * np.pi * rng.random(len(cells)))
        yield dict(zip(cells, gains if trial % 4 else [1, -1, 1, -1], strict=False))


def decode_exact(plan, channels, **options):
    sizes = plan.rx.elements, plan.tx.elements
    q = [model.on_grid(*sizes, [(*cell, g) for cell, g in c.items()]) for c in channels]
    results = beamdisc.decode(plan, model.measure(plan, np.array(q)), 1e-12, **options)
    return [
        found_bins(r) == pytest.approx(c, abs=2e-3) for r, c in zip(results, channels, strict=True)
    ]
