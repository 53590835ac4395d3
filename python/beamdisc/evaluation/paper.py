"""The paper's experiments and figures."""

from pathlib import Path
from typing import Any

from ..design.planner import design_plan
from .air import Point
from .ensembles import ensemble_named
from .output import Line, Panel, plot
from .runner import Row
from .schemes import Coded
from .trials import Curve

ADC_BITS = [3, 4, 6, 8]

# Elements at each end, paths, code, and the SNRs over which its errors die out.
_DESIGNS: dict[str, tuple[int, int, dict[str, Any], range]] = {
    "15x15": (15, 1, {"code": "hamming:15,11"}, range(-25, 1, 5)),
    "8x8": (8, 2, {"code": "cw:8,2"}, range(-20, 11, 5)),
    "32x32": (32, 3, {"code": "rm:32,16"}, range(-35, -9, 5)),
    "15x15 protected": (
        15,
        1,
        {"code": "hamming:15,11", "protect": "hamming:7,4"},
        range(-25, 1, 5),
    ),
    "32x32 protected": (32, 3, {"code": "rm:32,16", "protect": "hamming:21,16"}, range(-35, -9, 5)),
    "15x15 scanning": (15, 1, {"beams": "sweep"}, range(-25, 1, 5)),
}


def paper_curves() -> list[Curve]:
    curves = []
    for name, (elements, paths, options, snrs) in _DESIGNS.items():
        plan = design_plan(elements, elements, paths, **{"beams": "paper", **options})
        steps = [snr / 2 for snr in range(2 * snrs[0], 2 * snrs[-1] + 1, 5)]
        widths = [None, *ADC_BITS] if name == "8x8" else [None]
        points = [Point(snr, bits, "paper") for bits in widths for snr in steps]
        # With no threshold the decoder keeps the L largest entries, as the authors' code does.
        scheme = Coded(name, plan, {"method": "paper", "false_alarm": 1.0})
        curves.append(Curve(scheme, ensemble_named("grid"), tuple(points)))
    return curves


def plot_paper(rows: list[Row], folder: Path) -> None:
    def line(label: str, scheme: str, metric: str, bits: int | str = "ideal") -> Line:
        return Line(
            label, [r for r in rows if (r["scheme"], r["adc_bits"]) == (scheme, bits)], metric
        )

    def errors(title: str, lines: list[Line], x: str = "snr_db") -> Panel:
        return Panel(title, "Probability of error", lines, x)

    def mse(title: str, schemes: list[str], x: str = "snr_db") -> Panel:
        return Panel(title, "Normalised MSE", [line(name, name, "nmse") for name in schemes], x)

    def ks(name: str) -> range:
        return range(1, _DESIGNS[name][1] + 1)

    plain = ["15x15", "8x8", "32x32"]
    detection = [
        errors(
            name,
            [
                line(f"{kind}, k={k}", name, f"{kind}_{k}_error")
                for kind in ("perfect", "all")
                for k in ks(name)
            ],
        )
        for name in plain
    ]
    plot(detection, folder / "detection.png")
    plot([mse(name, [name]) for name in plain], folder / "mse.png")

    widths: list[int | str] = [*ADC_BITS, "ideal"]
    quantised = [line(f"b = {bits}", "8x8", "perfect_2_error", bits) for bits in widths]
    plot([errors("8x8, perfect k=2", quantised)], folder / "quantisation.png")

    for name in ("15x15", "32x32"):
        pair = [name, f"{name} protected"]
        lines = [line(f"{s}, k={k}", s, f"perfect_{k}_error") for s in pair for k in ks(name)]
        plot(
            [errors("Perfect discovery", lines), mse("Channel estimate", pair)],
            folder / f"protection-{name}.png",
        )

    pair = ["15x15", "15x15 scanning"]
    lines = [line(name, name, "perfect_1_error") for name in pair]
    panels = [errors("Perfect k=1", lines, "energy_db"), mse("Channel estimate", pair, "energy_db")]
    plot(panels, folder / "energy.png")
