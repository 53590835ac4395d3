"""State that must not outlive its cause."""

import json
import threading

import numpy as np
import pytest
from gnuradio import beamdisc, blocks, gr

from support import model
from support.running import designed, edited, replay, simulate

PATH = beamdisc.path_channel([(-20, 10, 0)])


@pytest.mark.parametrize("lost, stale", [(40, False), (7, False), (2, True)])
def test_combining_spans_frame_times_and_not_just_good_frames(lost, stale):
    plan = designed(16, 16, 2)
    before = simulate(plan, PATH, frames=8, snr_db=35)[0]
    after = simulate(plan, beamdisc.path_channel([(40, 10, 0)]), frames=8, snr_db=25)[0]
    gap = np.full(lost * plan.frame_samps, np.nan)
    streamed = replay(plan, np.r_[before, gap, after], decoder={"combine": 8})
    paths = [(-20, 10, 56)] * 8 + [(0, 0, np.nan)] * lost + [(40, 10, 18)] * 8
    q = np.array([model.matrix(16, 16, [path]) for path in paths])
    batch = beamdisc.decode(plan, model.measure(plan, q, np.random.default_rng(0)), combine=8)
    for results in (streamed, batch):
        assert len(results) == 16 + lost
        assert results[8 + lost]["steer"]["aoa_deg"] == pytest.approx(-20 if stale else 40, abs=2)


def endless(plan):
    top, decoder = gr.top_block(), beamdisc.syndrome_decoder(plan)
    link = beamdisc.sim_channel(plan, PATH)
    top.connect(beamdisc.transmitter(plan), link, beamdisc.pilot_correlator(plan), decoder)
    return top, decoder


def reverse_elements(document):
    document["tx"]["weights"] = [beam[::-1] for beam in document["tx"]["weights"]]


@pytest.mark.parametrize(
    "change, reason",
    [
        (reverse_elements, "wrong_plan"),
        (lambda d: d["rx"].update(array={"spacing_wavelengths": 0.4}), "wrong_plan"),
        (lambda d: d["timing"].update(sample_rate_hz=1e6), "wrong_plan"),
        (lambda d: d.update(json.loads('{"note": "saved again"}')), None),
    ],
)
def test_a_decoder_notices_another_plan_of_the_same_size(change, reason):
    plan = designed(16, 16, 2)
    top, decoder = gr.top_block(), beamdisc.syndrome_decoder(edited(plan, change))
    queue, source = decoder.subscribe(), blocks.vector_source_c(simulate(plan, PATH, frames=3)[0])
    top.connect(source, beamdisc.pilot_correlator(plan), decoder)
    top.run()
    assert [r.get("reason") for r in queue.pop(0)] == [reason] * 3


def test_a_reader_goes_on_through_an_unlock_and_ends_at_a_stop():
    top, decoder = endless(designed(8, 8, 2))
    sink, ended = beamdisc.result_sink(), []
    top.msg_connect(decoder, "result", sink, "result")

    def read(queue):
        while not queue.finished():
            queue.pop()
        ended.append(stopping)

    queues, stopping = [decoder.subscribe(), sink.queue()], False
    readers = [threading.Thread(target=read, args=[queue]) for queue in queues]
    paced = decoder.subscribe(1, lossless=True)
    top.start()
    for reader in readers:
        reader.start()
    for _ in range(3):
        assert paced.pop(60)
        top.lock()
        top.unlock()
        assert not any(queue.finished() for queue in queues)
    stopping = True
    top.stop()
    top.wait()
    for reader in readers:
        reader.join()
    assert ended == [True, True]


def test_a_lossless_queue_holds_the_flowgraph_only_while_someone_has_it():
    top, decoder = endless(designed(8, 8, 2))
    queue, held = decoder.subscribe(100_000), decoder.subscribe(2, lossless=True)
    top.start()
    frames = []
    while len(frames) < 2:
        frames += [r["frame"] for r in queue.pop(60)]
    assert frames == [0, 1]
    del held
    while len(frames) < 50:
        frames += (more := [r["frame"] for r in queue.pop(60)])
        assert more
    top.stop()
    top.wait()
    assert frames == list(range(len(frames)))
