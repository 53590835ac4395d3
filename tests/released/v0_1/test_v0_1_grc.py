"""The release's flowgraphs, its blocks as Companion saves them, and Python that grcc generated."""

import ast
import json
import shutil
import sys

import pytest
import yaml
from v0_1_support import HERE, PREFIX, assert_finds, near, run

FLOWGRAPHS = HERE / "flowgraphs"
INSTALLED_BLOCKS = PREFIX / "share/gnuradio/grc/blocks"
RELEASED_BLOCKS = yaml.safe_load((FLOWGRAPHS / "blocks.yaml").read_text())
SIMULATED = ["paper_15", "replay", "room", "sliders"]


@pytest.fixture(scope="module")
def installed_blocks():
    files = INSTALLED_BLOCKS.rglob("*.block.yml")
    return {block["id"]: block for block in (yaml.safe_load(file.read_text()) for file in files)}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """A private HOME, so that blocks installed elsewhere cannot stand in."""
    folder = tmp_path_factory.mktemp("flowgraphs")
    files = [FLOWGRAPHS / f"{name}.grc" for name in [*SIMULATED, "usrp_rx", "usrp_tx"]]
    line = [sys.executable, shutil.which("grcc"), "-o", folder, *files]
    run(line, folder, HOME=str(folder), GRC_BLOCKS_PATH=str(INSTALLED_BLOCKS))
    return folder


@pytest.fixture(scope="module")
def results_of(compiled):
    scripts = [FLOWGRAPHS / "room.py.generated", *(f"{name}.py" for name in SIMULATED)]
    run([sys.executable, FLOWGRAPHS / "play.py", *scripts], compiled, HOME=str(compiled))
    return lambda script: json.loads((compiled / f"{script}.json").read_text())


@pytest.mark.parametrize("name", RELEASED_BLOCKS)
def test_blocks_keep_their_parameters_and_ports(installed_blocks, name):
    then, now = RELEASED_BLOCKS[name], installed_blocks[name]
    parameters = {parameter["id"]: parameter for parameter in now["parameters"]}
    assert parameters.keys() >= set(then["parameters"])
    for key, choices in then["choices"].items():
        assert set(parameters[key].get("options", choices)) >= set(choices)
    for side in ("inputs", "outputs"):
        ports = now.get(side, [])
        # A flowgraph names message ports, and numbers the streams.
        named = {f"message:{port['id']}" for port in ports if port.get("domain") == "message"}
        streams = [port["dtype"] for port in ports if port.get("domain") != "message"]
        old_streams = [port for port in then[side] if not port.startswith("message:")]
        assert streams[: len(old_streams)] == old_streams
        assert named >= set(then[side]) - set(old_streams)


@pytest.mark.parametrize(
    "name, block", [("usrp_rx", "usrp_receiver"), ("usrp_tx", "usrp_transmitter")]
)
def test_radio_flowgraphs_compile(compiled, name, block):
    """They are never run, as that would open a radio."""
    tree = ast.parse((compiled / f"{name}.py").read_text())
    calls = {ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    assert f"beamdisc.{block}" in calls


@pytest.mark.parametrize("script", ["room.py", "room.py.generated"])
def test_room(results_of, script):
    results = results_of(script)
    assert [result["frame"] for result in results] == list(range(40))
    assert sum(result["status"] == "ok" for result in results) >= 38
    # The direct path, from the room's geometry.
    assert near(results[0]["steer"], -26.6, 26.6) and near(results[39]["steer"], -41.0, 41.0)


def test_paper_15(results_of):
    for result in assert_finds(results_of("paper_15.py"), 10, -23.578, 0):
        assert result["paths"][0]["rx_bin"] == 3


def test_replay(results_of):
    results = results_of("replay.py")
    assert len(results) == 10 and near(results[0]["steer"], -26.6, 26.6)


def test_sliders(results_of):
    before, after = results_of("sliders.py")
    assert near(before["steer"], -20, 10) and near(after["steer"], 50, 10)
