"""What a cell of the table can say about its runs."""

from collections.abc import Callable, Sequence

import numpy as np

from .runs import Score

Figure = Callable[[Sequence[Score]], str]


def total(scores: Sequence[Score], name: str) -> int:
    return sum(getattr(score, name) for score in scores)


def _share(scores: Sequence[Score], part: str, whole: str) -> str:
    """Only all is 100%, and only none is 0%."""
    count, of = total(scores, part), total(scores, whole)
    if not of:
        return "0/0"
    share = min(max(count / of, 0.001), 0.999) if 0 < count < of else count / of
    return f"{count}/{of} ({share:.1%})"


def good(scores: Sequence[Score]) -> str:
    return f"{_share(scores, 'good', 'judged')} within 3 dB"


def wrong(scores: Sequence[Score]) -> str:
    return f"{_share(scores, 'wrong', 'watched')} wrong"


def dropped(scores: Sequence[Score]) -> str:
    return f"{_share(scores, 'dropped', 'judged')} dropped"


def reported(scores: Sequence[Score]) -> str:
    return f"{_share(scores, 'with_paths', 'watched')} report a path"


def phantoms(scores: Sequence[Score]) -> str:
    count, frames = total(scores, "phantoms"), total(scores, "with_paths")
    return f"{count}/{frames} ({count / max(frames, 1):.2f}) phantoms a frame"


def covered(scores: Sequence[Score]) -> str:
    return f"{_share(scores, 'angles_covered', 'angles')} of angles within three errors"


def lock_time(scores: Sequence[Score]) -> str:
    frames = [score.first_ok for score in scores if score.first_ok is not None]
    times = f", after {np.median(frames):g} frames (at most {max(frames)})" if frames else ""
    return f"{len(frames)}/{len(scores)} lock{times}"


def snr_for(share: float, by_snr_db: dict[int, list[Score]]) -> str:
    """Where the share within 3 dB last rises through `share`, between rising SNRs."""
    snrs_db = list(by_snr_db)
    shares = [total(scores, "good") / total(scores, "judged") for scores in by_snr_db.values()]
    last = max((k for k, reached in enumerate(shares) if reached < share), default=None)
    if last is None:
        return f"{share:.0%} under {snrs_db[0]} dB"
    if last + 1 == len(shares):
        return f"{share:.0%} over {snrs_db[-1]} dB"
    snr_db = np.interp(share, shares[last : last + 2], snrs_db[last : last + 2])
    return f"{share:.0%} at {snr_db:.2f} dB"
