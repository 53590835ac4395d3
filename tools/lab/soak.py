"""Mixes the conditions at random. A run follows from its seed alone."""

from collections import defaultdict
from contextlib import suppress
from itertools import count

import numpy as np

from . import conditions as c
from .drafts import Refused
from .figures import total
from .runs import Run, Score, Scorer, is_wrong, losses_db, receive

# The shares of runs. Large plans and searches cost 3.5 and 10 times as much a frame, so they are
# kept to a few percent of the frames.
LARGE_SHARE = 0.05
FRAMES, FAULTY_FRAMES, SEARCHING_FRAMES = 300, 100, 20
SOURCES = {c.tone: 0.04, c.any_signal: 0.04}
OFFSETS = {c.near_offset: 0.15, c.wide_offset: 0.1}
FAULTS = {
    c.dead_cable: 0.05,
    c.late_beams: 0.04,
    c.early_beams: 0.02,
    c.other_beams: 0.04,
    c.mirror: 0.03,
    c.untracked_offset: 0.06,
    c.offset_out_of_range: 0.02,
    c.no_transmitter: 0.06,
}
INDEPENDENT = {
    c.fading: 0.15,
    c.spurs: 0.3,
    c.bursts: 0.25,
    c.interferer: 0.2,
    c.any_delay: 0.2,
    c.element_errors: 0.1,
    c.compression: 0.1,
    c.gain_step: 0.1,
}


def _at_most_one(rng: np.random.Generator, shares: dict) -> list[c.Condition]:
    index = int(np.searchsorted(np.cumsum(list(shares.values())), rng.random()))
    return list(shares)[index : index + 1]


def drawn(seed: int) -> Run:
    rng = np.random.default_rng([seed, 1])  # apart from the draws of the run itself
    elements = 32 if rng.random() < LARGE_SHARE else 16
    free_running = rng.random() < 0.5
    source, offset, fault = (_at_most_one(rng, shares) for shares in (SOURCES, OFFSETS, FAULTS))
    if fault == [c.untracked_offset] and (free_running or source):
        fault = []
    if fault == [c.other_beams] and source:
        fault = []
    if source or fault in ([c.untracked_offset], [c.offset_out_of_range]):
        offset = []
    others = [condition for condition, share in INDEPENDENT.items() if rng.random() < share]
    draft = c.drafted(seed, elements, free_running, *source, *offset, *others, *fault)
    if not draft.may_lock and draft.timing:  # an untracked shared clock never searches
        return draft.run(SEARCHING_FRAMES)
    return draft.run(FAULTY_FRAMES if fault else FRAMES)


def describe(run: Run) -> str:
    return (
        f"seed {run.seed}: {run.plan.rx.elements} elements, {run.frames} frames, "
        f"{' + '.join(run.conditions) or 'clean'}; timing {run.timing}; options {run.options}"
    )


def report(score_all: Scorer, frames: int, first_seed: int) -> None:
    runs, seeds = [], count(first_seed)
    while frames > 0:
        with suppress(Refused):
            runs.append(drawn(next(seeds)))
            frames -= runs[-1].frames

    by_condition: dict[str, list[tuple[Run, Score]]] = defaultdict(list)
    for run, score in zip(runs, score_all(runs), strict=True):
        if score.wrong:
            print(f"- {score.wrong} wrong with {describe(run)}", flush=True)
        for name in [*(run.conditions or ["clean"]), "All"]:
            by_condition[name].append((run, score))

    heads = ["Condition", "Runs", "Frames", "Within 3 dB", "Wrong", "Runs with one"]
    heads.append(f"Also wrong in a fault's first {c.GRACE_FRAMES} frames")
    print("\n|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for name in sorted(by_condition, key=lambda name: (name == "All", name)):
        scores = [score for _, score in by_condition[name]]
        cells = [
            name.replace("_", " "),
            len(scores),
            sum(run.frames for run, _ in by_condition[name]),
            f"{total(scores, 'good')}/{total(scores, 'judged')}",
            total(scores, "wrong"),
            sum(score.wrong > 0 for score in scores),
            total(scores, "wrong_in_grace"),
        ]
        print("|", " | ".join(map(str, cells)), "|")


def repeat(seed: int) -> None:
    try:
        run = drawn(seed)
    except Refused as refusal:
        raise SystemExit(f"seed {seed} needs any_signal, but: {refusal.__cause__}") from None
    print(describe(run), f"first rays: {run.channel[0]}", sep="\n")
    results = receive(run)
    for result, loss_db in zip(results, losses_db(run, results), strict=True):
        words = [result["frame"], result["status"], result.get("reason") or ""]
        if steer := result["steer"]:
            words.append(f"{steer['aoa_deg']:.1f} {steer['aod_deg']:.1f} loses {loss_db:.1f} dB")
        words += ["poor_fit" * result.get("poor_fit", 0), "WRONG" * bool(is_wrong(result, loss_db))]
        print(*(word for word in words if word != ""))
