"""The default beams."""

import numpy as np

from .basis import summed_beams


def tuned_beams(checks: np.ndarray) -> np.ndarray:
    """Orthonormal rows spread the energy evenly, and a phase per direction lowers the peaks."""
    rows = np.linalg.svd(checks.astype(float), full_matrices=False)[2]
    rows = np.fft.fft(rows, axis=0, norm="ortho")
    phases = np.random.default_rng(0).random((200, checks.shape[1]))
    tries = (summed_beams(rows * np.exp(2j * np.pi * phase)) for phase in phases)
    return min(tries, key=lambda weights: np.abs(weights).max(axis=1).mean())
