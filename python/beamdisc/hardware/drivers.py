"""Finds the driver that an array file names."""

from ..formats.values import choice
from . import adar1000, adar1000_iio  # noqa: F401  (defining a Board makes it known)
from .board import Board


def _descendants(parent: type[Board]) -> list[type[Board]]:
    return [c for child in parent.__subclasses__() for c in (child, *_descendants(child))]


def driver_named(name: str) -> type[Board]:
    known = {driver.name: driver for driver in _descendants(Board) if "name" in vars(driver)}
    try:
        return known[choice(name, known, "driver")]
    except ValueError as error:
        raise ValueError(f"{error} Your own drivers come from --driver FILE.py") from None
