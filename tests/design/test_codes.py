import json
from itertools import combinations

import numpy as np
import pytest
from gnuradio import beamdisc
from gnuradio.beamdisc.codes import best_code, code_named
from gnuradio.beamdisc.codes.catalogue import FAMILIES
from gnuradio.beamdisc.codes.distance import dependent_columns
from gnuradio.beamdisc.codes.matrices import read_matrix

from support import model
from support.running import command
from support.samples import ALIST, HAMMING

FEWEST_ROWS = {
    8: [4, 6, 7],
    15: [4, 8, 10],
    16: [5, 8, 11],
    32: [6, 10, 15],
    64: [7, 12, 18],
    128: [8, 14, 21],
    256: [9, 16, 24],
}


@pytest.mark.parametrize("length", FEWEST_ROWS)
def test_rows_match_the_best_known_codes(length):
    codes = [best_code(length, paths) for paths in (1, 2, 3)]
    assert [code.rows for code in codes] == FEWEST_ROWS[length]
    assert not any(dependent_columns(c.checks, paths) for paths, c in enumerate(codes, 1))


@pytest.mark.parametrize("paths", [1, 2, 3, 4])
def test_chosen_codes_have_their_distance(paths):
    for length in [*range(2, 36), 47, 52, 63, 64, 65, 66, 100]:
        code = best_code(length, paths)
        assert (code is None) == (length <= 2 * paths)
        if code:
            assert code.length == length > code.rows
            assert dependent_columns(code.checks, paths) == []
            assert np.array_equal(code_named(code.name).checks, code.checks)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_offer_has_the_rows_and_distance_that_it_claims(family):
    lengths = (8, 12, 16, 18, 23, 24, 32)
    offers = [(n, offer) for n in lengths for offer in FAMILIES[family](n) if offer.rows < n]
    assert len(offers) >= 1
    for length, offer in offers:
        assert offer.build().shape == (offer.rows, length)
        assert dependent_columns(offer.build(), min(4, (offer.distance - 1) // 2)) == []


def test_distance_check_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr("gnuradio.beamdisc.codes.distance._SORT_AT_ONCE", 10)
    rng, verdicts = np.random.default_rng(0), set()
    for _ in range(60):
        checks, paths = rng.integers(2, size=(rng.integers(4, 12), 10)), rng.integers(1, 4)
        sets = (s for size in range(1, 2 * paths + 1) for s in combinations(range(10), size))
        clash = any(not (checks[:, s].sum(axis=1) % 2).any() for s in sets)
        guilty = dependent_columns(checks, paths)
        assert bool(guilty) == clash
        assert len(guilty) <= 2 * paths and not (checks[:, guilty].sum(axis=1) % 2).any()
        verdicts.add(clash)
    assert verdicts == {True, False}


@pytest.mark.parametrize("form", ["alist", "csv", "txt", "npy"])
def test_users_matrix_becomes_the_beams(tmp_path, form):
    file = tmp_path / f"h.{form}"
    if form == "alist":
        file.write_text(ALIST)
    elif form == "npy":
        np.save(file, HAMMING.astype(bool))
    else:
        np.savetxt(file, HAMMING, delimiter="," if form == "csv" else " ")
    w, _ = model.weights(beamdisc.design_plan(7, beams="paper", code=file))
    np.testing.assert_allclose(w.conj() @ np.fft.fft(np.eye(7)) / 7**0.5, HAMMING, atol=1e-9)


def test_matrix_that_cannot_separate_names_the_columns(tmp_path):
    checks = HAMMING.copy()
    checks[:, 5] = checks[:, 2]
    np.savetxt(tmp_path / "h.txt", checks, "%d")
    with pytest.raises(ValueError, match=r"h\.txt: .* columns \[2\] and \[5\] collide"):
        beamdisc.design_plan(7, code=tmp_path / "h.txt")


def test_published_alists_load():
    sizes = {
        "gnuradio/271.127.3.112": (127, 271),
        "gnuradio/simple_g_matrix.alist": (4, 8),
        "sionna/wimax_576_0.5.alist": (288, 576),
    }
    for name, shape in sizes.items():
        assert read_matrix(model.data(f"alist/{name}")).shape == shape
    code = model.data("alist/gnuradio/n_0100_k_0042_gap_02.alist")
    assert beamdisc.design_plan(100, code=code, beams="paper").rx.beams == 58


def test_ends_may_differ_and_small_ones_sweep(tmp_path):
    line = "design --rx 23 --tx 4 --paths 3 --code golay:23,12 -o p.json"
    done = command("beamdisc", *line.split(), cwd=tmp_path)
    document = json.loads((tmp_path / "p.json").read_text())
    assert [len(document[role]["weights"]) for role in ("rx", "tx")] == [11, 4]
    assert "a sweep, as no code" in done.stdout


@pytest.mark.parametrize(
    "options, words",
    [
        ({"code": "hamming:15,11", "paths": 2}, "distance 3, but 2 paths need 5"),
        ({"code": "hamming:7,4"}, "length 7, but the array has 15"),
        ({"code": "haming:15,11"}, "did you mean hamming"),
        ({"protect": "hamming:21,16"}, "protects 16 measurements, but the code has 4 rows"),
        ({"code": "absent.csv"}, "neither a file nor"),
    ],
)
def test_codes_that_do_not_fit_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        beamdisc.design_plan(15, **options)
