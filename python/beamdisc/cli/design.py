"""Choose a code, turn it into beams, and write a plan."""

import argparse
import math

from .._native import Plan
from ..beams.quality import needed_snr_db, peak_to_average_db, separation_margin
from ..design.planner import BEAM_KINDS, SWEEP, design_plan
from ..formats.files import require_other_than
from ..model.arrays import MAX_ELEMENTS
from ..model.plans import document_of, save_plan
from ..results.report import slots_saved
from .common import given, real, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    elements = whole(1, MAX_ELEMENTS)
    add("--rx", type=elements, required=True, metavar="N", help="receive elements")
    add("--tx", type=elements, default=1, metavar="N", help="transmit elements (1)")
    add("--paths", type=whole(1, 4), required=True, metavar="L", help="paths to separate, 1 to 4")
    add("--beams", choices=BEAM_KINDS, type=str.lower, help="(tuned)")
    add("--code", metavar="NAME|FILE", help="such as rm:32,16, or a matrix (the fewest rows)")
    add("--rx-code", metavar="NAME|FILE", help="for the receiver alone")
    add("--tx-code", metavar="NAME|FILE", help="for the transmitter alone")
    add("--protect", metavar="NAME", help="error correction, such as hamming:7,4")
    add("--rx-array", metavar="FILE", help="receive array file (an ideal array)")
    add("--tx-array", metavar="FILE", help="transmit array file (an ideal array)")
    add("--sample-rate", dest="sample_rate_hz", type=real(1), metavar="HZ", help="(20M)")
    add("--slot-samps", type=whole(1), metavar="N", help="slot length, guard included (256)")
    add("--guard-samps", type=whole(), metavar="N", help="for settling and late paths (32)")
    add("--free-running", action="store_true", help="the radios will share no clock")
    add("-o", "--output", required=True, metavar="FILE", help="the plan to write")


def describe(plan: Plan) -> str:
    document = document_of(plan)
    lines = []
    for role in ("rx", "tx"):
        end = getattr(plan, role)
        code = document[role].get("code", "no code")
        if code == SWEEP and document.get("beams") != SWEEP:
            code = f"a sweep, as no code for {plan.paths} paths saves anything at this size"
        line = f"{end.elements} elements, {end.beams} beams, {code}"
        lines.append(f"{role}: {line if end.elements > 1 else 'one antenna'}")
        if end.elements > 1 and not plan.power_only:
            margin = separation_margin(plan, role)
            lines.append(
                f"    peak-to-average power {peak_to_average_db(end.weights):.1f} dB; margin "
                f"{margin.db:.1f} dB between sets of {plan.paths} path(s), "
                f"{'over all sets' if margin.exhaustive else 'the worst that a search found'}"
            )
        if end.elements > 1 and end.spacing_wavelengths > 0.5:
            limit_deg = math.degrees(math.asin(0.5 / end.spacing_wavelengths))
            lines.append(
                f"    angles are unique only within {limit_deg:.1f} degrees of broadside; "
                "results list aliases"
            )
    frame_ms = 1e3 * plan.frame_samps / plan.sample_rate_hz
    lines.append(slots_saved(plan))
    lines.append(
        f"Frame time: {frame_ms:.3g} ms, with {plan.slot_samps}-sample slots at "
        f"{plan.sample_rate_hz / 1e6:g} MS/s"
    )
    if not plan.free_running and plan.tx.beams > 1:
        lines.append(f"Free-running adds {plan.tx.beams} slots")
    lines.append(
        f"Needs {needed_snr_db(plan):.1f} dB of SNR to find a path in 95% of frames; "
        "below that, use longer slots, or --combine with a shared clock"
    )
    return "\n".join(lines)


def run(args: argparse.Namespace) -> None:
    inputs = given(args, "code", "rx_code", "tx_code", "rx_array", "tx_array")
    require_other_than(args.output, *inputs.values())
    names = vars(args).keys() - {"command", "output"}
    plan = design_plan(**given(args, *names))
    save_plan(plan, args.output)
    print(f"{describe(plan)}\nWrote {args.output}")
