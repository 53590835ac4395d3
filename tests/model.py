"""An array model written from the conventions alone. It shares no code with the product."""

import json
from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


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
