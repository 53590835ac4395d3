"""Every command and flag. No line here can reach a radio: none that runs has --args."""

import csv
import json
import re

import numpy as np
import pytest
import yaml
from gnuradio import beamdisc
from v0_1_support import (
    FILES,
    LOCK_FRAMES,
    assert_finds,
    command,
    json_lines,
    stored_plan,
    syndromes,
)

DECODER = """--method continuous --false-alarm 1e-4 --combine 1 --recall-frames 2 --lookup-bits 3
    --lookup-full-scale 0 --json"""
LINK = """--snr-db 45 --seed 1 --settle-samps 4 --gain-error-db 0.05 --phase-error-deg 0.5
    --cfo-hz 200 --linewidth-hz 0.1 --doppler-hz 1 --dc-offset 0.5 --overflow-rate 0 --late-rate 0
    --nan-rate 0 --restart-rate 0"""
RADIO = """--freq 2.4G --lo-offset 1M --gain 10 --antenna RX2 --subdev A:0 --clock-source external
    --time-source gpsdo"""


def each(flag, values):
    return " ".join(f"{flag} {value}" for value in values.split())


METHODS = each("--method", "continuous joint paper lookup power")
USRP = f"""--args type=b200 {each("--clock-source", "internal external gpsdo")}
    {each("--time-source", "internal external gpsdo")}"""

# What the runs below leave out, as it needs a radio, a cluster, a fixed port or more time.
NOT_RUN = {
    "beamdisc bench": "--only decoders streams air latency kernels memory growth --quick",
    "beamdisc calibrate": f"{USRP} --source usrp --random-phase",
    "beamdisc decode": METHODS,
    "beamdisc design": each("--beams", "tuned paper sweep power"),
    "beamdisc evaluate": f"""--paper --scheduler tcp://127.0.0.1:8786 --convention paper {METHODS}
        --output folder""",
    "beam_discovery_rx.py": f"{USRP} {METHODS} --publish",
    "beam_discovery_tx.py": f"""{USRP} {METHODS} --publish --subscribe --gui --tone --random-phase
        --path -20,10,0 35,-40,-6,150""",
}


@pytest.mark.parametrize("program", NOT_RUN)
def test_flags_that_are_not_run(tmp_path, program):
    """The parser checks each value before it comes to --help, but passes over unknown flags."""
    flags = set(re.findall(r"--[a-z-]+", NOT_RUN[program]))
    listed = re.findall(r"--[a-z-]+", command(f"{program} {NOT_RUN[program]} --help", tmp_path))
    assert flags and flags <= set(listed)


def test_version_examples_and_doctor(tmp_path):
    assert re.search(r"\d+\.\d+", command("beamdisc --version", tmp_path))
    listed = set(re.findall(r"\w+", command("beamdisc grc --list", tmp_path)))
    assert listed >= {"paper_15", "replay", "room", "sliders", "usrp_rx", "usrp_tx"}
    assert command("beamdisc doctor", tmp_path)


def test_bad_input_has_status_2(tmp_path):
    assert command("beam_discovery_rx.py --plan missing.json --json", tmp_path, status=2) == ""


def test_design_and_show(tmp_path):
    (tmp_path / "array.yaml").write_text("phase_bits: 6\nspacing_wavelengths: 0.45\n")
    line = """beamdisc design --rx 15 --tx 7 --paths 1 --beams paper --code hamming:15,11
        --rx-code hamming:15,11 --tx-code @hamming_7_4.csv --protect hamming:7,4
        --rx-array array.yaml --tx-array array.yaml --sample-rate 10M --slot-samps 512
        --guard-samps 64 --free-running -o plan.json --output plan.json"""
    command(line, tmp_path)
    plan = beamdisc.load_plan(tmp_path / "plan.json")
    assert (plan.sample_rate_hz, plan.slot_samps, plan.guard_samps) == (10e6, 512, 64)
    assert plan.free_running and plan.rx.spacing_wavelengths == plan.tx.spacing_wavelengths == 0.45
    document = json.loads((tmp_path / "plan.json").read_text())
    assert np.shape(document["rx"]["weights"]) == (7, 15, 2)
    assert np.shape(document["tx"]["weights"]) == (3, 7, 2)

    command("beamdisc show @paper.json -o beams.svg --output beams.svg", tmp_path)
    assert "<svg" in (tmp_path / "beams.svg").read_text()


def test_decode(tmp_path):
    np.save(tmp_path / "y.npy", syndromes(stored_plan("tuned"), [(-20, 10, 100)], frames=3))
    line = f"beamdisc decode @tuned.json y.npy --noise-var 1 --threads 2 {DECODER}"
    assert_finds(json_lines(command(line, tmp_path)), 3, -20, 10)


def test_evaluate(tmp_path):
    baselines = "sweep interpolated-sweep hierarchical random-omp random-continuous"
    line = f"""beamdisc evaluate --plan @small.json --method continuous joint --channel random
        --snr-db 40:40:5 --adc-bits ideal --convention physical --false-alarm 1e-3 --lookup-bits 3
        --combine 1 --baselines {baselines} --in-order --recall-frames 0 --carrier-hz 28G
        --trials 20 --quick --seed 1 --workers 1 -o out"""
    command(line, tmp_path)
    with (tmp_path / "out/results.csv").open(newline="") as text:
        rows = list(csv.DictReader(text))
    assert len(rows) >= 7
    columns = """scheme snr_db perfect_1_error all_1_error any_incorrect incorrect_beams
        most_incorrect nmse within_1db within_3db median_loss_db measurements energy_db"""
    assert rows[0].keys() >= set(columns.split())
    [row] = [row for row in rows if row["scheme"] == "continuous"]
    assert float(row["within_3db"]) >= 0.9 and float(row["measurements"]) == 16


def test_calibrate(tmp_path):
    line = f"""beamdisc calibrate --source emulated --array @adar1000-x410.yaml
        --bench-array @bench.yaml --angle-deg 20 --elements 8 --tone --sample-rate 1M
        --carrier-hz 10G {LINK} --clock-ppm 0 -o array.yaml"""
    command(line, tmp_path)
    measured, truth = (
        np.array(yaml.safe_load(file.read_text())["element_gain"]) @ [1, 1j]
        for file in (tmp_path / "array.yaml", FILES / "bench.yaml")
    )
    np.testing.assert_allclose(measured / truth / np.mean(measured / truth), 1, atol=0.1)


@pytest.mark.parametrize(
    "line",
    [
        "beamdisc calibrate --angle-deg 20 --output array.yaml",
        "beam_discovery_rx.py --source usrp --plan @my_board.json --tone",
    ],
)
def test_dry_runs_print_the_words_of_a_users_driver(tmp_path, line):
    line += f" --dry-run --array @my_board.yaml --driver @my_board.py {RADIO}"
    printed = command(line, tmp_path)
    assert all(f"0x10000{entry}" in printed for entry in range(4))


def test_the_transmitters_dry_run(tmp_path):
    line = f"""beam_discovery_tx.py --sink usrp --dry-run --plan @parallel.json --peak 0.5
        --array @parallel-x310.yaml --driver @my_board.py --free-running {RADIO}"""
    printed = command(line, tmp_path)
    assert all(f"0x00000{entry}" in printed for entry in range(5))


def test_the_receiver_simulates_and_records(tmp_path):
    line = f"""beam_discovery_rx.py --source sim --plan @tuned.json --sample-rate 10M
        --carrier-hz 28G --free-running --frames 12 --track --record take --path -20,10,0
        --path 35,-40,-6,150 --adc-bits 14 --full-scale 4k --clock-ppm 1 {LINK} {DECODER}
        --publish tcp://127.0.0.1:*"""
    found = assert_finds(json_lines(command(line, tmp_path)), 12, -20, 10, missed=LOCK_FRAMES)
    assert found[-1].keys() >= {"cfo_hz", "steer_id", "first_sample"}
    recording = beamdisc.load_recording(tmp_path / "take.sigmf-meta")
    assert recording.plan.free_running and recording.plan.sample_rate_hz == 10e6
    assert recording.full_scale == 4000


def test_the_receiver_plays_a_trace_on_the_display(tmp_path):
    line = """beam_discovery_rx.py --plan @tuned.json --channel @trace.json --link 1,0 --snr-db 40
        --gui --json"""
    results = json_lines(command(line, tmp_path))
    assert [r["steer"]["aoa_deg"] for r in results] == pytest.approx([-30, -20, -10], abs=1.5)


def test_the_receiver_needs_no_phase_for_a_power_plan(tmp_path):
    line = """beam_discovery_rx.py --plan @power.json --path 31,0,0 --random-phase --snr-db 40
        --frames 4 --json"""
    assert_finds(json_lines(command(line, tmp_path)), 4, 31, 0)


def test_the_receiver_runs_a_users_driver(tmp_path):
    line = """beam_discovery_rx.py --plan @my_board.json --source emulated --array @my_board.yaml
        --driver @my_board.py --track-carrier --path 25,0,0 --snr-db 40 --frames 8 --json"""
    assert_finds(json_lines(command(line, tmp_path)), 8, 25, 0, missed=LOCK_FRAMES)


def test_the_emulated_transmitter(tmp_path):
    line = f"""beam_discovery_tx.py --sink emulated --plan @parallel.json --sample-rate 500k
        --carrier-hz 28G --array @parallel-x310.yaml --bench-array @parallel-x310.yaml --frames 8
        --channel @trace.json --link 0,1 --adc-bits 12 --full-scale 4k --clock-ppm 0 {LINK}
        {DECODER}"""
    assert_finds(json_lines(command(line, tmp_path)), 8, 5, 40, missed=LOCK_FRAMES)
