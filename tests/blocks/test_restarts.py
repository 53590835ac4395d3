"""GNU Radio discards its buffers, with no tag, when a flowgraph is unlocked or restarted."""

import json

import numpy as np
import pytest
from gnuradio import beamdisc, blocks, gr

from support.links import right
from support.running import designed, simulate

PATH = beamdisc.path_channel([(-20, 10, 0)])


def pause(top):
    top.lock()
    top.unlock()


def restart(top):
    top.stop()
    top.wait()
    top.start()


def disturbed(top, source, plan, disturb, times):
    """A full lossless queue holds the flowgraph, so there are always samples left to lose."""
    decoder, results = beamdisc.syndrome_decoder(plan), []
    queue = decoder.subscribe(1, True)
    top.connect(source, beamdisc.pilot_correlator(plan), decoder)
    top.start()
    for turn in range(times + 1):
        if turn:
            disturb(top)
        heard = 0
        while heard < 8:
            results += (more := queue.pop(1))
            heard += sum(r["status"] == "ok" for r in more)
    top.stop()
    top.wait()
    return results


def assert_good(results):
    assert sum(map(right, results)) >= 20
    assert all(right(r) for r in results if r["status"] != "dropped")


@pytest.mark.parametrize("disturb", [pause, restart])
@pytest.mark.parametrize("free_running", [False, True])
def test_a_simulation_and_its_recording_carry_on(tmp_path, disturb, free_running):
    plan = beamdisc.retimed(designed(16, 16, 2), free_running=free_running)
    top, link = gr.top_block(), beamdisc.sim_channel(plan, PATH, snr_db=40)
    top.connect(beamdisc.transmitter(plan), link, beamdisc.sigmf_recorder(plan, tmp_path / "r"))
    results = disturbed(top, link, plan, disturb, 2)
    assert_good(results)

    top, decoder = gr.top_block(), beamdisc.syndrome_decoder(plan)
    queue, source = decoder.subscribe(), beamdisc.load_recording(tmp_path / "r").source()
    top.connect(source, beamdisc.pilot_correlator(plan), decoder)
    top.run()
    replayed = queue.pop(0)
    assert len(json.loads((tmp_path / "r.sigmf-meta").read_text())["captures"]) == 3
    assert_good(replayed)


@pytest.mark.parametrize("disturb", [pause, restart])
def test_a_replay_finds_its_place_again(tmp_path, disturb):
    plan, top = designed(16, 16, 2), gr.top_block()
    link = beamdisc.sim_channel(plan, PATH, snr_db=40, frames=100)
    top.connect(beamdisc.transmitter(plan), link, beamdisc.sigmf_recorder(plan, tmp_path / "r"))
    top.run()
    source = beamdisc.load_recording(tmp_path / "r").source()
    assert_good(disturbed(gr.top_block(), source, plan, disturb, 2))


def test_samples_without_a_time_are_not_decoded_after_a_restart():
    plan, top = designed(16, 16, 2), gr.top_block()
    samples = np.tile(simulate(plan, PATH, frames=1, snr_db=40)[0], 100)
    decoder = beamdisc.syndrome_decoder(plan)
    queue = decoder.subscribe(1, True)
    top.connect(blocks.vector_source_c(samples), beamdisc.pilot_correlator(plan), decoder)
    top.start()
    assert right(queue.pop(60)[0])
    top.stop()
    top.wait()
    queue.pop(0)
    top.run()
    assert queue.pop(0) == []
