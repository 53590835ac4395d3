"""Designs plans."""

import os
import warnings
from typing import Any

import numpy as np

from .._native import Plan
from ..beams.quality import LEAST_MARGIN_DB, separation_margin
from ..beams.realising import at_unit_power, realised
from ..beams.tuning import tuned_beams
from ..codes import Code, best_code, code_from_file, code_named, is_code_name, protected
from ..formats.files import Filename, blaming
from ..formats.values import choice, integer
from ..model.arrays import MAX_ELEMENTS, Array, load_array
from ..model.basis import applied, summed_beams
from ..model.plans import make_plan

BEAM_KINDS = ["tuned", "paper", "sweep", "power"]
SWEEP = "sweep"


def _given_code(name: Filename, lengths: set[int], paths: int) -> Code:
    if os.path.exists(name) or not is_code_name(str(name)):
        if not os.path.exists(name):
            raise ValueError(f"{name} is neither a file nor a code's name, such as hamming:15,11")
        return code_from_file(name, lengths, paths)
    code = code_named(str(name))
    if code.length not in lengths:
        sizes = " or ".join(map(str, sorted(lengths)))
        raise ValueError(
            f"{code.name} has length {code.length}, but the array has {sizes} elements"
        )
    if code.paths < paths:
        raise ValueError(
            f"{code.name} has distance {code.distance}, but {paths} paths need {2 * paths + 1}: "
            "leave the choice of code to design, or ask for fewer paths"
        )
    return code


def _choose_codes(
    sizes: dict[str, int],
    paths: int,
    beams: str,
    shared: Filename | None,
    own: dict[str, Filename | None],
) -> dict[str, Code]:
    if beams == SWEEP and (shared or any(own.values())):
        raise ValueError("a sweep uses no code: leave the code out, or choose other beams")
    common = _given_code(shared, set(sizes.values()) - {1} or {1}, paths) if shared else None
    codes = {}
    for role, elements in sizes.items():
        code = common if common and common.length == elements else None
        if name := own[role]:
            code = _given_code(name, {elements}, paths)
        if not code and beams != SWEEP:
            # Magnitudes carry half of what complex values do, so one path takes the rows of two.
            code = best_code(elements, max(paths, 2) if beams == "power" else paths)
        codes[role] = code or Code(SWEEP, np.eye(elements, dtype=np.uint8), 2 * paths + 1)
    return codes


def _protect(codes: dict[str, Code], name: str) -> dict[str, Code]:
    outer = code_named(name)
    dimension = outer.length - outer.rows
    rows = sorted({code.rows for code in codes.values() if code.length > 1})
    if dimension not in rows:
        raise ValueError(
            f"{outer.name} protects {dimension} measurements, but the code has "
            f"{' or '.join(map(str, rows or [1]))} rows: name a code of that dimension"
        )
    return {
        role: protected(code, outer) if code.rows == dimension and code.length > 1 else code
        for role, code in codes.items()
    }


def _design_end(role: str, code: Code, beams: str, array: Array) -> dict[str, Any]:
    if beams in ("tuned", "power") and code.name != SWEEP:
        weights = tuned_beams(code.checks, array, role, beams == "power")
    else:
        # Turning each element back by its own phase makes the arms point where they should.
        turn = np.exp(-1j * np.angle(array.gains(code.length)))
        weights = realised(summed_beams(code.checks) * applied(turn, role), array, role)
    return {
        "elements": code.length,
        "code": code.name,
        "parity_check": ["".join(map(str, row)) for row in code.checks],
        "array": array.plan_fields(code.length),
        # The paper's receive beams stay plain sums, so that a unit path gives a column of H.
        "weights": weights if (role, beams) == ("rx", "paper") else at_unit_power(weights),
    }


def design_plan(
    rx: int,
    tx: int = 1,
    paths: int = 1,
    *,
    beams: str = "tuned",
    code: Filename | None = None,
    rx_code: Filename | None = None,
    tx_code: Filename | None = None,
    protect: str | None = None,
    rx_array: Filename | None = None,
    tx_array: Filename | None = None,
    sample_rate_hz: float = 20e6,
    slot_samps: int = 256,
    guard_samps: int = 32,
    free_running: bool = False,
) -> Plan:
    """Designs a plan for arrays of `rx` and `tx` elements, as `beamdisc design` does.

    `code` and `protect` apply to each end that they fit.
    """
    sizes, arrays = {}, {}
    for role, elements, filename in (("rx", rx, rx_array), ("tx", tx, tx_array)):
        with blaming(role):
            sizes[role] = integer(elements, 1, MAX_ELEMENTS)
        arrays[role] = load_array(filename, sizes[role]) if filename else Array()
    with blaming("paths"):
        paths = integer(paths, 1, 4)
    beams = choice(beams, BEAM_KINDS, "beams")
    timing = {
        "sample_rate_hz": sample_rate_hz,
        "slot_samps": slot_samps,
        "guard_samps": guard_samps,
        "free_running": free_running,
        "power_only": beams == "power",
    }
    lone = {"weights": np.ones((1, 1))}
    make_plan(lone, lone, paths, timing)  # refuses bad timing before the slow part

    with blaming("code"):
        codes = _choose_codes(sizes, paths, beams, code, {"rx": rx_code, "tx": tx_code})
    if protect:
        with blaming("protect"):
            codes = _protect(codes, protect)
    ends = [_design_end(role, codes[role], beams, arrays[role]) for role in ("rx", "tx")]
    plan = make_plan(ends[0], ends[1], paths, timing, beams=beams)
    for role in ("rx", "tx"):
        if not plan.power_only and separation_margin(plan, role).db < LEAST_MARGIN_DB:
            warnings.warn(
                f"the {role} array cannot realise beams that keep {paths} path(s) apart: some "
                "directions will be confused. It needs finer controls or more live elements",
                stacklevel=2,
            )
    return plan
