"""Each element's response to the source, from probes with random phases.

Magnitudes alone give it, so neither a carrier offset nor a slow board matters. Where the probes'
phases also prove steady, they tell whether the phase shifters turn the way they are told.
"""

from typing import NamedTuple

import numpy as np

from ..limits import table_capacity
from .probing import Prober, Station, power_profile, slot_values

PROBES_PER_ELEMENT = 10
_MOST_UNEXPLAINED = 0.06
_MOST_DELAY_ERROR_SAMPS = 2


class Response(NamedTuple):
    gains: np.ndarray  # by element as now wired, at unit mean power
    inverted: bool | None  # None if the phases were too unsteady to say
    unexplained: float


def _times(matrix: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.einsum("pe,e...->p...", matrix, vectors)


def _from_magnitudes(probes: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, float]:
    """Alternating projections, from the spectral estimate and from random starts."""
    weights = np.minimum(sizes**2 / np.mean(sizes**2), 4) - 1
    starts = np.random.default_rng(0).normal(size=(probes.shape[1], 24, 2)).view(complex)[..., 0]
    starts[:, 0] = np.linalg.eigh((probes.conj().T * weights) @ probes)[1][:, -1]
    inverse = np.linalg.pinv(probes)
    for _ in range(400):
        starts = inverse @ (sizes[:, None] * np.exp(1j * np.angle(probes @ starts)))
    misfit = np.sum((np.abs(probes @ starts) - sizes[:, None]) ** 2, axis=0) / np.sum(sizes**2)
    return starts[:, misfit.argmin()], float(misfit.min())


def _agreement(
    rounds: list[tuple[np.ndarray, np.ndarray]], gains: np.ndarray, inverted: bool
) -> float:
    """Of the phase steps from slot to slot, which a carrier offset only turns as a whole."""
    agreed = total = 0.0
    for probes, values in rounds:
        model = _times(probes, gains)
        ratio = values * (model if inverted else model.conj())
        steps = ratio[:, 1:] * ratio[:, :-1].conj()
        agreed += np.abs(steps.sum(axis=1)).sum()
        total += np.abs(steps).sum()
    return agreed / total


def measure_response(station: Station, prober: Prober, elements: int) -> Response:
    rng, count = np.random.default_rng(0), max(60, PROBES_PER_ELEMENT * elements)
    per_round = min(table_capacity(prober.equipment.board), 60)
    rounds, sizes = [], []
    for _ in range(-(-count // per_round)):
        plan = prober.plan(np.exp(2j * np.pi * rng.random((per_round, elements))))
        values, noise = slot_values(station, plan)
        rounds.append((plan.rx.weights.conj(), values))
        sizes.append(np.sqrt(np.maximum(np.mean(np.abs(values) ** 2, axis=0) - noise, 0)))

    gains, unexplained = _from_magnitudes(np.vstack([r[0] for r in rounds]), np.concatenate(sizes))
    if not unexplained <= _MOST_UNEXPLAINED:
        raise ValueError(
            f"the probes fit no array ({unexplained:.0%} of their power is unexplained). The beams "
            "may not be switching, so check the pins; or the source is weak or unsteady"
        )
    plain, flipped = (_agreement(rounds, gains, inverted) for inverted in (False, True))
    inverted = bool(flipped > plain) if max(plain, flipped) > 0.8 else None
    return Response(gains / np.sqrt(np.mean(np.abs(gains) ** 2)), inverted, unexplained)


def measure_delay_s(station: Station, prober: Prober, gains: np.ndarray) -> float | None:
    """How much later than expected the power steps between a beam on the source and a null.

    None if the step is too faint to place.
    """
    aimed = np.exp(-1j * np.angle(gains))
    signs = np.ones(len(gains))
    balance = 0.0
    for element in np.argsort(-np.abs(gains)):
        signs[element] = -1 if balance > 0 else 1
        balance += signs[element] * np.abs(gains[element])
    plan = prober.plan(np.array([aimed, aimed * signs]))
    profile = power_profile(station, plan)
    square = np.arange(plan.frame_samps) < plan.slot_samps
    lag = int(np.fft.irfft(np.fft.rfft(profile) * np.fft.rfft(square).conj()).argmax())
    high, low = np.roll(profile, -lag).reshape(2, -1)
    # A step's place is uncertain by some 2.5 variances over its height squared, in samples.
    variance = np.var(np.diff(high)) / 2
    if 2.5 * variance > _MOST_DELAY_ERROR_SAMPS * (high.mean() - low.mean()) ** 2:
        return None
    return ((lag + plan.slot_samps) % plan.frame_samps - plan.slot_samps) / plan.sample_rate_hz
