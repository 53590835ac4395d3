"""One line of the benchmark's output."""

from typing import NamedTuple


class Figure(NamedTuple):
    work: str
    ours: str
    baseline: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def line(self) -> str:
        verdict = "" if self.met is None else "met" if self.met else "MISSED"
        measured = f"{self.work:40} {self.ours:>18}  {self.baseline:26} {self.ratio:>7}"
        return f"{measured}  {self.target:12} {verdict}".rstrip()
