"""One condition a row, for each array size and clock."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from gnuradio import beamdisc

from . import conditions as c
from . import figures as f
from .drafts import MARGIN_DB, PATHS_OF, Refused, plan_and_need
from .runs import Run, Scorer

Channel = list[beamdisc.Rays]

COLUMNS = list(product(PATHS_OF, [False, True]))  # elements, and whether free-running
SEARCHING_FRAMES = 15  # fewer, as searching is ten times slower than following
CLEAN_FRAMES = 100  # enough to see a share of 0.1% in the default number of runs
SWEEP_FRAMES = 20
SWEEP_DB = range(-6, MARGIN_DB, 2)  # about what the plan needs


class Row(NamedTuple):
    title: str
    conditions: list[c.Condition]
    figures: Sequence[f.Figure] = (f.good, f.wrong)
    frames: int = 40
    shared_only: bool = False


_LOCKING = (f.good, f.wrong, f.lock_time)
ROWS = {
    "spurs": Row("Up to three spurs, -20 to +30 dB", [c.spurs]),
    "bursts": Row("Bursts to +30 dB, 10% duty", [c.bursts]),
    "interferer": Row("A steady +10 dB source, with 6 dB more SNR", [c.interferer]),
    "offset": Row("Offsets within 1%, clocks 40 ppm off", [c.near_offset], _LOCKING),
    "wide-offset": Row("Offsets of 1% to 10%, clocks 40 ppm off", [c.wide_offset], _LOCKING, 20),
    "delay": Row("A fixed delay of 200 samples", [c.delay]),
    "no-transmitter": Row(
        "Mixtures of these, with no transmitter",
        [c.some_interference, c.no_transmitter],
        (f.reported, f.wrong),
        SEARCHING_FRAMES,
    ),
    "dead-cable": Row("A dead cable at either end", [c.dead_cable], frames=25),
    "late-beams": Row("Beams one or two slots late", [c.late_beams], frames=25),
    "other-beams": Row("Other beams at the transmitter, at 38 dB", [c.other_beams], frames=25),
    "element-errors": Row(
        "Element errors of 1 dB and 10 degrees, at 50 to 70 dB",
        [c.element_errors],
        (f.good, f.wrong, f.phantoms, f.covered),
        20,
    ),
    "compression": Row("Amplifiers compressed by 1 to 3.5 dB", [c.compression], frames=20),
    "gain-step": Row("Gain steps of 3 to 20 dB, up to one a frame", [c.gain_step]),
    "mirror": Row("A mirrored spectrum", [c.mirror], frames=SEARCHING_FRAMES),
    "untracked": Row("An untracked offset of 1 kHz", [c.untracked_offset], shared_only=True),
    "out-of-range": Row(
        "An offset of 15%",
        [c.offset_out_of_range],
        (f.good, f.wrong, f.reported),
        c.WIDE_LOCK_FRAMES,
    ),
    "tone": Row("`--tone`, with offsets to 10% and spurs", [c.tone, c.spurs], _LOCKING, 100),
    "any-signal": Row("`--any-signal`, with OFDM or FM", [c.any_signal], _LOCKING, 100),
}
NAMES = [*ROWS, "clean"]


def load_traces(folder: Path) -> list[Channel]:
    """The first link of each."""
    files = sorted([*folder.rglob("qdOutput.json"), *folder.rglob("Tx*Rx*.txt")])
    if not files:
        raise ValueError(f"{folder} holds no Q-D trace: no qdOutput.json, and no TxNRxM.txt")
    return [beamdisc.load_channel(file) for file in files]


def _cell(score_all: Scorer, seeds: range, row: Row, elements: int, free_running: bool) -> str:
    if row.shared_only and free_running:
        return "always tracked"
    try:
        runs = [
            c.drafted(s, elements, free_running, *row.conditions).run(row.frames) for s in seeds
        ]
    except Refused:
        return "skipped: no such mode"
    scores = list(score_all(runs))
    return "; ".join(figure(scores) for figure in row.figures)


def _clean_cell(
    score_all: Scorer, seeds: range, traces: list[Channel], elements: int, free_running: bool
) -> str:
    """On the traces, or else on fading channels. Release 29ee8a1 must be able to run this."""

    def runs(frames: int, **options: float) -> Iterator[Run]:
        for seed in seeds:
            draft = c.drafted(seed, elements, free_running, c.fading)
            if traces:
                steps = [rays for rays in traces[seed % len(traces)] if len(rays.gain)]
                first = draft.rng.integers(len(steps))
                draft.channel = (steps[first:] + steps[:first])[: draft.lock_frames + frames]
            draft.options |= options
            yield draft.run(frames)

    # Whole decibels, so that two versions meet the same samples even if their needs differ.
    needed_db = round(plan_and_need(elements, elements)[1])
    snrs_db = [needed_db + step_db for step_db in SWEEP_DB]
    sweep = {snr_db: list(score_all(runs(SWEEP_FRAMES, snr_db=snr_db))) for snr_db in snrs_db}
    scores = list(score_all(runs(CLEAN_FRAMES, snr_db=needed_db + MARGIN_DB)))
    sweep[needed_db + MARGIN_DB] = scores
    figures = [figure(scores) for figure in (f.good, f.wrong, f.dropped)]
    return "; ".join([*figures, f.snr_for(0.5, sweep), f.snr_for(0.9, sweep)])


def report(score_all: Scorer, names: list[str], seeds: range, traces: list[Channel]) -> None:
    def show(title: str, cell: Callable[[int, bool], str]) -> None:
        print("|", " | ".join([title, *(cell(*column) for column in COLUMNS)]), "|", flush=True)

    show("Condition", lambda n, free: f"{n} elements, {'free-running' if free else 'shared clock'}")
    print("|---" * (1 + len(COLUMNS)) + "|")
    for name in names:
        if name in ROWS:
            show(ROWS[name].title, partial(_cell, score_all, seeds, ROWS[name]))
            continue
        show("Clean fading channels", partial(_clean_cell, score_all, seeds, []))
        if traces:
            show("Clean Q-D traces", partial(_clean_cell, score_all, seeds, traces))
