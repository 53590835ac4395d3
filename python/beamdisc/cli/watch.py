"""Show the results that a receiver publishes."""

import argparse
import json
import time

from ..results.publishing import DEFAULT_ADDRESS, Subscriber
from ..results.report import Table
from .common import real, stop_requests, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("address", nargs="?", default=DEFAULT_ADDRESS, help=f"or just a port ({DEFAULT_ADDRESS})")
    add("--frames", type=whole(1), metavar="N", help="stop after N (never)")
    add("--timeout-s", type=real(0), metavar="S", help="give up after this long a silence (never)")
    add("--json", action="store_true", help="print one JSON line per frame, and nothing else")


def run(args: argparse.Namespace) -> None:
    subscriber, table = Subscriber(args.address), Table()
    if not args.json:
        print(table.header(), flush=True)
    count, heard_s = 0, time.monotonic()
    with stop_requests() as stop:
        while not stop.is_set() and count != args.frames:
            if result := subscriber.receive(0.1):
                count, heard_s = count + 1, time.monotonic()
                print(json.dumps(result) if args.json else table.row(result), flush=True)
            elif args.timeout_s is not None and time.monotonic() - heard_s > args.timeout_s:
                raise ValueError(
                    f"nothing came from {args.address}: is the receiver running with --publish?"
                )
