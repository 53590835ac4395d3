"""Real-time beam discovery for phased arrays. `__all__` is the public interface."""

from ._native import (
    Plan,
    beam_sequencer,
    beam_tracker,
    iq_adc,
    pilot_correlator,
    sigmf_recorder,
    sim_front_end,
    syndrome_decoder,
    weight_driver,
)
from .channels import Rays, load_channel, path_channel, random_channel, room_channel
from .decoding import decode
from .design import design_plan
from .plans import load_plan, retimed, save_plan
from .recordings import load_recording
from .report import result_table

__all__ = [
    "Plan",
    "Rays",
    "beam_sequencer",
    "beam_tracker",
    "decode",
    "design_plan",
    "iq_adc",
    "load_channel",
    "load_plan",
    "load_recording",
    "path_channel",
    "pilot_correlator",
    "random_channel",
    "result_table",
    "retimed",
    "room_channel",
    "save_plan",
    "sigmf_recorder",
    "sim_front_end",
    "syndrome_decoder",
    "weight_driver",
]
