"""Sends the pilot through each transmit beam in turn."""

import argparse
import threading
import time

from gnuradio import gr

from ..hardware.dry_run import print_commands
from ..hardware.usrp import UsrpTransmitter
from . import emulation, radio, simulation
from .common import (
    Parser,
    note,
    real,
    refuse_options_of,
    reserve_stdout,
    run_command,
    stop_requests,
    whole,
)
from .decode import add_decoder_arguments
from .reception import receive
from .source import add_plan_arguments, plan_from_arguments


def make_parser() -> Parser:
    parser = Parser(prog="beam_discovery_tx.py", description=__doc__)
    add = parser.add_argument
    add(
        "--sink",
        choices=["usrp", "emulated"],
        default="usrp",
        help="emulated adds a receiver (usrp)",
    )
    add_plan_arguments(parser)
    add("--frames", type=whole(1), metavar="N", help="stop after N (never)")
    add(
        "--peak", type=real(1e-6, 1), default=0.7, metavar="A", help="of the DAC's full scale (0.7)"
    )
    radio.add_array_arguments(parser)
    radio.add_arguments(parser)
    emulation.add_arguments(parser)
    simulation.add_arguments(parser)
    add_decoder_arguments(parser)
    parser.set_defaults(track_carrier=False, track=None, record=None, steer=None)
    return parser


def _run_for(top: gr.top_block, duration_s: float | None) -> None:
    end_s = time.monotonic() + (duration_s or float("inf"))
    top.start()
    waiter = threading.Thread(target=top.wait)
    waiter.start()
    with stop_requests() as stop:
        while waiter.is_alive() and time.monotonic() < end_s and not stop.wait(0.05):
            pass
    top.stop()
    waiter.join()


def _transmit(args: argparse.Namespace) -> None:
    plan = plan_from_arguments(args)
    equipment = (
        radio.checked_equipment(args, plan, "tx") if args.array or plan.tx.elements > 1 else None
    )
    transmitter = UsrpTransmitter(plan, equipment, radio.settings_from(args, equipment), args.peak)
    top = gr.top_block()
    transmitter.connect(top, plan)
    note("Transmitting; Ctrl-C stops")
    # The start is up to a second and a frame away.
    _run_for(top, args.frames and 1 + (args.frames + 1) * plan.frame_samps / plan.sample_rate_hz)
    if transmitter.controller:
        note("\n".join(transmitter.controller.report()))


def run(args: argparse.Namespace) -> None:
    if args.dry_run:
        plan = plan_from_arguments(args)
        print_commands(radio.checked_equipment(args, plan, "tx"), plan)
    elif args.sink == "usrp":
        refuse_options_of(args, [emulation.add_arguments, simulation.add_arguments], "--sink usrp")
        _transmit(args)
    else:
        refuse_options_of(args, [radio.add_arguments], "--sink emulated")
        top = gr.top_block()
        receive(args, top, emulation.emulated_source(args, top, "tx"))


def main(argv: list[str] | None = None) -> int:
    parser = make_parser()
    args = parser.parse_args(argv)
    reserve_stdout()
    return run_command(parser.prog, lambda: run(args))
