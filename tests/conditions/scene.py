"""A planted channel at 8 dB over what the plan needs, made without the simulator."""

from dataclasses import dataclass

import numpy as np
import pytest
from gnuradio import beamdisc

from support import lab
from support.running import designed, replay

RATE_HZ = 20e6
PATHS = [(-20, 10, 1), (35, -40, 0.5j)]
CLOCKS = ["shared", "tracked", "free"]
every_clock = pytest.mark.parametrize("clock", CLOCKS)
own_carrier = pytest.mark.parametrize("clock", CLOCKS[1:])
both_sizes = pytest.mark.parametrize("elements", [16, 32])


@dataclass
class Scene:
    plan: beamdisc.Plan
    rng: np.random.Generator
    signal: np.ndarray
    noise: np.ndarray
    q: np.ndarray

    @property
    def samples(self):
        return self.signal + self.noise

    @property
    def count(self):
        return len(self.noise)

    def receive(self, samples, skip=3, **options):
        results = replay(self.plan, samples.astype("c8"), **options)[skip:]
        assert len(results) >= self.count // self.plan.frame_samps - skip - 1
        return results

    def shares(self, samples, skip=3):
        return lab.shares(self.q, self.receive(samples, skip))


def scene(clock, elements=16, frames=14, seed=0, extra_db=0, paths=PATHS, **link):
    plan = beamdisc.retimed(
        designed(elements, elements, 2 if elements == 16 else 3),
        free_running=clock == "free",
        track_carrier=clock == "tracked",
    )
    rng = np.random.default_rng(seed)
    link = {"cfo": 0.0028 * (clock != "shared"), "ppm": 20 * (clock == "free"), **link}
    snr_db = (28 if elements == 16 else 29) + extra_db
    signal, q = lab.transmitted(plan, paths, frames, snr_db, rng, **link)
    return Scene(plan, rng, signal, lab.noise(plan, len(signal), rng), q)


def reasons(results):
    return [r.get("reason") or r.get("suspect") for r in results]
