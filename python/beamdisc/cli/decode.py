"""Find the paths in syndromes from a .npy file."""

import argparse
import json
from typing import Any

from ..decoding import as_frames, decode
from ..files import blaming, read_npy
from ..plans import load_plan
from ..report import Table
from .common import given, real

METHODS = ["continuous"]


def add_decoder_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("decoding").add_argument
    add("--method", choices=METHODS, type=str.lower, help="(continuous)")
    add("--false-alarm", type=real(1e-12, 0.5), metavar="P", help="on noise alone (0.001)")
    add("--json", action="store_true", help="print one JSON line per frame, and nothing else")


def decoder_options(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, "method", "false_alarm")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", help="the plan that the syndromes were measured with")
    parser.add_argument("y", help="complex .npy file of [frame, rx beam, tx beam]")
    parser.add_argument(
        "--noise-var", type=real(0), required=True, metavar="V", help="noise variance per element"
    )
    add_decoder_arguments(parser)


def run(args: argparse.Namespace) -> None:
    plan = load_plan(args.plan)
    with blaming(args.y):
        frames = as_frames(plan, read_npy(args.y))
    results = decode(plan, frames, args.noise_var, **decoder_options(args))
    table = Table(plan)
    if not args.json:
        print(table.header())
    for result in results:
        print(json.dumps(result) if args.json else table.row(result))
