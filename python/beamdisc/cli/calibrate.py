"""Measure a receive array with a source at a known angle, and write its array file."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..channels import path_channel
from ..formats.files import require_writable
from ..hardware.calibration.probing import Prober, Station
from ..hardware.calibration.procedure import calibrate
from ..hardware.dry_run import print_commands
from ..hardware.equipment import Equipment
from ..hardware.limits import table_capacity
from ..hardware.usrp import UsrpReceiver
from ..model.arrays import MAX_ELEMENTS, write_changed_array
from . import emulation, radio, simulation
from .common import real, reserve_stdout, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--source", choices=["usrp", "emulated"], default="usrp", help="(usrp)")
    add("--angle-deg", type=real(-80, 80), required=True, metavar="DEG", help="where the source is")
    add("--elements", type=whole(2, MAX_ELEMENTS), metavar="N", help="(as the array file says)")
    add("--tone", action="store_true", help="the source is a tone, not beam_discovery_tx.py")
    add("--sample-rate", type=real(1), default=1e6, metavar="HZ", help="(1M)")
    add("--carrier-hz", type=real(1e3), metavar="HZ", help="(the array file's, or --freq)")
    add("-o", "--output", required=True, metavar="FILE", help="the array file to write")
    radio.add_array_arguments(parser)
    radio.add_arguments(parser)
    emulation.add_arguments(parser)
    simulation.add_link_arguments(parser)


def _elements(args: argparse.Namespace, equipment: Equipment) -> int:
    array = equipment.array
    count = (
        args.elements
        or array.elements
        or len(array.element_gain or equipment.wiring.channel_of_element)
    )
    if count < 2:
        raise ValueError(f"{args.array} does not say how many elements there are: add --elements")
    if not equipment.board.loads_tables:
        raise ValueError(
            "calibration loads tables of its own, so it needs a driver that can: write a Board"
        )
    if array.phase_bits == 1 or table_capacity(equipment.board) < 8:
        raise ValueError("calibration needs 2 phase bits or more, and a table of 8 entries or more")
    array.gains(count)
    return count


def run(args: argparse.Namespace) -> None:
    reserve_stdout()
    equipment = radio.equipment_from(args, "rx")
    elements = _elements(args, equipment)
    require_writable(args.output)
    # The probes bypass what an earlier calibration found.
    bare = replace(equipment, array=replace(equipment.array, element_gain=None, dead_elements=()))
    prober = Prober(equipment, args.sample_rate, args.tone)
    plan = prober.plan(np.ones((8, elements)))
    if args.dry_run:
        print_commands(bare, plan)
        return
    carrier_hz = radio.carrier_hz(args, equipment)
    if not carrier_hz:
        raise ValueError("--carrier-hz is needed: a calibration holds at one frequency only")
    station: Station
    if args.source == "usrp":
        station = UsrpReceiver(plan, bare, radio.settings_from(args, equipment))
    else:
        args.carrier_hz, args.snr_db = carrier_hz, 45 if args.snr_db is None else args.snr_db
        station, _ = emulation.bench_from(args, plan, bare, path_channel([(args.angle_deg, 0, 0)]))
    outcome = calibrate(station, prober, elements, args.angle_deg, carrier_hz)
    write_changed_array(Path(args.array), Path(args.output), outcome.array, outcome.board)
    print(
        *outcome.findings,
        f"Wrote {args.output}; design plans with --rx-array and this file",
        sep="\n",
    )
