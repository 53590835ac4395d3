"""How near the main kernels come to what the processor can do."""

from collections.abc import Iterator

from .._native import kernel_rates
from ..design.planner import design_plan
from .figures import Figure


def against_the_limit(effort: float) -> Iterator[Figure]:
    rates = kernel_rates(design_plan(32, 32, 3), 0.5 * effort)
    limit = rates.pop("limit")
    for name, rate in rates.items():
        yield Figure(
            name,
            f"{rate / 1e9:.0f} GFLOP/s",
            f"multiply-adds {limit / 1e9:.0f} GFLOP/s",
            f"{rate / limit:.2f}x",
        )
