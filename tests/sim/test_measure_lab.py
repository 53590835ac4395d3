"""The measuring tool's own arithmetic, on planted results."""

import importlib

import pytest
from gnuradio import beamdisc

from support.running import ROOT, command, designed


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    return lambda name: importlib.import_module(f"lab.{name}")


def found(frame, *angles_deg, poor_fit=False):
    errors = {"aoa_std_deg": 0.1, "aod_std_deg": 0.1}
    paths = [{"aoa_deg": aoa_deg, "aod_deg": 10, **errors} for aoa_deg in angles_deg]
    return {"frame": frame, "status": "ok", "poor_fit": poor_fit, "steer": paths[0], "paths": paths}


def test_planted_results_are_counted(lab):
    channel = beamdisc.path_channel([(0, 10, 0)])
    plan, runs = designed(16, 16, 2), lab("runs")
    run = runs.Run(0, ("element_errors",), plan, {}, channel, {}, 9, 3, True, 2)
    results = [
        found(1, 40),  # wrong, within the grace
        found(2, 0.2, 1, 50),  # good, with two phantoms
        found(3, 3),  # loses 2.7 dB
        found(4, 4),  # 5.1 dB
        found(5, 5),  # 8.6 dB
        found(6, 40, poor_fit=True),
        {"frame": 7, "status": "dropped", "steer": None, "paths": []},
    ]
    assert vars(runs.tally(run, results)) == {
        "first_ok": 1,
        "judged": 8,
        "good": 2,
        "dropped": 1,
        "watched": 7,
        "with_paths": 5,
        "wrong": 1,
        "wrong_in_grace": 1,
        "phantoms": 3,
        "angles": 8,
        "angles_covered": 5,
    }


def test_a_soak_mixes_every_condition_and_repeats_from_its_seed(lab):
    soak, runs = lab("soak"), {}
    for seed in range(400):
        try:
            runs[seed] = soak.drawn(seed)
        except lab("drafts").Refused:
            continue
        beamdisc.sim_front_end(runs[seed].plan, runs[seed].channel, **runs[seed].options)
    wanted = {c.__name__ for c in soak.OFFSETS | soak.FAULTS | soak.INDEPENDENT} | {"tone"}
    assert {name for run in runs.values() for name in run.conditions} >= wanted
    assert all(soak.describe(soak.drawn(seed)) == soak.describe(runs[seed]) for seed in runs)


def test_the_table_has_a_cell_for_each_size_and_clock():
    line = [ROOT / "tools/measure_lab.py", "--only", "compression", "--runs", 1, "--workers", 1]
    _, _, row = command("python", *line).stdout.splitlines()
    assert row.count("20/20 (100.0%) within 3 dB") == 4
