"""Measure speed beside baselines, in one run."""

import argparse
import statistics

from ..design import design_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="shorter and rougher")


def run(args: argparse.Namespace) -> None:
    from ..benchmarks import streams

    plan = design_plan(32, 32, 3)
    samples = streams.simulated_samples(plan, 8)
    total = (200 if args.quick else 2000) * plan.frame_samps
    rates = [
        (
            streams.rate_hz(samples, total, lambda: streams.receive_chain(plan)),
            streams.rate_hz(samples, total, streams.copy_chain),
        )
        for _ in range(5)
    ]
    ours, copy = map(statistics.median, zip(*rates, strict=True))
    print(
        f"Receive chain {ours / 1e6:.0f} MS/s, copy block {copy / 1e6:.0f} MS/s: {ours / copy:.2f}x"
    )
