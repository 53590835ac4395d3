"""Pieces of flowgraph that the apps and benchmarks share."""

from typing import Any

from gnuradio import gr

from .._native import Plan, beam_sequencer, sim_front_end, weight_driver
from ..channels import Channel


def connect_simulator(
    top: gr.top_block, plan: Plan, channel: Channel, **options: Any
) -> sim_front_end:
    """Both ends' sequencers and drivers, into a front end, which it returns."""
    front_end = sim_front_end(plan, channel, **options)
    for port, role in enumerate(["tx", "rx"]):
        top.connect(beam_sequencer(plan, role), weight_driver(plan, role), (front_end, port))
    return front_end
