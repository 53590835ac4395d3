import numpy as np
import pmt
import pytest
from gnuradio import beamdisc, blocks, gr

from support.running import collect, designed, discover, hand_plan, replay, simulate

# The pilot as docs/formats.md defines it.
TONES = np.r_[-13:0, 1:14]
PILOT = (
    np.exp(2j * np.pi * (np.outer(np.arange(32), TONES) / 32 + TONES * (TONES + 1) / 58)).sum(1)
    / 26**0.5
)


def syndromes(plan, samples):
    top, store = gr.top_block(), blocks.message_debug()
    correlator = beamdisc.pilot_correlator(plan)
    top.connect(blocks.vector_source_c(samples), correlator, blocks.null_sink(plan.syndrome_bytes))
    top.msg_connect(correlator, "syndrome", store, "store")
    top.run()
    messages = [store.get_message(k) for k in range(store.num_messages())]
    return [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in messages]


@pytest.mark.parametrize("chunk", [1, 7, 1023])
def test_sequencer_switches_on_exact_samples(chunk):
    plan = hand_plan([[1], [1], [1]], [[1], [1]], slot_samps=96)
    samples, tags = collect(700, beamdisc.beam_sequencer(plan, "tx"), chunk=chunk)
    assert [(t.offset, pmt.to_long(t.value)) for t in tags] == [(0, 0), (288, 1), (576, 0)]
    np.testing.assert_allclose(samples, np.resize(PILOT, 700), atol=1e-6)
    _, tags = collect(400, beamdisc.beam_sequencer(plan, "rx"), chunk=chunk)
    assert [t.offset for t in tags] == [0, 96, 192, 288, 384]
    assert [pmt.to_long(t.value) for t in tags] == [0, 1, 2, 0, 1]


@pytest.mark.parametrize("role, phases", [("tx", [0, 1, 3, 0]), ("rx", [0, 3, 1, 0])])
def test_driver_gives_hand_computed_codes(role, phases):
    # 0, 6.02, 11.4 and 40 dB below the peak; the receiver is set to the conjugate.
    beam = [[2, 1j, 0.2 - 0.5j, 0.02]]
    array = {"phase_bits": 2, "gain_step_db": 2, "gain_range_db": 15}
    plan = hand_plan(beam, beam, array, array)
    _, tags = collect(9, beamdisc.beam_sequencer(plan, role), beamdisc.weight_driver(plan, role))
    [setting] = [pmt.to_python(tag.value) for tag in tags]
    assert list(setting["gain_codes"]) == [0, 3, 6, 7]
    assert list(setting["phase_codes"]) == phases
    expected = 2 * 10 ** (-np.array([0, 6, 12, 14]) / 20) * 1j ** np.array(phases)
    np.testing.assert_allclose(setting["weights"], expected, atol=1e-6)


@pytest.mark.parametrize("role", ["rx", "tx"])
def test_driver_realises_exactly_the_plans_weights(tmp_path, role):
    file = tmp_path / "array.yaml"
    file.write_text("phase_bits: 3\ngain_step_db: 2\ngain_range_db: 10\n")
    plan = beamdisc.design_plan(8, 8, 1, rx_array=file, tx_array=file)
    chain = beamdisc.beam_sequencer(plan, role), beamdisc.weight_driver(plan, role)
    settings = [pmt.to_python(tag.value) for tag in collect(plan.frame_samps, *chain)[1]]
    assert {s["beam"] for s in settings} == {0, 1, 2, 3}
    assert len(settings) == (16 if role == "rx" else 4)
    for s in settings:
        weights = getattr(plan, role).weights[s["beam"]]
        np.testing.assert_allclose(s["weights"], weights.conj() if role == "rx" else weights, 1e-6)


def test_front_end_signs_and_element_order():
    # At +30 degrees element 1 leads by 90 degrees; at -30 it lags. Each beam is one element.
    plan = hand_plan([[1, 0], [0, 1], [0, 1j]], [[1, 0], [0, 1]])
    samples, _ = simulate(plan, beamdisc.path_channel([(30, -30, 0)]), snr_db=120, frames=1)
    [(_, y)] = syndromes(plan, samples)
    np.testing.assert_allclose(y.reshape(3, 2) / 5e5, [[1, -1j], [1j, 1], [1, -1j]], atol=1e-4)


def test_noise_follows_each_beams_norm_and_is_estimated():
    plan = hand_plan([[1, 0], [2, 2]], [[1]])
    frames = syndromes(plan, simulate(plan, beamdisc.path_channel([]), frames=1500, seed=1)[0])
    assert [meta["frame"] for meta, _ in frames] == list(range(1500))
    np.testing.assert_allclose(np.var([y for _, y in frames], axis=0), [1, 8], rtol=0.1)
    np.testing.assert_allclose(np.mean([m["noise_var"] for m, _ in frames], 0), [1, 8], rtol=0.01)


def test_noise_is_white_and_gaussian():
    plan = hand_plan([[1]], [[1]])
    x = simulate(plan, beamdisc.path_channel([]), frames=4000, seed=2)[0] / 224**0.5
    assert np.mean(abs(x) ** 2 > 6) == pytest.approx(np.exp(-6), rel=0.07)
    for product in (x, x * x, x**4 / 5, x[1:] * x[:-1].conj(), x[8:] * x[:-8].conj()):
        assert abs(product.mean()) < 4e-3


def test_only_the_first_samples_after_a_switch_are_unsettled():
    plan = hand_plan([[1], [1]], [[1]])
    channel = beamdisc.path_channel([(0, 0, 0)])
    samples, _ = simulate(plan, channel, snr_db=140, frames=1, settle_samps=11)
    wrong = abs(samples / 1e7 - np.resize(PILOT, 512)) > 1e-3
    assert list(np.flatnonzero(wrong)) == [*range(11), *range(256, 267)]


def test_element_errors_have_the_stated_spread():
    plan = hand_plan(np.eye(200), [[1]])
    channel = beamdisc.path_channel([(0, 0, 0)])
    samples, _ = simulate(plan, channel, snr_db=100, frames=1, gain_error_db=2, phase_error_deg=15)
    [(_, y)] = syndromes(plan, samples)
    assert np.std(20 * np.log10(abs(y))) == pytest.approx(2, rel=0.15)
    assert np.std(np.angle(y, deg=True)) == pytest.approx(15, rel=0.15)


@pytest.mark.parametrize("chunk", [1, 3, 100])
def test_adc_levels_and_clip_count(chunk):
    adc = beamdisc.iq_adc(2, 4.0)
    source = blocks.vector_source_c([0.9 - 0.9j, 1.1 - 2.9j, 3.1 + 4j, 9 - 9j, 4.1, -7j, 2])
    samples, _ = collect(7, source, adc, chunk=chunk)
    assert list(samples) == [0, 2 - 2j, 4 + 4j, 4 - 4j, 4, -4j, 2]
    assert adc.clipped_samps() == 3


def test_results_do_not_depend_on_buffer_sizes():
    plan, channel = designed(8, 8, 2), beamdisc.room_channel(5)
    runs = [discover(plan, channel, chunk, frames=3, seed=4) for chunk in (100_000, 1, 7, 1023)]
    assert [r["status"] for r in runs[0]] == ["ok"] * 3
    assert all(run == runs[0] for run in runs)


def test_input_that_ends_mid_frame_gives_only_whole_frames():
    plan = designed(8, 8, 2)
    samples, _ = simulate(plan, beamdisc.path_channel([(10, 20, 0)]), frames=3)
    assert len(replay(plan, samples)) == 3
    assert len(replay(plan, samples[:-100])) == 2


def test_messages_match_the_queue():
    plan = designed(8, 8, 2)
    samples, _ = simulate(plan, beamdisc.path_channel([(10, 20, 0), (-40, 5, -3)]), frames=4)
    top, store, decoder = gr.top_block(), blocks.message_debug(), beamdisc.syndrome_decoder(plan)
    queue = decoder.subscribe()
    top.connect(blocks.vector_source_c(samples), beamdisc.pilot_correlator(plan), decoder)
    top.msg_connect(decoder, "result", store, "store")
    top.run()
    assert store.num_messages() == 4
    assert [pmt.to_python(store.get_message(k)) for k in range(4)] == queue.pop()


ROOM = beamdisc.room_channel(1)


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda p: beamdisc.beam_sequencer(p, "up"), "rx or tx"),
        (lambda p: beamdisc.iq_adc(0, 1.0), "bits"),
        (lambda p: beamdisc.iq_adc(8, -1.0), "full_scale"),
        (lambda p: beamdisc.sim_front_end(p, []), "no time step"),
        (lambda p: beamdisc.sim_front_end(p, ROOM, snr_db=np.nan), "snr_db"),
        (lambda p: beamdisc.sim_front_end(p, ROOM, frames=-1), "frames"),
        (lambda p: beamdisc.sim_front_end(p, ROOM, settle_samps=256), "lengthen the slot"),
        (lambda p: beamdisc.syndrome_decoder(p, method="magic"), "continuous"),
        (lambda p: hand_plan([[1]], [[1]], slot_samps=64), "shorten the guard"),
        (lambda p: hand_plan([[1, 1], [0, 0]], [[1]]), r"rx.weights\[1\] is all zero"),
        (lambda p: hand_plan([[1, 1], [1]], [[1]]), r"length of rx.weights\[1\]"),
    ],
)
def test_impossible_parameters_fail_in_the_constructor(make, words):
    with pytest.raises(ValueError, match=words):
        make(hand_plan([[1]], [[1]]))


@pytest.mark.parametrize(
    "rx_beams, tx_beams, slot, guard", [(1, 1, 64, 0), (3, 7, 160, 32), (13, 5, 352, 96)]
)
def test_correlator_matches_a_plain_sum_at_odd_sizes(rx_beams, tx_beams, slot, guard):
    plan = hand_plan([[1]] * rx_beams, [[1]] * tx_beams, slot_samps=slot, guard_samps=guard)
    x = np.random.default_rng(0).normal(size=(plan.frame_samps, 2)) @ [1, 1j]
    matched = (x * np.resize(PILOT, len(x)).conj()).reshape(tx_beams, rx_beams, slot)
    [(_, y)] = syndromes(plan, x)
    np.testing.assert_allclose(
        y, matched[..., guard * 7 // 8 : slot - guard // 8].mean(2).T.ravel(), atol=1e-6
    )
