"""The options of `--source sim`."""

import argparse
from typing import Any

from .._native import Plan
from ..channels import Channel, load_channel, path_channel, random_channel, room_channel
from ..channels.qd import DEFAULT_CARRIER_HZ, trace_carrier_hz
from ..plans import carrier_hz_of
from ..values import integer
from .common import given, option, real, whole


def _path(text: str) -> list[str]:
    path_channel([text.split(",")])
    return text.split(",")


def _link(text: str) -> tuple[int, int]:
    if text.count(",") != 1:
        raise ValueError("give two node numbers, as in 0,1")
    tx, rx = text.split(",")
    return integer(tx, 0), integer(rx, 0)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
    source = group.add_mutually_exclusive_group().add_argument
    source(
        "--path",
        type=option(_path),
        action="extend",
        nargs="+",
        metavar="AOA,AOD,GAIN_DB[,DELAY_NS]",
        help="a fixed path; repeat for more",
    )
    source("--channel", metavar="FILE", help="a Q-D trace, `room` (the default) or `random`")
    add = group.add_argument
    add("--link", type=option(_link), metavar="TX,RX", help="the trace's link (its first)")
    add("--snr-db", type=real(-300, 200), metavar="S", help="of one ideally steered slot (30)")
    add("--seed", type=whole(0, 2**63), metavar="K", help="of noise and random channels (0)")
    add("--carrier-hz", type=real(1e3), metavar="HZ", help="(the trace's, the array's, or 60G)")
    add("--adc-bits", type=whole(1, 22), default=12, metavar="B", help="2^B + 1 levels (12)")
    add("--full-scale", type=real(1e-20, 1e20), metavar="A", help="of the ADC (to fit the signal)")
    add("--settle-samps", type=whole(), metavar="N", help="spoilt by each beam switch (8)")
    add("--gain-error-db", type=real(0, 20), metavar="DB", help="unknown element errors, rms (0)")
    add("--phase-error-deg", type=real(0, 360), metavar="DEG", help="likewise (0)")


def is_trace(args: argparse.Namespace) -> bool:
    return args.channel not in (None, "room", "random")


def carrier_hz(args: argparse.Namespace, plan: Plan) -> float:
    traced = trace_carrier_hz(args.channel) if is_trace(args) else None
    return args.carrier_hz or traced or carrier_hz_of(plan) or DEFAULT_CARRIER_HZ


def channel(args: argparse.Namespace, plan: Plan) -> Channel:
    if is_trace(args):
        return load_channel(args.channel, args.link, carrier_hz(args, plan))
    if args.link:
        raise ValueError("--link picks a link of a trace: add --channel FILE, or leave it out")
    if args.path:
        return path_channel(args.path)
    if args.channel == "random":
        return random_channel(plan.paths, min(args.frames or 10_000, 10_000), args.seed or 0)
    return room_channel(carrier_hz=carrier_hz(args, plan))


def front_end_options(args: argparse.Namespace) -> dict[str, Any]:
    return given(args, "snr_db", "seed", "settle_samps", "gain_error_db", "phase_error_deg")
