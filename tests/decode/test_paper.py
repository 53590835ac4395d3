from itertools import combinations

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.links import decode_exact, found_bins, sparse_channels
from support.running import designed, discover

TABLE_I = "1000 0100 0010 0001 1100 0110 0011 1101 1010 0101 1110 0111 1111 1011 1001"


@pytest.mark.parametrize("method", ["paper", "lookup"])
def test_table_i(method):
    plan = designed(15, beams="paper", code="hamming:15,11")
    syndromes = np.array([list(map(int, row)) for row in ["0000", *TABLE_I.split()]])
    for b in range(15):
        y = model.measure(plan, model.on_grid(15, 1, [(b, 0, 1)]))
        np.testing.assert_allclose(y[:, 0], syndromes[b + 1], atol=1e-12)
    results = beamdisc.decode(plan, syndromes[..., None], 1e-6, method)
    assert results[0]["status"] == "empty"
    assert [found_bins(r) for r in results[1:]] == [
        pytest.approx({(b, 0): 1}, abs=1e-5) for b in range(15)
    ]


def test_slots_of_the_five_designs():
    designs = [
        (15, 1, "hamming:15,11", None),
        (8, 2, "cw:8,2", None),
        (32, 3, "rm:32,16", None),
        (15, 1, "hamming:15,11", "hamming:7,4"),
        (32, 3, "rm:32,16", "hamming:21,16"),
    ]
    plans = [designed(n, n, paths, beams="paper", code=c, protect=p) for n, paths, c, p in designs]
    assert [plan.frame_slots for plan in plans] == [16, 36, 256, 49, 441]


@pytest.mark.parametrize(
    "rx, tx, paths, options, methods",
    [
        (15, 15, 1, {}, "paper lookup"),
        (8, 8, 2, {}, "paper lookup"),
        (32, 32, 3, {"code": "rm:32,16"}, "paper"),
        (32, 32, 3, {"code": "rm:32,16", "protect": "hamming:21,16"}, "paper"),
        (23, 9, 3, {}, "paper"),
        (21, 1, 4, {}, "paper"),
        (1, 13, 2, {}, "paper lookup"),
        (19, 3, 2, {"beams": "tuned"}, "paper"),
        (12, 7, 4, {"beams": "sweep"}, "paper lookup"),
    ],
)
def test_on_grid_channels_are_recovered_exactly(rx, tx, paths, options, methods):
    plan = designed(rx, tx, paths, **{"beams": "paper", **options})
    channels = list(sparse_channels(np.random.default_rng(rx), rx, tx, paths, 150))
    for method in methods.split():
        assert decode_exact(plan, channels, method=method) == [True] * 150, method


def plain_search(columns, y, paths):
    fits = []
    for chosen in combinations(range(columns.shape[1]), paths):
        gains = np.zeros((columns.shape[1], y.shape[1]), complex)
        gains[list(chosen)] = np.linalg.lstsq(columns[:, chosen], y, rcond=None)[0]
        fits.append(gains)
    best = np.argmin([np.linalg.norm(columns @ fit - y, axis=0) for fit in fits], axis=0)
    return np.array([fits[k][:, j] for j, k in enumerate(best)]).T


@pytest.mark.parametrize("rx, tx, paths", [(15, 9, 1), (11, 13, 2), (13, 10, 3), (11, 10, 4)])
def test_search_gives_the_answers_of_a_plain_algorithm_1(rx, tx, paths):
    plan, rng = designed(rx, tx, paths, beams="paper"), np.random.default_rng(5)
    w, f = model.weights(plan)
    h_rx, h_tx = (
        w.conj() @ np.fft.fft(np.eye(rx), norm="ortho"),
        f @ np.fft.ifft(np.eye(tx), norm="ortho"),
    )
    for channel in sparse_channels(rng, rx, tx, paths, 8):
        y = model.measure(
            plan, model.on_grid(rx, tx, [(*c, 8 * g) for c, g in channel.items()]), rng
        )
        angular = plain_search(h_tx, plain_search(h_rx, y, paths).T, paths).T
        [result] = beamdisc.decode(plan, y, method="paper", false_alarm=1)
        found = found_bins(result)
        assert found == pytest.approx({c: angular[c] for c in found}, abs=1e-3)
        # Entries can tie exactly, so the largest are compared by size.
        largest = np.sort(abs(angular), None)[-paths:]
        assert sorted(map(abs, found.values())) == pytest.approx(largest, abs=1e-3)


def test_lookup_with_a_full_scale_gives_the_nearest_levels():
    plan = designed(8, 1, 2, beams="paper")
    y = model.measure(plan, model.on_grid(8, 1, [(1, 0, 2.1 - 0.9j), (6, 0, -2.8)]))
    [result] = beamdisc.decode(plan, y, 1e-3, "lookup", lookup_bits=3, lookup_full_scale=4)
    assert found_bins(result) == pytest.approx({(1, 0): 2 - 1j, (6, 0): -3}, abs=1e-4)


def test_methods_beyond_their_limits_are_refused_with_the_size():
    with pytest.raises(ValueError, match=r"5.27e\+09 entries and takes 6.33e\+05 MB"):
        beamdisc.syndrome_decoder(designed(32, 32, 3, beams="paper"), method="lookup")
    with pytest.raises(ValueError, match=r"1.75e\+08 sets of bins"):
        beamdisc.syndrome_decoder(designed(256, 1, 4, beams="paper"), method="paper")


@pytest.mark.parametrize(
    "n, paths, code, protect",
    [
        (15, 1, "hamming:15,11", "hamming:7,4"),
        (32, 3, "rm:32,16", "hamming:21,16"),
        (23, 3, "golay:23,12", "hamming:15,11"),
    ],
)
def test_protection_never_shrinks_a_distance(n, paths, code, protect):
    plans = [designed(n, 1, paths, beams="paper", code=code, protect=p) for p in (None, protect)]
    channels = sparse_channels(np.random.default_rng(6), n, 1, paths, 400)
    q = np.array([model.on_grid(n, 1, [(*cell, g) for cell, g in c.items()]) for c in channels])
    plain, guarded = (np.linalg.norm(model.measure(p, q[::2] - q[1::2]), axis=1) for p in plans)
    assert np.all(guarded >= plain - 1e-9)
    assert guarded.mean() > 1.05 * plain.mean()


def test_protected_syndromes_are_codewords_of_distance_3():
    w, _ = model.weights(designed(15, beams="paper", protect="hamming:7,4"))
    columns = np.rint(np.fft.ifft(w, norm="ortho").real).T
    assert min(np.sum(a != b) for a, b in combinations([*columns, np.zeros(7)], 2)) == 3


@pytest.mark.parametrize("method", ["paper", "lookup"])
def test_methods_run_in_the_decoder_block(method):
    # Bins 2 and 3 of 15, at half-wavelength spacing.
    channel = beamdisc.path_channel(
        [(np.degrees(np.arcsin(-4 / 15)), np.degrees(np.arcsin(6 / 15)), 0)]
    )
    plan = designed(15, 15, beams="paper")
    results = discover(plan, channel, decoder={"method": method}, frames=3, snr_db=45)
    assert [list(found_bins(r)) for r in results] == [[(2, 3)]] * 3
