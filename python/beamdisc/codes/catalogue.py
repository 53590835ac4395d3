"""Finds codes by name, and the one with the fewest rows for a job."""

import re
from functools import cache

from ..formats.values import choice
from . import families
from .code import Code, Offer

MAX_LENGTH = 512
_NAME = re.compile(r"\s*([\w-]+)\s*:\s*(\d{1,6})\s*,\s*(\d{1,6})\s*")

# Of codes with equally few rows, the first is chosen.
FAMILIES = {
    "hamming": families.hamming,
    "golay": families.golay,
    "bch": families.bch,
    "rm": families.reed_muller,
    "cw": families.cordaro_wagner,
    "goppa": families.goppa,
    "cyclic": families.cyclic,
    "lexi": families.lexicode,
}


def _built(family: str, length: int, offer: Offer) -> Code:
    checks = offer.build()
    return Code(f"{family}:{length},{length - len(checks)}", checks, offer.distance)


def is_code_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


@cache
def best_code(length: int, paths: int) -> Code | None:
    """None if no code has fewer rows than a sweep."""
    best: tuple[str, Offer] | None = None
    for family, offers in FAMILIES.items():
        for offer in sorted(offers(length), key=lambda offer: -offer.distance):
            if offer.distance > 2 * paths and offer.rows < (best[1].rows if best else length):
                best = family, offer
    return best and _built(best[0], length, best[1])


@cache
def code_named(name: str) -> Code:
    match = _NAME.fullmatch(name)
    if not match:
        raise ValueError(f"{name!r} is not a code's name, such as hamming:15,11 or rm:32,16")
    family = choice(match[1], FAMILIES, "code family")
    length, dimension = int(match[2]), int(match[3])
    if not 2 <= length <= MAX_LENGTH:
        raise ValueError(f"the length of {name} must be from 2 to {MAX_LENGTH}")
    offers = [offer for offer in FAMILIES[family](length) if offer.rows < length]
    fitting = [offer for offer in offers if offer.rows == length - dimension]
    if not fitting:
        dimensions = sorted({length - offer.rows for offer in offers}, reverse=True)
        others = ", ".join(map(str, dimensions[:12]))
        hint = f"its dimensions there are {others}" if others else "it has none of that length"
        raise ValueError(f"the {family} family has no ({length},{dimension}) code: {hint}")
    return _built(family, length, max(fitting, key=lambda offer: offer.distance))
