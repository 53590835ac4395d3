"""Shows results as a table, scored against the true channel where it is known."""

import math
import statistics
from collections import Counter, deque

from .._native import LinkTruth, Plan
from ..channels import Channel
from ..decoding.batch import Result
from .advice import advice


def slots_saved(plan: Plan) -> str:
    sweep = plan.rx.elements * plan.tx.elements
    saved = 1 - plan.frame_slots / sweep
    verdict = f"{saved:.0%} saved" if saved > 0 else "none saved"
    return f"{plan.frame_slots} slots a frame, against {sweep} for a full sweep ({verdict})"


def percent(count: int, total: int) -> str:
    """Rounded down, so that only all of them are 100%."""
    return f"{1000 * count // total / 10:g}%"


class Table:
    def __init__(self, plan: Plan | None = None, channel: Channel | None = None) -> None:
        self.plan = plan
        self._channel = channel
        self._truth = LinkTruth(plan) if channel else None
        self._counts: Counter[str] = Counter()
        self._flags: Counter[str] = Counter()
        self._losses_db: deque[float] = deque(maxlen=100_000)

    def header(self) -> str:
        truth = "  true AoA  true AoD  loss dB" if self._channel else ""
        return f" frame   AoA deg   AoD deg{truth}  SNR dB  paths"

    def count(self, result: Result) -> None:
        self._counts[result.get("reason") or result["status"]] += 1
        if result.get("poor_fit"):
            self._flags[result.get("suspect", "poor_fit")] += 1

    def row(self, result: Result) -> str:
        steer = result["steer"]
        truth = self._score(result)
        if steer is None:
            what = f"dropped: {result.get('reason', 'unexplained')}"
            what = what if result["status"] == "dropped" else "nothing found"
            return f"{result['frame']:6}   {what}"
        paths = result["paths"]
        return (
            f"{result['frame']:6}{steer['aoa_deg']:10.1f}{steer['aod_deg']:10.1f}{truth}"
            f"{paths[0]['snr_db']:8.1f}{len(paths):7}"
            f"{'  poor fit' if result.get('poor_fit') else ''}"
            + (f": {result['suspect']}?" if "suspect" in result else "")
        )

    def _score(self, result: Result) -> str:
        if not self._channel or not self._truth or result["status"] == "dropped":
            return ""
        self._truth.set(self._channel[result["frame"] % len(self._channel)])
        aoa_deg, aod_deg, best = self._truth.best()
        if best == 0:
            return f"{'no path':>29}"
        steer = result["steer"]
        power = self._truth.power_at(steer["aoa_deg"], steer["aod_deg"]) if steer else 0
        self._losses_db.append(max(0, 10 * math.log10(best / power)) if power > 0 else math.inf)
        return f"{aoa_deg:10.1f}{aod_deg:10.1f}{self._losses_db[-1]:9.2f}"

    def summary(self) -> str:
        ok, empty = self._counts["ok"], self._counts["empty"]
        drops = {key: count for key, count in self._counts.items() if key not in ("ok", "empty")}
        reasons = ", ".join(f"{count} {key}" for key, count in drops.items())
        lines = [
            f"{self._counts.total()} frames: {ok} ok, {empty} empty, {sum(drops.values())} dropped"
            + (f" ({reasons})" if drops else "")
            + (f"; {self._flags.total()} of those ok fit poorly" if self._flags else ""),
        ]
        if self.plan:
            lines.append(slots_saved(self.plan))
        if self._losses_db:
            within = sum(loss <= 3 for loss in self._losses_db)
            lines.append(
                f"Loss against the best beam pair: median {statistics.median(self._losses_db):.2f} "
                f"dB, and {percent(within, len(self._losses_db))} of {len(self._losses_db)} "
                f"frames within 3 dB{', besides those dropped' if drops else ''}"
            )
        return "\n".join(lines + advice(self._counts + self._flags, self._counts.total()))
