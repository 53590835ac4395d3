"""A transmitter and a lab, written from the manual alone. They share no code with the product.

Samples have unit noise, and levels are per sample, in dB over it.
"""

import numpy as np

from . import model

TONES = np.r_[-13:0, 1:14]


def white(rng, count):
    return rng.normal(size=(count, 2)) @ [1, 1j] / 2**0.5


def transmitted(plan, paths, frames, snr_db, rng, cfo=0, ppm=0, rx_beam=None, f=None, wave=None):
    """The samples without noise, and Q. Paths are (aoa_deg, aod_deg, gain[, delay in samples]).

    `cfo` is in cycles per sample. `rx_beam` maps slots to the beams really in force, `f` replaces
    the transmit beams, and `wave` the pilot.
    """
    w, planned = model.weights(plan)
    f = planned if f is None else f
    sizes, slot = (w.shape[1], f.shape[1]), plan.slot_samps
    q = model.matrix(*sizes, [path[:3] for path in paths])
    scale = np.sqrt(10 ** (snr_db / 10) / model.best_power(q) / (slot - plan.guard_samps))
    n = np.arange(frames * plan.frame_samps)
    rows = (rx_beam or (lambda s: s))(n // slot) % len(w)
    hold = slot * (len(w) + (plan.free_running and len(f) > 1))
    own_time = n * (1 + ppm * 1e-6) + plan.free_running * rng.uniform(0, plan.frame_samps)
    roots = np.arange(len(f))[:, None] * plan.free_running % 28 + 1
    spectra = np.zeros((len(f), 32 * 64), complex)  # a period, 64 times oversampled
    spectra[:, TONES] = np.exp(2j * np.pi * roots * TONES * (TONES + 1) / 58) / 26**0.5
    pilots, samples = np.fft.ifft(spectra, norm="forward"), 0
    for path in paths:
        t = own_time - (*path, 0)[3]
        columns = (t // hold % len(f)).astype(int)
        gains = scale * w.conj() @ model.matrix(*sizes, [path[:3]]) @ f.T
        if plan.tone_source:
            wave = np.exp(2j * np.pi * t / 8)
        sent = pilots[columns, np.rint(64 * t).astype(int) % 2048] if wave is None else wave
        samples = samples + gains[rows, columns] * sent
    return samples * np.exp(2j * np.pi * cfo * n), q


def noise(plan, count, rng):
    norms = np.linalg.norm(model.weights(plan)[0], axis=1)
    return white(rng, count) * norms[np.arange(count) // plan.slot_samps % len(norms)]


def spur(count, cycles, level_db):
    return 10 ** (level_db / 20) * np.exp(2j * np.pi * cycles * np.arange(count))


def bursts(count, level_db, rng, length=4000, duty=0.1):
    on = (np.arange(count) + rng.integers(10**6)) % int(length / duty + 11) < length
    return 10 ** (level_db / 20) * on * white(rng, count)


def from_direction(plan, aoa_deg, wave):
    """A source that each element hears at the level of `wave`."""
    w = model.weights(plan)[0]
    heard = w.conj() @ model.response(w.shape[1], [aoa_deg])[:, 0] * w.shape[1] ** 0.5
    return heard[np.arange(len(wave)) // plan.slot_samps % len(w)] * wave


def ofdm(count, rng):
    """48 of 64 carriers with QPSK, and a prefix of 16, at unit power."""
    symbols = np.zeros((count // 80 + 1, 64), complex)
    symbols[:, np.r_[-24:0, 1:25]] = 1j ** rng.integers(4, size=(len(symbols), 48)) / 48**0.5
    return np.fft.ifft(symbols, norm="forward")[:, np.r_[-16:64]].ravel()[:count]


def fm(count, rng):
    voice = np.convolve(rng.normal(size=count + 199), np.hanning(200), "valid")
    return np.exp(2j * np.pi * np.cumsum(0.03 + 0.002 * voice / voice.std()))


def random_paths(rng, count):
    """Within 60 degrees, each 3 to 8 dB below the one before."""
    levels_db = np.cumsum([0, *rng.uniform(3, 8, count - 1)])
    gains = 10 ** (-levels_db / 20) * np.exp(7j * rng.random(count))
    return [(*rng.uniform(-60, 60, 2), gain) for gain in gains]


def shares(q, results):
    """Of frames within 3 dB, and of confident wrong beams."""
    assert results
    best = model.best_power(q)
    losses = np.array([model.loss_db(q, r, best) for r in results])
    confident = np.array([r["status"] == "ok" and not r["poor_fit"] for r in results])
    return np.mean(losses <= 3), np.mean(confident & (losses > 6))
