"""Find the paths in syndromes from a .npy file."""

import argparse
import json
import warnings
from typing import Any

from ..decoding.batch import as_frames, cached_decoder, decode
from ..formats.files import blaming, read_npy
from ..recordings.sigmf import load_plan
from ..results.report import Table
from .common import given, note, real, whole

METHODS = ["continuous", "joint", "paper", "lookup", "power"]


def add_decoder_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("decoding").add_argument
    add("--method", choices=METHODS, type=str.lower, help="(continuous, or power for power beams)")
    add("--false-alarm", type=real(1e-12, 1), metavar="P", help="on noise alone (0.001)")
    add("--combine", type=whole(1, 64), metavar="N", help="decode the latest N frames together (1)")
    add(
        "--recall-frames",
        type=whole(0, 1e6),
        metavar="N",
        help="a path needs less evidence for N frames after it was found (4)",
    )
    add("--lookup-bits", type=whole(1, 16), metavar="B", help="the table's ADC width (3)")
    add("--lookup-full-scale", type=real(0), metavar="A", help="its top level (follows the signal)")
    add("--json", action="store_true", help="print one JSON line per frame, and nothing else")


def decoder_options(args: argparse.Namespace) -> dict[str, Any]:
    return given(
        args,
        "method",
        "false_alarm",
        "combine",
        "recall_frames",
        "lookup_bits",
        "lookup_full_scale",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", help="the plan that the syndromes were measured with")
    parser.add_argument("y", help="complex .npy file of [frame, rx beam, tx beam]")
    parser.add_argument(
        "--noise-var", type=real(0), required=True, metavar="V", help="noise variance per element"
    )
    parser.add_argument("--threads", type=whole(1, 1024), default=1, metavar="N", help="(1)")
    add_decoder_arguments(parser)


def run(args: argparse.Namespace) -> None:
    plan = load_plan(args.plan)
    with blaming(args.y):
        frames = as_frames(plan, read_npy(args.y))
    if frames.dtype.kind != "c" and not plan.power_only:
        warnings.warn(f"{args.y} is real, but this plan's decoders need phases", stacklevel=1)
    options = {"method": "auto", **decoder_options(args)}
    if cost := cached_decoder(plan, **options).describe():
        note(f"beamdisc decode: {cost}")
    results = decode(plan, frames, args.noise_var, threads=args.threads, **options)
    table = Table(plan)
    if not args.json:
        print(table.header())
    for result in results:
        print(json.dumps(result) if args.json else table.row(result))
