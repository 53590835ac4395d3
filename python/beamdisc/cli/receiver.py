"""Receives frames and reports the paths in each."""

import argparse
import json
import signal
import sys
import threading
import time

from gnuradio import gr

from .._native import Tracker, iq_adc, pilot_correlator, syndrome_decoder
from ..flowgraphs import connect_simulator
from ..plans import load_plan, retimed
from ..report import Table
from . import simulation
from .common import Parser, note, real, reserve_stdout, run_command, whole
from .decode import add_decoder_arguments, decoder_options

ROW_INTERVAL_S = 0.2  # an endless run has more frames than anyone can read


def make_parser() -> Parser:
    parser = Parser(prog="beam_discovery_rx.py", description=__doc__)
    add = parser.add_argument
    add("--plan", required=True, metavar="FILE", help="from `beamdisc design`")
    add("--source", choices=["sim"], default="sim", help="(sim)")
    add("--frames", type=whole(1), metavar="N", help="stop after N (a trace's length, or never)")
    add("--sample-rate", type=real(1), metavar="HZ", help="(the plan's)")
    add("--track", action="store_true", help="give paths ids, and steer with hysteresis")
    add_decoder_arguments(parser)
    simulation.add_arguments(parser)
    return parser


def run(args: argparse.Namespace) -> None:
    plan = retimed(load_plan(args.plan), sample_rate_hz=args.sample_rate)
    channel = simulation.channel(args, plan)
    frames = args.frames or (len(channel) if simulation.is_trace(args) else 0)
    top = gr.top_block()
    front_end = connect_simulator(
        top, plan, channel, frames=frames, **simulation.front_end_options(args)
    )
    adc = iq_adc(args.adc_bits, args.full_scale or front_end.full_scale())
    decoder = syndrome_decoder(plan, **decoder_options(args))
    top.connect(front_end, adc, pilot_correlator(plan), decoder)
    results = decoder.subscribe(lossless=True)

    table = Table(plan, channel)
    tracker = Tracker(plan) if args.track else None
    interrupted = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: interrupted.set())
    if not args.json:
        print(table.header())
    next_row_s = 0.0
    top.start()
    try:
        while not results.finished() and not interrupted.is_set():
            for result in results.pop(_tracker=tracker):
                table.count(result)
                if args.json:
                    print(json.dumps(result))
                elif frames or time.monotonic() >= next_row_s:
                    next_row_s = time.monotonic() + ROW_INTERVAL_S
                    print(table.row(result))
            sys.stdout.flush()
    finally:
        top.stop()
        top.wait()
    (note if args.json else print)(f"{table.summary()}\n{adc.clipped_samps()} samples clipped")


def main(argv: list[str] | None = None) -> int:
    parser = make_parser()
    args = parser.parse_args(argv)
    reserve_stdout()
    return run_command(parser.prog, lambda: run(args))
