import numpy as np
import pmt
from gnuradio import beamdisc, blocks, gr

from support.running import designed, receive, saved, simulate


def tracked(steps, **options):
    """Each step lists (aoa_deg, aod_deg, gain_db)."""
    plan = designed(32, 32, 3)
    samples, _ = simulate(
        plan, [beamdisc.path_channel(s)[0] for s in steps], frames=len(steps), snr_db=50
    )
    top, store = gr.top_block(), blocks.message_debug()
    decoder, tracker = beamdisc.syndrome_decoder(plan), beamdisc.beam_tracker(plan, **options)
    top.connect(blocks.vector_source_c(samples), beamdisc.pilot_correlator(plan), decoder)
    top.msg_connect(decoder, "result", tracker, "result")
    top.msg_connect(tracker, "result", store, "store")
    tracker._post(pmt.intern("result"), pmt.intern("not a result"))
    top.run()
    assert store.num_messages() == len(steps)
    return [pmt.to_python(store.get_message(k)) for k in range(len(steps))]


def test_ids_follow_moving_paths_whatever_their_order():
    results = tracked([[(-30 + 2 * k, 10, (-1) ** k), (30, -40 + k, 0)] for k in range(12)])
    ids = {tuple(p["id"] for p in sorted(r["paths"], key=lambda p: p["aoa_deg"])) for r in results}
    assert ids == {(0, 1)}


def test_hysteresis_then_blockage_then_return():
    direct_db = [2, -1, -2.5, -4, 2, 5, None, None, 5]
    steps = [[(30, -40, 0), *([] if db is None else [(-20, 10, db)])] for db in direct_db]
    results = tracked(steps)
    assert [r["steer_id"] for r in results] == [0, 0, 0, 1, 1, 0, 1, 1, 0]
    np.testing.assert_allclose(
        [r["steer"]["aoa_deg"] for r in results],
        [[-20, 30][r["steer_id"]] for r in results],
        atol=0.2,
    )
    assert tracked(steps, memory_frames=1)[-1]["steer_id"] == 2


def test_app_tracks(tmp_path):
    results = receive("--plan", saved(designed(32, 32, 3), tmp_path), "--frames", 30, "--track")
    assert [r["steer_id"] for r in results] == [0] * 30
