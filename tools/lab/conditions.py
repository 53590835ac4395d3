"""The lab conditions. Each draws its parameters from the range that the receiver is to stand."""

from collections.abc import Callable

import numpy as np
from gnuradio import beamdisc

from .drafts import NEAR_LOCK_FRAMES, NEAR_OFFSET, RATE_HZ, Draft

WIDE_OFFSET, WIDE_LOCK_FRAMES = 0.1, 30
OUT_OF_RANGE_OFFSET = 0.15
WORST_CLOCK_PPM = 40
GRACE_FRAMES = 5
SOURCE_LOCK_FRAMES = 100  # with one transmit antenna, frames are a tenth as long
FADING_STEPS = 64
FADING_CORRELATION = 0.9  # of a path's gain, from one frame to the next

Condition = Callable[[Draft], None]


def drafted(seed: int, elements: int, free_running: bool, *conditions: Condition) -> Draft:
    draft = Draft(seed, elements, free_running)
    for condition in conditions:
        condition(draft)
        draft.conditions.append(condition.__name__)
    return draft


def fading(draft: Draft) -> None:
    """Each path is Rayleigh. The simulator holds the SNR, so they fade against each other."""
    [rays] = draft.channel
    draws = draft.rng.normal(size=(FADING_STEPS, len(rays.gain), 2)) @ [1, 1j]
    for step in range(1, FADING_STEPS):
        fresh = np.sqrt(1 - FADING_CORRELATION**2) * draws[step]
        draws[step] = FADING_CORRELATION * draws[step - 1] + fresh
    # There and back, so that a long run has no jump.
    draft.channel = [rays._replace(gain=rays.gain * draw) for draw in [*draws, *draws[::-1]]]


def spurs(draft: Draft) -> None:
    count = draft.rng.integers(1, 4)
    draft.options["spurs"] = [
        (RATE_HZ * draft.uniform(-0.5, 0.5), draft.uniform(-20, 30)) for _ in range(count)
    ]


def bursts(draft: Draft) -> None:
    draft.options |= {"burst_db": draft.uniform(0, 30), "burst_duty": 0.1}


def interferer(draft: Draft) -> None:
    angle_deg = float(np.degrees(np.arcsin(draft.uniform(-1, 1))))
    draft.options |= {"interferer_db": 10, "interferer_deg": angle_deg}
    draft.margin_db += 6


def _offset(draft: Draft, low: float, high: float, lock_frames: int) -> None:
    draft.options["cfo_hz"] = RATE_HZ * draft.sign() * draft.uniform(low, high)
    if draft.free_running:
        draft.options["clock_ppm"] = draft.sign() * WORST_CLOCK_PPM
    else:
        draft.timing["track_carrier"] = True
    draft.lock_frames, draft.once_locked = max(draft.lock_frames, lock_frames), True


def near_offset(draft: Draft) -> None:
    _offset(draft, 0, NEAR_OFFSET, NEAR_LOCK_FRAMES)


def wide_offset(draft: Draft) -> None:
    _offset(draft, NEAR_OFFSET, WIDE_OFFSET, WIDE_LOCK_FRAMES)


def offset_out_of_range(draft: Draft) -> None:
    _offset(draft, OUT_OF_RANGE_OFFSET, OUT_OF_RANGE_OFFSET, 0)
    draft.may_lock = False


def untracked_offset(draft: Draft) -> None:
    """Only a shared clock leaves one untracked."""
    draft.options["cfo_hz"] = draft.sign() * 1e3
    draft.grace_frames = GRACE_FRAMES


def delay(draft: Draft) -> None:
    draft.options["stream_delay_samps"] = 200
    draft.lock_frames, draft.once_locked = max(draft.lock_frames, GRACE_FRAMES), True


def any_delay(draft: Draft) -> None:
    delay(draft)
    draft.options["stream_delay_samps"] = int(draft.rng.integers(-200, 201))


def no_transmitter(draft: Draft) -> None:
    draft.channel = beamdisc.path_channel([])
    draft.lock_frames, draft.may_lock = 0, False


def some_interference(draft: Draft) -> None:
    """The seeds take the seven mixtures in turn, and every other one tracks the carrier."""
    mixture = draft.seed % 7 + 1
    for bit, condition in enumerate([spurs, bursts, interferer]):
        if mixture >> bit & 1:
            condition(draft)
    if draft.seed % 2:
        near_offset(draft)
        any_delay(draft)


def dead_cable(draft: Draft) -> None:
    at_rx = draft.sign() > 0 or draft.one_antenna
    draft.options["dead_rx_cable" if at_rx else "dead_tx_cable"] = True
    draft.grace_frames = GRACE_FRAMES


def late_beams(draft: Draft) -> None:
    draft.options["beam_lag_slots"] = int(draft.rng.integers(1, 3))
    draft.grace_frames = GRACE_FRAMES


def early_beams(draft: Draft) -> None:
    late_beams(draft)
    draft.options["beam_lag_slots"] *= -1


def other_beams(draft: Draft) -> None:
    draft.options |= {"other_tx_beams": True, "snr_db": 38}
    draft.grace_frames = GRACE_FRAMES


def mirror(draft: Draft) -> None:
    draft.options["mirrored_spectrum"] = True
    draft.grace_frames, draft.may_lock = GRACE_FRAMES, False


def element_errors(draft: Draft) -> None:
    draft.options |= {"gain_error_db": 1, "phase_error_deg": 10, "snr_db": draft.uniform(50, 70)}


def compression(draft: Draft) -> None:
    draft.options["compression_db"] = draft.uniform(1, 3.5)


def gain_step(draft: Draft) -> None:
    step_db = draft.sign() * draft.uniform(3, 20)
    draft.options |= {"gain_step_db": step_db, "gain_step_rate": draft.uniform(0.1, 1)}


def _narrowband(draft: Draft) -> None:
    """The truth is taken over the pilot's band, which says nothing of a notch at one frequency."""
    draft.channel = [rays._replace(delay_s=0 * rays.delay_s) for rays in draft.channel]


def _other_source(draft: Draft) -> None:
    draft.channel = [rays._replace(aod_deg=0 * rays.aod_deg) for rays in draft.channel]
    draft.one_antenna, draft.lock_frames, draft.once_locked = True, SOURCE_LOCK_FRAMES, True


def tone(draft: Draft) -> None:
    _other_source(draft)
    _narrowband(draft)
    draft.timing |= {"tone_source": True, "slot_samps": int(draft.rng.choice([128, 256, 1024]))}
    _offset(draft, 0, WIDE_OFFSET, 0)


def any_signal(draft: Draft) -> None:
    _other_source(draft)
    draft.beams, draft.timing["any_signal"] = "power", True
    draft.options["signal"] = "fm" if draft.seed % 2 else "ofdm"
    if draft.options["signal"] == "fm":
        _narrowband(draft)
