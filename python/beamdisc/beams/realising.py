"""The weights that an array's controls can really give."""

import numpy as np

from .._native import quantise_weights
from ..arrays import Array
from ..plans import make_plan
from .basis import applied


def realised(weights: np.ndarray, array: Array, role: str) -> np.ndarray:
    """What the weight driver's codes give, on the scale of `weights`."""
    end = {"array": array.plan_fields(weights.shape[1]), "weights": weights}
    other = {"weights": np.ones((1, 1))}
    plan = make_plan(end, other, 1) if role == "rx" else make_plan(other, end, 1)
    return applied(quantise_weights(plan, role)[2], role)


def at_unit_power(weights: np.ndarray) -> np.ndarray:
    return weights / np.sqrt(np.sum(np.abs(weights) ** 2) / len(weights))
