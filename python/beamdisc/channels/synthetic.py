"""Channels of a few chosen or random paths."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..formats.files import blaming
from ..formats.values import integer, number
from .rays import Channel, Rays

_FIELDS = [("AOA", -90, 90), ("AOD", -90, 90), ("GAIN_DB", -300, 300), ("DELAY_NS", 0, 1e12)]


def path_channel(paths: Iterable[Sequence[float | str]]) -> Channel:
    """A static channel. Each path is (aoa_deg, aod_deg, gain_db) with an optional delay_ns."""
    rows = []
    for path in paths:
        if not isinstance(path, Sequence | np.ndarray) or len(path) not in (3, 4):
            raise ValueError("a path is AOA,AOD,GAIN_DB with an optional DELAY_NS, as in -20,10,0")
        rows.append([0.0] * 4)
        for column, (value, (name, low, high)) in enumerate(zip(path, _FIELDS, strict=False)):
            with blaming(name):
                rows[-1][column] = number(value, low, high)
    aoa_deg, aod_deg, gain_db, delay_ns = np.array(rows).reshape(-1, 4).T
    return [Rays(aoa_deg, aod_deg, 10 ** (gain_db / 20) + 0j, delay_ns * 1e-9)]


def random_rays(rng: np.random.Generator, paths: int, spread_db: float = 10) -> Rays:
    aoa_deg, aod_deg = np.degrees(np.arcsin(rng.uniform(-1, 1, (2, paths))))
    gain = 10 ** (-rng.uniform(0, spread_db, paths) / 20) * np.exp(2j * np.pi * rng.random(paths))
    return Rays(aoa_deg, aod_deg, gain, np.zeros(paths))


def random_channel(paths: int, steps: int = 1000, seed: int = 0, spread_db: float = 10) -> Channel:
    """New paths at every step, uniform in the sine of their angles, within `spread_db`."""
    with blaming("steps"):
        steps = integer(steps, 1, 1e6)
    with blaming("paths"):
        paths = integer(paths, 0, 1000)
    rng = np.random.default_rng(seed)
    return [random_rays(rng, paths, spread_db) for _ in range(steps)]
