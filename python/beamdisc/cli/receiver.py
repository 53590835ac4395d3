"""Receives frames and reports the paths in each."""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

from .._native import Tracker, pilot_correlator, sigmf_recorder, syndrome_decoder
from ..decoding import Result
from ..files import blaming
from ..report import Table
from ..settings import parse_fields
from ..values import boolean, integer, number
from . import replay, simulation
from .common import Parser, given, note, reserve_stdout, run_command, stop_requests, whole
from .decode import add_decoder_arguments, decoder_options
from .source import Source, add_plan_arguments

ROW_INTERVAL_S = 0.2  # an endless run has more frames than anyone can read
SOURCES = {"sim": simulation, "sigmf": replay}

# What a recording keeps of the command line, so that a replay gives the same results.
_SETTINGS: dict[str, Any] = {
    "frames": lambda value: integer(value, 1),
    "track": boolean,
    "method": str,
    "false_alarm": number,
    "combine": integer,
    "recall_frames": integer,
    "lookup_bits": integer,
    "lookup_full_scale": number,
}


def make_parser() -> Parser:
    parser = Parser(prog="beam_discovery_rx.py", description=__doc__)
    add = parser.add_argument
    add("--source", choices=SOURCES, type=str.lower, help="(sim, or sigmf with --input)")
    add_plan_arguments(parser)
    add("--track-carrier", action="store_true", help="time is shared, but not the carrier")
    add("--frames", type=whole(1), metavar="N", help="stop after N (at the input's end, or never)")
    add(
        "--track",
        action="store_true",
        default=None,
        help="give paths ids, and steer with hysteresis",
    )
    add("--record", metavar="NAME", help="write NAME.sigmf-meta and NAME.sigmf-data")
    add_decoder_arguments(parser)
    for module in SOURCES.values():
        module.add_arguments(parser)
    return parser


def _refuse_other_sources_options(args: argparse.Namespace, name: str) -> None:
    def options_of(module: Any) -> set[str]:
        parser = Parser()
        module.add_arguments(parser)
        return set(vars(parser.parse_args([])))

    others = set().union(*map(options_of, SOURCES.values())) - options_of(SOURCES[name])
    if stray := given(args, *sorted(others)):
        raise ValueError(f"--{next(iter(stray)).replace('_', '-')} is not for --source {name}")


def _results(queue: Any, frames: int | None, tracker: Tracker | None) -> Iterator[Result]:
    with stop_requests() as stop:
        while not queue.finished() and not stop.is_set():
            for result in queue.pop(_tracker=tracker):
                if frames and result["frame"] >= frames:
                    return
                yield result
                if result["frame"] + 1 == frames:
                    return
            sys.stdout.flush()


def _receive(args: argparse.Namespace, top: gr.top_block, source: Source) -> int:
    with blaming("the recording's settings"):
        settings = parse_fields(source.settings, _SETTINGS)
    settings |= given(args, "frames", "track") | decoder_options(args)
    settings |= {"frames": source.frames} if source.frames else {}
    options = {key: value for key, value in settings.items() if key not in ("frames", "track")}
    plan, frames = source.plan, settings.get("frames")

    decoder = syndrome_decoder(plan, **options)
    top.connect(source.block, pilot_correlator(plan, source.full_scale), decoder)
    queue = decoder.subscribe(lossless=not source.live)
    recorder = None
    if args.record:  # last, as it replaces files
        about = {"full_scale": source.full_scale, "frequency_hz": source.frequency_hz}
        recorder = sigmf_recorder(plan, args.record, settings_json=json.dumps(settings), **about)
        top.connect(source.block, recorder)

    table = Table(plan, source.truth)
    if not args.json:
        print(table.header())
    next_row_s = 0.0
    top.start()
    try:
        for result in _results(queue, frames, Tracker(plan) if settings.get("track") else None):
            table.count(result)
            if args.json:
                print(json.dumps(result))
            elif frames or source.finite or time.monotonic() >= next_row_s:
                next_row_s = time.monotonic() + ROW_INTERVAL_S
                print(table.row(result))
    finally:
        top.stop()
        top.wait()

    lines = [table.summary(), *source.summary()]
    if queue.discarded():
        lines.append(f"{queue.discarded()} results discarded, as the output could not keep up")
    (note if args.json else print)("\n".join(lines))
    if recorder and recorder.error():
        raise ValueError(
            f"--record: {recorder.error()}. What was written until then can be replayed"
        )
    return 0


def run(args: argparse.Namespace) -> int:
    name = args.source or ("sigmf" if args.input else "sim")
    _refuse_other_sources_options(args, name)
    top = gr.top_block()
    return _receive(args, top, SOURCES[name].connect(args, top))


def main(argv: list[str] | None = None) -> int:
    parser = make_parser()
    args = parser.parse_args(argv)
    reserve_stdout()
    return run_command(parser.prog, lambda: run(args))
