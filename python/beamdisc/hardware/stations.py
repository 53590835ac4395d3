"""A radio with its array, as a piece of flowgraph. Real and emulated ones are wired alike."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .._native import Plan, beam_sequencer, beam_switch, pilot_bursts
from .controller import Controller

_PILOT_PEAK = 2.3  # of any beam's pilot, at unit mean power


def connect_receiver(
    top: Any, plan: Plan, controller: Controller, samples: gr.basic_block
) -> gr.basic_block:
    """Switches the beams by the time of these samples, and readies them for the correlator."""
    switch = beam_switch(plan, controller.schedule(plan))
    top.connect(samples, switch)
    return _unmirrored(top, controller, switch)


def sends_bursts(plan: Plan, controller: Controller) -> bool:
    """The host's calls come too late to decide whether a burst goes out."""
    return plan.tx.beams > 1 and controller.equipment.wiring.selector != "host"


def connect_transmitter(
    top: Any, plan: Plan, controller: Controller, clock: gr.basic_block | None
) -> gr.basic_block:
    """Returns the pilot: timed bursts, or else a stream that must start on a whole frame.

    `clock` is a receive stream from the same radio, which tells its time without a question.
    """
    if plan.tx.beams == 1:
        controller.select(0)
        return beam_sequencer(plan, "tx")
    scheduler = controller.schedule(plan)
    top.connect(clock, beam_switch(plan, scheduler))
    return (
        pilot_bursts(plan, scheduler)
        if sends_bursts(plan, controller)
        else beam_sequencer(plan, "tx")
    )


def for_the_dac(
    top: Any, pilot: gr.basic_block, peak: float, controller: Controller | None
) -> gr.basic_block:
    scale = blocks.multiply_const_cc(np.float32(peak / _PILOT_PEAK))
    top.connect(pilot, scale)
    return _unmirrored(top, controller, scale) if controller else scale


def _unmirrored(top: Any, controller: Controller, samples: gr.basic_block) -> gr.basic_block:
    """An oscillator above the signal mirrors the spectrum, and so conjugates every phase."""
    if not controller.equipment.wiring.mirrored_spectrum:
        return samples
    conjugate = blocks.conjugate_cc()
    top.connect(samples, conjugate)
    return conjugate
