"""What one could use instead. Every slot has unit transmit power and the same length as ours.

Those with no decoder of ours always name a beam, as they have no threshold to clear.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._native import Plan
from ..model.angles import to_angle_deg
from ..model.basis import applied, steering
from ..model.plans import document_of, make_plan
from .air import Air
from .links import Found, product
from .schemes import Coded, Scheme

BASELINES = ["sweep", "interpolated-sweep", "hierarchical", "random-omp", "random-continuous"]
# Sectors that only touch lose 6 dB at their edges. Of 1 to 1.5, this did best on ray-traced links.
_OPENING_OVERLAP = 1.15


def _angles_deg(plan: Plan, positions: np.ndarray) -> np.ndarray:
    """`positions` end in an axis of (rx, tx)."""
    angles_deg = [
        to_angle_deg(end.elements, end.spacing_wavelengths, positions[..., k])
        for k, end in enumerate([plan.rx, plan.tx])
    ]
    return np.stack(angles_deg, -1)


def _found(plan: Plan, positions: np.ndarray, gain: np.ndarray) -> Found:
    order = np.argsort(-np.nan_to_num(np.abs(gain)), axis=1, kind="stable")
    gain = np.take_along_axis(gain, order, axis=1)
    angles_deg = _angles_deg(plan, np.take_along_axis(positions, order[..., None], axis=1))
    angles_deg[np.isnan(gain)] = np.nan
    return Found(angles_deg[:, 0], angles_deg, gain)


def _sector_beams(end: Any, role: str, centres: np.ndarray, width: float) -> np.ndarray:
    """Unit-norm beams along a new last axis: flat over `width` bins, or pencil beams."""
    offsets = np.arange(end.elements) - (end.elements - 1) / 2
    taper = np.sinc(offsets * (width if width > 1.2 else 0) / end.elements)
    pointed = steering(end.elements, centres.ravel()).T.reshape(*centres.shape, -1)
    factors = (pointed * np.exp(1j * np.angle(end.element_gain))).conj() * taper
    return applied(factors / np.linalg.norm(factors, axis=-1, keepdims=True), role)


def _with_beams(plan: Plan, rx_weights: np.ndarray, tx_weights: np.ndarray) -> Plan:
    document = document_of(plan)
    rx, tx = (
        {"array": document[role].get("array") or {}, "weights": weights}
        for role, weights in (("rx", rx_weights), ("tx", tx_weights))
    )
    return make_plan(rx, tx, plan.paths)


@dataclass(frozen=True)
class Pursuit:
    """Orthogonal matching pursuit on a grid. With a sweep's own bins, it picks the largest."""

    name: str
    plan: Plan
    points_per_bin: int

    @property
    def slots(self) -> int:
        return self.plan.frame_slots

    def _dictionary(self, role: str) -> tuple[np.ndarray, np.ndarray]:
        end = getattr(self.plan, role)
        points = end.elements * self.points_per_bin if end.elements > 1 else 1
        grid = steering(end.elements, np.arange(points) / self.points_per_bin)
        atoms = product(applied(end.weights, role) * end.element_gain, grid)
        norms = np.maximum(np.linalg.norm(atoms, axis=0), 1e-9)
        return (atoms / norms).T, norms

    def find(self, air: Air) -> Found:
        y, noise_var = air.measure(self.plan.rx.weights, self.plan.tx.weights)
        (u, u_norm), (v, v_norm) = self._dictionary("rx"), self._dictionary("tx")
        threshold = math.log(len(u) * len(v) / 0.01) * noise_var
        residual, picks = y, np.zeros((len(y), 0, 2), int)
        real = np.zeros((len(y), 0), bool)
        for step in range(min(self.plan.paths, self.slots)):
            best, energy = np.empty(len(y), int), np.empty(len(y))
            for part in np.array_split(
                np.arange(len(y)), min(len(y), 1 + len(y) * len(u) * len(v) // 2**20)
            ):
                match = np.abs(product(product(u.conj(), residual[part]), v.conj().T)).reshape(
                    len(part), -1
                )
                best[part], energy[part] = match.argmax(axis=1), match.max(axis=1) ** 2
            picks = np.concatenate([picks, np.stack(divmod(best, len(v)), -1)[:, None]], axis=1)
            real = np.column_stack([real, (energy > threshold) | (step == 0)])
            left, right = u[picks[..., 0]] * real[..., None], v[picks[..., 1]]
            gram = np.einsum("tpi,tqi->tpq", left.conj(), left) * np.einsum(
                "tpj,tqj->tpq", right.conj(), right
            )
            matches = np.sum(product(left.conj(), y) * right.conj(), axis=2)
            gain = np.linalg.solve(gram + 1e-9 * np.eye(step + 1), matches[..., None])[..., 0]
            residual = y - product((left * gain[..., None]).swapaxes(1, 2), right)
        gain = np.where(real, gain / u_norm[picks[..., 0]] / v_norm[picks[..., 1]], np.nan)
        return _found(self.plan, picks / self.points_per_bin, gain)


@dataclass(frozen=True)
class Hierarchical:
    """Adaptive search within the plan's slots, with free and instant feedback.

    Wide beams are weak, so it opens with the finest sweep that 70% of the slots allow. Each later
    stage tries 3 by 3 overlapping beams of half the width, down to a third of a bin.
    """

    name: str
    plan: Plan

    def _schedule(self) -> tuple[np.ndarray, int, int]:
        """Opening beams at each end, later stages, and how often each of those is repeated."""
        elements = np.array([self.plan.rx.elements, self.plan.tx.elements])
        ends, budget = max(1, int(np.sum(elements > 1))), self.plan.frame_slots
        share = (0.7 * budget / elements.prod()) ** (1 / ends)
        opening = np.clip((elements * share).astype(int), np.minimum(2, elements), elements)
        stages = math.ceil(math.log2(3 * (elements / opening).max()))
        return opening, stages, max(1, (budget - opening.prod()) // (stages * 3**ends))

    @property
    def slots(self) -> int:
        opening, stages, repeats = self._schedule()
        return int(opening.prod() + stages * repeats * 3 ** np.sum(opening > 1))

    def find(self, air: Air) -> Found:
        opening, stages, repeats = self._schedule()
        ends = [("rx", self.plan.rx), ("tx", self.plan.tx)]
        widths = np.array([end.elements for _, end in ends]) / opening
        trials = np.arange(len(air.scale))
        centres = [
            np.tile(np.arange(k) * width, (len(trials), 1))
            for k, width in zip(opening, widths, strict=True)
        ]
        for stage in range(stages + 1):
            w, f = (
                _sector_beams(end, role, c, width * (1 if stage else _OPENING_OVERLAP))
                for (role, end), c, width in zip(ends, centres, widths, strict=True)
            )
            count = repeats if stage else 1
            y = sum(air.measure(w, f)[0] for _ in range(count)) / count
            rows, columns = np.divmod(np.abs(y).reshape(len(trials), -1).argmax(axis=1), f.shape[1])
            best = np.column_stack([centres[0][trials, rows], centres[1][trials, columns]])
            widths = widths / 2
            steps = [np.array([-1, 0, 1] if k > 1 else [0]) for k in opening]
            centres = [best[:, [e]] + steps[e] * widths[e] for e in range(2)]
        return _found(self.plan, best[:, None], np.asarray(y)[trials, rows, columns][:, None])


def baseline(name: str, plan: Plan, seed: int, options: dict[str, Any]) -> Scheme:
    """For the arrays of `plan`, and but for the sweeps its slots. `options` are our decoder's."""
    ends = [("rx", plan.rx), ("tx", plan.tx)]
    if name == "hierarchical":
        return Hierarchical(name, plan)
    if name.endswith("sweep"):
        sweep = _with_beams(
            plan, *(_sector_beams(e, role, np.arange(e.elements), 1) for role, e in ends)
        )
        # Fitting angles to all the complex values is the best interpolation there is.
        return (
            Pursuit(name, sweep, 1) if name == "sweep" else Coded(name, sweep, {"false_alarm": 1.0})
        )
    rng = np.random.default_rng(seed)
    draws = (
        np.exp(2j * np.pi * rng.random(e.weights.shape)) / np.sqrt(e.elements) for _, e in ends
    )
    random = _with_beams(plan, *draws)
    return Pursuit(name, random, 4) if name == "random-omp" else Coded(name, random, options)
