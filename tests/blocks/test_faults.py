import threading
from collections import Counter

import numpy as np
import pmt
import pytest
from gnuradio import beamdisc, blocks, gr

from support.links import right
from support.running import command, designed, discover, replay, saved, simulate

PATH = beamdisc.path_channel([(-20, 10, 0)])
EPOCH = 1_790_000_000 * 20_000_000  # radio time from GPS, where a double is five samples coarse


def tag(offset, key, value=pmt.PMT_T):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_tag(offset, sample):
    seconds, rest = divmod(sample, 20_000_000)
    return tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / 20e6))
    )


def outcomes(results):
    assert len(results) >= 7
    assert [r["frame"] for r in results] == list(range(len(results)))
    assert all(right(r) for r in results if r["status"] != "dropped")
    return [r.get("reason", "ok") for r in results]


@pytest.fixture(params=[{}, {"track_carrier": True}], ids=str)
def link(request):
    plan = beamdisc.retimed(designed(16, 16, 2), **request.param)
    return plan, simulate(plan, PATH, frames=8, snr_db=40)[0], plan.frame_samps


@pytest.mark.parametrize("chunk", [13, 100_000])
def test_a_gap_drops_just_the_frames_that_it_touches(link, chunk):
    plan, samples, frame = link
    zero = EPOCH // frame * frame
    first, cut, back = 1000, 3 * frame - 5, 4 * frame + 1
    tags = [
        time_tag(0, zero + first),
        time_tag(frame, zero + first + frame),
        time_tag(cut - first, zero + back),
    ]
    results = replay(plan, np.r_[samples[first:cut], samples[back:]], tags, chunk)
    assert outcomes(results) == ["ok", *["overflow"] * 3, "ok", "ok", "ok"]
    assert [r["first_sample"] - zero for r in results] == [k * frame for k in range(1, 8)]


def test_a_clock_reset_costs_one_frame(link):
    plan, samples, frame = link
    tags = [time_tag(0, 90 * frame), time_tag(2 * frame + 77, 2 * frame + 77)]
    assert outcomes(replay(plan, samples, tags)) == ["ok", "ok", "time_jump", *["ok"] * 5]


def test_late_commands_nan_and_clipping(link):
    plan, samples, frame = link
    samples[3 * frame + 100] = np.nan
    samples[5 * frame : 6 * frame] *= 50
    samples = np.clip(samples.view(np.float32), -300, 300).view(np.complex64)
    tags = [tag(frame + 512, "beam_late"), tag(9, "rx_time", pmt.intern("nonsense"))]
    results = replay(plan, samples, tags, correlator={"full_scale": 300})
    assert outcomes(results) == [
        "ok",
        "late_command",
        "ok",
        "not_finite",
        "ok",
        "clipping",
        "ok",
        "ok",
    ]


@pytest.mark.parametrize("free_running, frames", [(False, 100_000), (True, 10_000)])
def test_soak_with_random_faults(free_running, frames):
    plan = beamdisc.retimed(designed(8, 8, 1), free_running=free_running, slot_samps=96)
    faults = {
        "overflow_rate": 0.05,
        "late_rate": 0.01,
        "nan_rate": 0.01,
        "cfo_hz": 3e4 * free_running,
    }
    counts = Counter(outcomes(discover(plan, PATH, frames=frames, snr_db=50, **faults))[:frames])
    assert counts.total() == frames
    assert 0.05 * frames < counts["overflow"] < 0.1 * frames
    assert min(counts["late_command"], counts["not_finite"]) > 0.005 * frames
    assert counts["ok"] > 0.9 * frames


def test_a_stalled_consumer_stalls_nothing_and_its_losses_are_counted():
    class Stalled(gr.basic_block):
        def __init__(self):
            super().__init__("stalled", None, None)
            self.message_port_register_in(pmt.intern("in"))
            self.set_msg_handler(pmt.intern("in"), lambda _: release.wait())

    plan, release = designed(4), threading.Event()
    top, stalled, decoder = gr.top_block(), Stalled(), beamdisc.syndrome_decoder(plan)
    unread, read = decoder.subscribe(10), decoder.subscribe(10, lossless=True)
    source = blocks.vector_source_c(simulate(plan, PATH, frames=1)[0], True)
    top.connect(
        source, blocks.head(8, 6000 * plan.frame_samps), beamdisc.pilot_correlator(plan), decoder
    )
    top.msg_connect(decoder, "result", stalled, "in")
    top.start()
    count = 0
    while not read.finished():
        count += len(read.pop())
    release.set()
    top.wait()
    assert (count, unread.discarded(), unread.pop()[0]["frame"]) == (6000, 5990, 5990)
    assert decoder.shed_messages() in (6000 - 4096, 6000 - 4097)


def test_app_ends_with_the_counts(tmp_path):
    options = "--frames 200 --overflow-rate 0.1 --late-rate 0.1"
    done = command(
        "beam_discovery_rx.py", "--plan", saved(designed(8, 8, 2), tmp_path), *options.split()
    )
    assert f"{done.stdout.count('dropped: overflow')} overflow" in done.stdout
    assert f"{done.stdout.count('dropped: late_command')} late_command" in done.stdout
    assert "200 frames:" in done.stdout


def test_a_host_that_falls_behind_while_searching_still_locks():
    plan = beamdisc.retimed(designed(16, 16, 2), free_running=True)
    samples, half = simulate(plan, PATH, frames=12, snr_db=35)[0], plan.frame_samps // 2
    starts = [k * (half + 100) for k in range(12)]
    kept = [samples[start : start + half] for start in starts[:-1]] + [samples[starts[-1] :]]
    tags = [time_tag(k * half, start) for k, start in enumerate(starts)]
    seen = outcomes(replay(plan, np.concatenate(kept), tags))
    assert seen[:5] == ["overflow"] * 5 and seen[-4:] == ["ok"] * 4
