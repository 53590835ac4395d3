"""Measures the receiver under simulated lab conditions. Run it with .venv/bin/python.

A beam is wrong if its frame is `ok`, is not flagged `poor_fit`, and loses over 6 dB.
The `clean` rows also run under release 29ee8a1, on the same samples, for comparison.
"""

import argparse
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from lab import runs, soak, table


def count(text: str, least: int = 1) -> int:
    value = float(text)  # takes 1e6
    if not (value >= least and value.is_integer()):
        raise argparse.ArgumentTypeError(f"{text} must be a whole number, {least} or more")
    return int(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add, mode = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    seed = partial(count, least=0)
    add("traces", nargs="?", type=Path, help="a folder of Q-D traces, for the clean rows")
    mode("--only", nargs="+", choices=table.NAMES, metavar="ROW", help=", ".join(table.NAMES))
    mode("--soak", type=count, metavar="FRAMES", help="mix all the conditions at random")
    mode("--repeat", type=seed, metavar="SEED", help="one run of a soak, frame by frame")
    add("--runs", type=count, default=40, metavar="N", help="random channels in each cell (40)")
    add("--seed", type=seed, default=0, metavar="K", help="of the first run (0)")
    add("--workers", type=count, default=os.cpu_count(), metavar="N", help="(one a core)")
    args = parser.parse_args()
    if args.repeat is not None:
        soak.repeat(args.repeat)
        return
    try:
        traces = table.load_traces(args.traces) if args.traces else []
    except ValueError as error:
        parser.error(str(error))

    # A fork would copy the locks of GNU Radio's threads.
    pool = ProcessPoolExecutor(args.workers, multiprocessing.get_context("spawn"))
    score_all = partial(pool.map, runs.score)
    try:
        if args.soak:
            soak.report(score_all, args.soak, args.seed)
        else:
            seeds = range(args.seed, args.seed + args.runs)
            table.report(score_all, args.only or table.NAMES, seeds, traces)
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    main()
