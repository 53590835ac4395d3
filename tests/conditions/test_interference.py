"""Spurs, bursts and other sources neither hide the paths nor pass for one."""

import numpy as np
import pytest

from .scene import both_sizes, every_clock, scene
from support import lab

KINDS = {
    "faint spur on a pilot tone": lambda s: lab.spur(s.count, 1 / 8, -10),
    "three spurs": lambda s: sum(
        lab.spur(s.count, cycles, level_db)
        for cycles, level_db in [(0.2371, 30), (-0.47, 10), (-3 / 32, 0)]
    ),
    "spur from the air": lambda s: lab.from_direction(s.plan, 50, lab.spur(s.count, 0.11, 15)),
    "bursts": lambda s: lab.bursts(s.count, 30, s.rng),
    "bursts in every slot": lambda s: lab.bursts(s.count, 30, s.rng, length=20),
    "weak bursts": lambda s: lab.bursts(s.count, 10, s.rng),
    "steady source": lambda s: lab.from_direction(s.plan, 50, 10**0.5 * lab.ofdm(s.count, s.rng)),
}


@every_clock
@both_sizes
@pytest.mark.parametrize("kind", KINDS)
def test_the_beam_is_found_through(kind, elements, clock):
    s = scene(clock, elements, frames=9, extra_db=6 * (kind == "steady source"))
    assert s.shares(s.samples + KINDS[kind](s)) == (1, 0)


@every_clock
@pytest.mark.parametrize("kind", KINDS)
def test_no_transmitter_gives_a_path_in_at_most_one_frame_of_100(kind, clock):
    s = scene(clock, frames=100)
    assert sum(bool(r["paths"]) for r in s.receive(s.noise + KINDS[kind](s), skip=0)) <= 1


@pytest.mark.parametrize("seed", range(12))
def test_any_spurs_on_any_channel(seed):
    rng = np.random.default_rng(100 + seed)
    s = scene(["shared", "free"][seed % 2], seed=seed, paths=lab.random_paths(rng, 2))
    spurs = sum(lab.spur(s.count, rng.uniform(-0.5, 0.5), rng.uniform(-20, 30)) for _ in range(3))
    good, wrong = s.shares(s.samples + spurs)
    assert good > 0.9 and wrong == 0


@every_clock
def test_the_buffer_size_changes_nothing(clock):
    s = scene(clock, frames=8)
    samples = np.roll(s.samples, 200) + KINDS["three spurs"](s) + KINDS["bursts"](s)
    small, large = (s.receive(samples, 0, chunk=chunk) for chunk in (333, 100_000))
    assert small == large and large[-1]["status"] == "ok"
