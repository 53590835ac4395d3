"""Runs the receive chain on any source, and prints its results."""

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
from .common import given, note, stop_requests
from .decode import decoder_options
from .source import Source

ROW_INTERVAL_S = 0.2  # an endless run has more frames than anyone can read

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


def receive(args: argparse.Namespace, top: gr.top_block, source: Source) -> None:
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
    next_row_s, steer = 0.0, None
    top.start()
    try:
        for result in _results(queue, frames, Tracker(plan) if settings.get("track") else None):
            table.count(result)
            if args.json:
                print(json.dumps(result))
            elif frames or source.finite or time.monotonic() >= next_row_s:
                next_row_s = time.monotonic() + ROW_INTERVAL_S
                print(table.row(result))
            steer = result["steer"] or steer
            if args.steer and steer and not frames:
                break
    finally:
        top.stop()
        top.wait()

    lines = [table.summary(), *source.summary()]
    if args.steer and source.steer:
        lines.append(
            source.steer(steer["aoa_deg"]) if steer else "Not steered, as no path was found"
        )
    if queue.discarded():
        lines.append(f"{queue.discarded()} results discarded, as the output could not keep up")
    (note if args.json else print)("\n".join(lines))
    if recorder and recorder.error():
        raise ValueError(
            f"--record: {recorder.error()}. What was written until then can be replayed"
        )
