"""An array model written from the conventions alone. It shares no code with the product."""

import json
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def data(name):
    if not (DATA / name).exists():
        pytest.skip(f"needs ../shared/data/{name}, which is not part of the repository")
    return DATA / name


def weights(plan):
    document = json.loads(plan.to_json())
    return [np.array(document[role]["weights"]) @ [1, 1j] for role in ("rx", "tx")]


def response(n, angles_deg, spacing=0.5):
    phase = 2j * np.pi * spacing * np.outer(np.arange(n), np.sin(np.radians(angles_deg)))
    return np.exp(phase) / np.sqrt(n)


def matrix(n_rx, n_tx, paths, spacing=0.5):
    """Q for (aoa_deg, aod_deg, gain) triples."""
    aoa, aod, gain = (np.array(column) for column in zip(*paths, strict=True))
    return response(n_rx, aoa, spacing) * gain @ response(n_tx, aod, spacing).T


def on_grid(n_rx, n_tx, paths):
    """Q for (rx_bin, tx_bin, gain) triples."""
    angular = np.zeros((n_rx, n_tx), complex)
    for rx_bin, tx_bin, gain in paths:
        angular[rx_bin, tx_bin] = gain
    u_rx, u_tx = (np.fft.fft(np.eye(n)) / np.sqrt(n) for n in (n_rx, n_tx))
    return u_rx @ angular @ u_tx.conj().T


def measure(plan, q, rng=None):
    """y for one or several Q, with unit noise per element if given a generator."""
    w, f = weights(plan)
    y = w.conj() @ q @ f.T
    if rng is not None:
        noise = rng.normal(size=(*y.shape, 2)) @ [1, 1j] / np.sqrt(2)
        y = y + noise * np.linalg.norm(w, axis=1)[:, None]
    return y


def best_power(q):
    return np.abs(np.fft.fft2(q, [8 * n for n in q.shape])).max() ** 2 / q.size


def at_snr(q, snr_db):
    return q * np.sqrt(10 ** (snr_db / 10) / best_power(q))


def loss_db(q, result, best=None):
    if result["steer"] is None:
        return np.inf
    w = response(q.shape[0], [result["steer"]["aoa_deg"]])[:, 0]
    f = response(q.shape[1], [result["steer"]["aod_deg"]])[:, 0].conj()
    return 10 * np.log10((best or best_power(q)) / abs(w.conj() @ q @ f) ** 2)


def lone_path(rng):
    return [(*np.degrees(np.arcsin(rng.uniform(-1, 1, 2))), 1)]


def clustered(rng):
    """One to four clusters, each 2 to 8 dB below the last, of ten rays about 2 degrees apart."""
    paths, level_db = [], 0
    for _ in range(rng.integers(1, 5)):
        angles_deg = np.clip(rng.uniform(-70, 70, 2) + rng.laplace(0, 1.5, (10, 2)), -90, 90)
        gains = 10 ** (level_db / 20) * (rng.normal(size=(10, 2)) @ [1, 1j])
        paths += zip(*angles_deg.T, gains, strict=True)
        level_db -= rng.uniform(2, 8)
    return paths


def room(rng):
    """A rectangular room by the method of images, with up to two bounces of 6 to 12 dB each.

    Both arrays are turned at random, and a third of the rooms have the direct path 20 dB down.
    """
    size_m, turns = rng.uniform(4, 15, 2), rng.uniform(0, 2 * np.pi, 2)
    tx_m, rx_m = rng.uniform(0.05, 0.95, (2, 2)) * size_m
    bounce_db, blockage_db = rng.uniform(6, 12), rng.choice([0, 0, 20])
    paths = []
    for image in np.mgrid[-2:3, -2:3].reshape(2, -1).T:
        if (bounces := abs(image).sum()) > 2:
            continue
        mirrored = image % 2 == 1
        arrival_m = image * size_m + np.where(mirrored, size_m - tx_m, tx_m) - rx_m
        departure_m = np.where(mirrored, arrival_m, -arrival_m)
        bearings = [np.arctan2(y, x) for x, y in (arrival_m, departure_m)]
        amplitude = 10 ** (-(bounces * bounce_db or blockage_db) / 20) / np.hypot(*arrival_m)
        angles_deg = np.degrees(np.arcsin(np.sin(bearings - turns)))
        paths.append((*angles_deg, amplitude * np.exp(2j * np.pi * rng.random())))
    return paths


def traced(scenario, n):
    """Q for every time step of each link with TX < RX in a Q-D JSON trace."""
    carrier_hz = 28e9 if scenario == "ParkingLot" else 60e9
    links = {}
    for line in data(f"nist-qd-json/{scenario}/qdOutput.json").read_text().splitlines():
        r = json.loads(line)
        for k in range(len(r["Gain"]) if r["TX"] < r["RX"] else 0):
            step = {key: np.array(v[k]) for key, v in r.items() if isinstance(v, list)}
            aoa, aod = (
                np.arcsin(np.sin(np.radians(step[e + "EL"])) * np.sin(np.radians(step[e + "AZ"])))
                for e in ("AOA", "AOD")
            )
            phase = step["Phase"] - 2 * np.pi * carrier_hz * step["Delay"]
            gain = 10 ** (step["Gain"] / 20) * np.exp(1j * phase)
            paths = zip(np.degrees(aoa), np.degrees(aod), gain, strict=True)
            links.setdefault((r["TX"], r["RX"]), []).append(matrix(n, n, paths))
    return links
