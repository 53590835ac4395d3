"""What is to be measured, cut into batches whose results depend on nothing but the seed."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from .._native import Plan
from .air import Air, Point
from .ensembles import Ensemble
from .links import Links
from .metrics import Tally, tally
from .schemes import Scheme


@dataclass(frozen=True)
class Curve:
    scheme: Scheme
    ensemble: Ensemble
    points: tuple[Point, ...]
    plan_name: str = ""


@dataclass(frozen=True)
class Batch:
    curve: Curve
    seed: int
    trials: range

    def run(self) -> list[Tally]:
        """A tally per point. All points and schemes see the same channels and noise draws."""
        scheme = self.curve.scheme
        with threadpool_limits(1):  # the cores are already busy, and sums keep their order
            rng = np.random.default_rng([self.seed, self.trials.start, 0])
            links = Links(scheme.plan, self.curve.ensemble.draw(scheme.plan, rng, self.trials))
            tallies = []
            for point in self.curve.points:
                air = Air(links, point, np.random.default_rng([self.seed, self.trials.start, 1]))
                tallies.append(tally(air, scheme.find(air)))
            return tallies


def batches(curve: Curve, seed: int, trials: int) -> list[Batch]:
    plan = curve.scheme.plan
    size = min(1000, 2**21 // (plan.rx.elements * plan.tx.elements))
    return [Batch(curve, seed, range(k, min(k + size, trials))) for k in range(0, trials, size)]


def _contents(value: Any) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if is_dataclass(value):
        yield from _contents([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _contents(item)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    else:
        yield (value.to_json() if isinstance(value, Plan) else repr(value)).encode()


def fingerprint(curve: Curve) -> str:
    """Changes whenever the curve's results could, so that a resumed run never mixes two jobs."""
    return hashlib.sha256(b"\0".join(_contents(curve))).hexdigest()[:24]
