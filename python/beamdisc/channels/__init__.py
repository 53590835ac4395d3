"""Channels for the simulator: a list with the rays of each time step."""

from .qd import load_channel
from .rays import Channel, Rays
from .room import room_channel
from .synthetic import path_channel, random_channel

__all__ = ["Channel", "Rays", "load_channel", "path_channel", "random_channel", "room_channel"]
