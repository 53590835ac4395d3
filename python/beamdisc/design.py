"""Designs plans."""

from typing import Any

import numpy as np

from ._native import Plan
from .arrays import MAX_ELEMENTS, Array, load_array
from .beams.basis import summed_beams
from .beams.realising import at_unit_power, realised
from .beams.tuning import tuned_beams
from .codes import Code, best_code, code_named
from .files import Filename, blaming
from .plans import make_plan
from .values import integer


def _end(role: str, elements: int, code: Code | None, array: Array) -> dict[str, Any]:
    weights = tuned_beams(code.checks) if code else summed_beams(np.eye(elements))
    return {
        "elements": elements,
        "code": code.name if code else "sweep",
        "array": array.plan_fields(elements),
        "weights": at_unit_power(realised(weights, array, role)),
    }


def design_plan(
    rx: int,
    tx: int = 1,
    paths: int = 1,
    *,
    code: str | None = None,
    rx_array: Filename | None = None,
    tx_array: Filename | None = None,
    sample_rate_hz: float = 20e6,
    slot_samps: int = 256,
    guard_samps: int = 32,
) -> Plan:
    """Designs a plan for arrays of `rx` and `tx` elements, as `beamdisc design` does."""
    timing = {
        "sample_rate_hz": sample_rate_hz,
        "slot_samps": slot_samps,
        "guard_samps": guard_samps,
    }
    ends = []
    for role, elements, filename in (("rx", rx, rx_array), ("tx", tx, tx_array)):
        with blaming(role):
            elements = integer(elements, 1, MAX_ELEMENTS)
        array = load_array(filename, elements) if filename else Array()
        chosen = code_named(code) if code and elements > 1 else best_code(elements, paths)
        ends.append(_end(role, elements, chosen, array))
    return make_plan(ends[0], ends[1], paths, timing)
