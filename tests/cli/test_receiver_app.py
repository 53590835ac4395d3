import json
import signal
import subprocess

import numpy as np
import pytest
from gnuradio import beamdisc

from support import model
from support.running import BIN, command, designed, receive, saved


def test_design_then_find_planted_paths(tmp_path):
    said = command(
        "beamdisc", "design", "--rx", 32, "--tx", 16, "--paths", 2, "-o", "p.json", cwd=tmp_path
    )
    plan = beamdisc.load_plan(tmp_path / "p.json")
    assert f"{plan.frame_slots} slots a frame, against 512" in said.stdout
    assert "Frame time" in said.stdout
    paths = ["--path", "-20,10,0", "--path", "35,-48,-4"]
    results = receive(
        "--plan", "p.json", "--source", "sim", "--snr-db", 40, "--frames", 5, *paths, cwd=tmp_path
    )
    assert [r["frame"] for r in results] == list(range(5))
    for result in results:
        found = [(p["aoa_deg"], p["aod_deg"], p["snr_db"]) for p in result["paths"]]
        np.testing.assert_allclose(found, [(-20, 10, 40), (35, -48, 36)], atol=0.8)


@pytest.mark.parametrize("scenario", ["L-Room", "HotelLobby", "ParkingLot"])
def test_ray_traced_links_are_steered_within_3_db(tmp_path, scenario):
    plan = designed(32, 32, 3)
    assert plan.frame_slots <= 256
    trace, losses = model.data(f"nist-qd-json/{scenario}/qdOutput.json"), []
    for (tx, rx), steps in model.traced(scenario, 32).items():
        results = receive(
            "--plan", saved(plan, tmp_path), "--channel", trace, "--link", f"{tx},{rx}"
        )
        losses += [model.loss_db(q, r) for q, r in zip(steps, results, strict=True)]
    assert len(losses) >= 1
    assert np.mean(np.array(losses) <= 3) >= 0.95
    assert np.median(losses) < 0.5


def test_table_shows_truth_loss_and_slots_saved(tmp_path):
    done = command(
        "beam_discovery_rx.py", "--plan", saved(designed(32, 32, 3), tmp_path), "--frames", 3
    )
    header, first = done.stdout.splitlines()[:2]
    assert "true AoA" in header
    assert [float(x) for x in first.split()[:6]] == pytest.approx(
        [0, -26.6, 26.6, -26.6, 26.6, 0], abs=0.4
    )
    assert "slots a frame, against 1024 for a full sweep" in done.stdout


@pytest.mark.parametrize("how", ["ctrl-c", "reader leaves"])
def test_endless_run_stops_cleanly(tmp_path, how):
    args = [BIN / "beam_discovery_rx.py", "--plan", saved(designed(8, 8, 2), tmp_path), "--json"]
    with subprocess.Popen(args, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as app:
        assert json.loads(app.stdout.readline())["frame"] == 0
        if how == "ctrl-c":
            app.send_signal(signal.SIGINT)
            assert all(json.loads(line)["status"] for line in app.stdout)
        app.stdout.close()
        assert app.wait(60) == 0
        assert "Traceback" not in app.stderr.read()


def test_decode_command_matches_the_function(tmp_path):
    plan = designed(16, 16, 2)
    y = model.measure(
        plan,
        np.array([model.matrix(16, 16, [(5, 9, g)]) for g in (50, 0)]),
        np.random.default_rng(0),
    )
    np.save(tmp_path / "y.npy", y)
    done = command(
        "beamdisc", "decode", saved(plan, tmp_path), tmp_path / "y.npy", "--noise-var", 1, "--json"
    )
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert results == beamdisc.decode(plan, y)
    assert [r["status"] for r in results] == ["ok", "empty"]


@pytest.mark.parametrize(
    "line, words",
    [
        ("beam_discovery_rx.py --plan absent.json", "absent.json: No such file"),
        ("beam_discovery_rx.py --plan y.npy", "y.npy: not a text file"),
        (
            "beam_discovery_rx.py --plan plan.json --path 100,0,0",
            "--path: AOA: 100 must be from -90",
        ),
        ("beam_discovery_rx.py --plan plan.json --channel plan.json", "not a Q-D trace"),
        ("beam_discovery_rx.py --plan plan.json --snr-db nan", "--snr-db"),
        ("beamdisc decode plan.json y.npy --noise-var 1", "y.npy: y has shape (3, 2, 2)"),
        ("beamdisc decode plan.json plan.json --noise-var 1", "not a .npy file"),
        ("beam_discovery_rx.py --plan plan.json --publish 99999", "ports go up to 65535"),
        ("beam_discovery_rx.py --source usrp --dry-run --json", "leave out --json"),
        ("beamdisc export plan.json -o ./plan.json", "is also an input"),
        ("beamdisc design --rx 2 --paths 1 --code y.npy -o y.npy", "is also an input"),
        ("beamdisc design --rx 0 --paths 1 -o p.json", "--rx"),
        ("beamdisc design --rx 32 --paths 1 --code rm:32,15 -o p.json", "are 26, 16, 6"),
        ("beamdisc design --rx 2 --paths 1 -o absent/p.json", "absent/p.json"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(tmp_path, line, words):
    saved(designed(8, 8, 2), tmp_path)
    np.save(tmp_path / "y.npy", np.zeros((3, 2, 2)))
    done = command(*line.split(), cwd=tmp_path, status=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_a_full_disk_under_standard_output_is_named(tmp_path):
    line = [BIN / "beam_discovery_rx.py", "--plan", saved(designed(8, 8, 2), tmp_path), "--json"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True, timeout=100)
    assert done.returncode == 2
    assert "No space left" in done.stderr and "Exception" not in done.stderr


def test_decode_warns_of_syndromes_without_phase(tmp_path):
    np.save(tmp_path / "y.npy", np.ones((1, 6, 6)))
    plan = saved(designed(8, 8, 2), tmp_path)
    done = command("beamdisc", "decode", plan, tmp_path / "y.npy", "--noise-var", 1)
    assert "y.npy is real" in done.stderr
