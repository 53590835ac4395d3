"""Describe a plan, and plot its beam patterns and coverage."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._native import Plan
from ..beams.quality import patterns
from ..formats.files import blaming
from ..model.angles import to_position
from ..recordings.sigmf import load_plan
from ..results.plotting import new_figure, save_figure
from .design import describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", help="from `beamdisc design`")
    parser.add_argument("-o", "--output", metavar="FILE", help="PNG, PDF or SVG (PLAN-beams.png)")


def _draw_end(plan: Plan, role: str, figure: Any, axes: list[Any]) -> None:
    end = getattr(plan, role)
    angles_deg = np.linspace(-90, 90, max(361, 6 * end.elements + 1))
    heard = patterns(plan, role, to_position(end.elements, end.spacing_wavelengths, angles_deg))
    power = np.abs(heard) ** 2 + 1e-12
    power_db = 10 * np.log10(power)
    style = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}

    image = axes[0].imshow(
        power_db, extent=(-90, 90, -0.5, end.beams - 0.5), vmin=power_db.max() - 25, **style
    )
    figure.colorbar(image, label="dB against a pencil beam")
    axes[0].set(title=f"{role}: beam patterns", ylabel="Beam")

    coverage_db = 10 * np.log10(power.sum(axis=0))
    axes[1].plot(angles_deg, coverage_db)
    axes[1].axvspan(*end.sector_deg, alpha=0.1)
    axes[1].set(title=f"{role}: coverage", ylabel="All beams together (dB)", xlim=(-90, 90))
    axes[1].set_ylim(coverage_db.max() - 15, coverage_db.max() + 2)

    unit = heard / np.sqrt(power.sum(axis=0))
    image = axes[2].imshow(np.abs(unit.conj().T @ unit), extent=(-90, 90, -90, 90), vmin=0, **style)
    figure.colorbar(image, label="Coherence")
    axes[2].set(title=f"{role}: likeness of two directions", ylabel="Angle (degrees)")
    for axis in axes:
        axis.set_xlabel("Angle (degrees)")


def run(args: argparse.Namespace) -> None:
    plan = load_plan(args.plan)
    roles = ["rx", "tx"] if plan.tx.elements > 1 else ["rx"]
    figure, axes = new_figure(3 * len(roles))
    for row, role in enumerate(roles):
        _draw_end(plan, role, figure, axes[3 * row : 3 * row + 3])
    output = args.output or f"{Path(args.plan).stem}-beams.png"
    with blaming(output):
        save_figure(figure, output)
    print(f"{describe(plan)}\nWrote {output}")
