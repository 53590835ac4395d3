"""Files that the release's commands wrote, each opened whole and held against its planted truth."""

import csv
import json
import subprocess

import numpy as np
import pytest
import yaml
import zmq
from gnuradio import beamdisc
from v0_1_support import (
    FILES,
    LOCK_FRAMES,
    assert_finds,
    command,
    json_lines,
    near,
    received,
    stored_plan,
    syndromes,
    words,
)

BIN_3_OF_15_DEG = -23.578


def replayed(name):
    recording = beamdisc.load_recording(FILES / f"{name}.sigmf-meta")
    return received(recording.plan, recording.source(), full_scale=recording.full_scale)


@pytest.mark.parametrize(
    "name, elements, beams, paths, aoa_deg, aod_deg",
    [
        ("tuned", (16, 8), (8, 6), 2, -20, 10),
        ("small", (8, 8), (4, 4), 1, 25, -15),
        ("paper", (15, 1), (4, 1), 1, BIN_3_OF_15_DEG, 0),
        ("power", (16, 1), (8, 1), 1, 31, 0),
        ("parallel", (16, 16), (5, 5), 1, 40, -5),
        ("my_board", (8, 1), (4, 1), 1, -12, 0),
    ],
)
def test_plans(name, elements, beams, paths, aoa_deg, aod_deg):
    plan, document = stored_plan(name), json.loads((FILES / f"{name}.json").read_text())
    assert (plan.rx.elements, plan.tx.elements) == elements
    assert (plan.rx.beams, plan.tx.beams, plan.paths) == (*beams, paths)
    assert plan.power_only == (name == "power")
    for key in ("sample_rate_hz", "slot_samps", "guard_samps"):
        assert getattr(plan, key) == document["timing"][key]
    for role in ("rx", "tx"):
        weights = np.array(document[role]["weights"]) @ [1, 1j]
        np.testing.assert_allclose(getattr(plan, role).weights, weights, atol=1e-6)
    y = syndromes(plan, [(aoa_deg, aod_deg, 100)])
    assert_finds(beamdisc.decode(plan, abs(y) if plan.power_only else y), 1, aoa_deg, aod_deg)


def test_a_calibrated_array_and_its_plan():
    truth = np.array(yaml.safe_load((FILES / "bench.yaml").read_text())["element_gain"]) @ [1, 1j]
    designed = beamdisc.design_plan(8, 1, 2, rx_array=FILES / "calibrated.yaml")
    for plan in (stored_plan("calibrated"), designed):
        ratios = plan.rx.element_gain / truth
        np.testing.assert_allclose(ratios / ratios.mean(), 1, atol=0.05)
        y = syndromes(plan, [(-35, 0, 100)], rx_gain=truth)
        assert_finds(beamdisc.decode(plan, y), 1, -35, 0, tolerance_deg=0.3)


def test_an_array_file_in_metres():
    plan = beamdisc.design_plan(8, beams="sweep", rx_array=FILES / "cn0566.yaml")
    assert plan.rx.spacing_wavelengths == pytest.approx(0.014 * 10.25e9 / 299_792_458)


def test_the_calibrated_array_drives_its_board(tmp_path):
    line = """beam_discovery_rx.py --plan @calibrated.json --source emulated --json --frames 4
        --array @calibrated.yaml --bench-array @bench.yaml --path -35,0,0 --snr-db 40 --steer"""
    assert_finds(json_lines(command(line, tmp_path)), 4, -35, 0, missed=2)


def test_a_shared_clock_recording_replays_with_its_settings(tmp_path):
    line = "beam_discovery_rx.py --source sigmf --input @shared.sigmf-meta --input-channel 0 --json"
    for result in assert_finds(json_lines(command(line, tmp_path)), 6, -20, 10):
        first, second = result["paths"][:2]
        assert near(first, -20, 10) and near(second, 35, -40)
        assert [first["snr_db"], second["snr_db"]] == pytest.approx([40, 34], abs=2)
        assert second["delay_ns"] == pytest.approx(150, abs=25)
        assert result["first_sample"] == result["frame"] * 48 * 128
        assert result["steer_id"] == first["id"] != second["id"]  # it was recorded with --track


def test_a_free_running_recording():
    assert beamdisc.load_plan(FILES / "free.sigmf-meta").free_running
    results = replayed("free")
    assert 14 <= len(results) <= 17  # of 16, whose edges the receiver has to find
    found = assert_finds(results, len(results), 25, -15, missed=LOCK_FRAMES)
    assert found[-1]["cfo_hz"] == pytest.approx(20e3, abs=1e3)


def test_a_tone_recording():
    assert beamdisc.load_plan(FILES / "tone.sigmf-meta").tone_source
    found = assert_finds(replayed("tone"), 24, -33, 0, missed=LOCK_FRAMES)
    assert found[-1]["cfo_hz"] == pytest.approx(5e3, abs=1e3)


def test_a_killed_recording_keeps_the_faults_in_its_journal():
    """Its disk filled in the middle of a sample, and then the recorder was killed."""
    faults = {3: "late_command", 11: "overflow", 12: "overflow", 13: "overflow", 20: "overflow"}
    results = replayed("killed")
    assert_finds(results, 22, 12, -28, missed=len(faults) + 2)
    for frame, reason in faults.items():
        assert (results[frame]["status"], results[frame]["reason"]) == ("dropped", reason)
        assert results[frame]["steer"] is None and results[frame]["paths"] == []


def table_rows(file):
    if file.suffix == ".json":
        document = json.loads(file.read_text())
        assert document["version"] >= 1 and document["role"] == "tx"
        return document["settings"]
    with file.open(newline="") as text:
        return [{key: cell or None for key, cell in row.items()} for row in csv.DictReader(text)]


@pytest.mark.parametrize(
    "name, role, options, entries",
    [
        ("table.csv", "rx", "--role rx --array @parallel-x310.yaml -o", 64),
        ("table.json", "tx", "--role tx --driver @my_board.py --output", 5),
    ],
)
def test_beam_tables_hold_the_plans_beams_then_and_now(tmp_path, name, role, options, entries):
    command(f"beamdisc export @parallel.json {options} {name}", tmp_path)
    weights = getattr(stored_plan("parallel"), role).weights
    applied = weights.conj() if role == "rx" else weights
    for rows in (table_rows(FILES / name), table_rows(tmp_path / name)):
        assert len(rows) == entries * 16

        def column(key, rows=rows):
            cells = [np.nan if row[key] is None else float(row[key]) for row in rows]
            return np.reshape(cells, (entries, 16))

        assert (range(entries) == column("entry").T).all()
        assert (column("channel") == range(16)).all()
        factors = column("i") + 1j * column("q")
        for gain_db, phase_deg in [
            (column("gain_db"), column("phase_deg")),
            (-0.5 * column("gain_code"), 360 / 64 * column("phase_code")),
        ]:
            polar = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
            np.testing.assert_allclose(polar, factors, atol=1e-4)
        np.testing.assert_allclose(factors[:5], applied / abs(applied).max(), atol=1e-3)
        assert np.isnan(column("steer_deg")[:5]).all()
        sines = np.sin(np.radians(column("steer_deg")[5:]))
        heard = abs((factors[5:] * np.exp(1j * np.pi * np.arange(16) * sines)).sum(axis=1))
        assert (heard > 0.95 * abs(factors[5:]).sum(axis=1)).all()


def while_publishing(line, messages, cwd):
    """Sends the messages from a port of our own, once the command has subscribed."""
    with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
        socket.linger = 0
        port = socket.bind_to_random_port("tcp://127.0.0.1")
        line = words(line.replace("PORT", str(port)))
        with subprocess.Popen(line, cwd=cwd, stdout=subprocess.PIPE, text=True) as process:
            try:
                assert socket.poll(60_000), "nothing subscribed"
                socket.recv()
                for message in messages:
                    socket.send(message)
                output = process.communicate(timeout=60)[0]
            finally:
                process.kill()
    assert process.returncode == 0
    return output


def test_watch_reads_the_releases_messages(tmp_path):
    messages = (FILES / "messages.jsonl").read_bytes().splitlines()
    line = "beamdisc watch tcp://127.0.0.1:PORT --frames 12 --timeout-s 60 --json"
    results = json_lines(while_publishing(line, messages, tmp_path))
    assert [result["frame"] for result in results] == list(range(26, 38))
    assert (results[0]["status"], results[0]["reason"]) == ("dropped", "late_command")
    for result in results[1:]:
        assert near(result["steer"], -20, 10) and near(result["paths"][1], 35, -40)
        assert result["steer_id"] == result["paths"][0]["id"]


def test_the_transmitter_steers_by_the_releases_messages(tmp_path):
    """It has no other reason to stop."""
    messages = (FILES / "messages.jsonl").read_bytes().splitlines()
    line = """beam_discovery_tx.py --sink emulated --plan @parallel.json --array @parallel-x310.yaml
        --path 40,10,0 --json --subscribe tcp://127.0.0.1:PORT"""
    results = json_lines(while_publishing(line, messages, tmp_path))
    assert results and results[0]["frame"] == 0
