"""Every public Python name, with its arguments by position and by keyword."""

import inspect
import json
import pickle
import sys
import types
from pathlib import Path

import gnuradio
import numpy as np
import pmt
import pytest
import zmq
from gnuradio import beamdisc, blocks, gr
from gnuradio.beamdisc import hardware
from v0_1_support import (
    FILES,
    LOCK_FRAMES,
    assert_finds,
    drain,
    near,
    received,
    stored_plan,
    syndromes,
)

DECODING = {
    "method": "continuous",
    "false_alarm": 1e-4,
    "combine": 1,
    "recall_frames": 2,
    "lookup_bits": 3,
    "lookup_full_scale": 0.0,
}
RADIO = {
    "gain_db": 10.0,
    "lo_offset_hz": 1e6,
    "antenna": "RX2",
    "subdev": "A:0",
    "clock_source": "internal",
    "time_source": "internal",
}


@pytest.fixture(params=["by position", "by keyword"])
def call(request):
    """Passes the keywords in the release's order, or by name. `options` have only names."""

    def by_position(function, options=(), **arguments):
        return function(*arguments.values(), **dict(options))

    def by_keyword(function, options=(), **arguments):
        return function(**arguments, **dict(options))

    return by_position if request.param == "by position" else by_keyword


@pytest.fixture
def plan():
    return stored_plan("tuned")


def one_path(aoa_deg=-20, aod_deg=10):
    return beamdisc.path_channel([(aoa_deg, aod_deg, 0)])


def simulated(plan, frames, **link):
    link = {"snr_db": 40, "frames": frames, "seed": 1, **link}
    return beamdisc.transmitter(plan), beamdisc.sim_channel(plan, one_path(), **link)


def tags_of(sink, key):
    return [tag for tag in sink.tags() if pmt.symbol_to_string(tag.key) == key]


def test_the_public_names():
    names = """Plan Rays beam_sequencer beam_tracker decode design_plan display_sink example_path
        iq_adc load_channel load_plan load_recording path_channel pilot_correlator random_channel
        receiver result_sink result_table retimed room_channel save_plan sigmf_recorder sim_channel
        sim_front_end syndrome_decoder transmitter usrp_receiver usrp_transmitter weight_driver
        zmq_publisher"""
    for module, public in ((beamdisc, names), (hardware, "LATCH BeamTable Board Word")):
        assert set(module.__all__) >= set(public.split())
        assert all(hasattr(module, name) for name in public.split())


def test_design_plan(call, tmp_path):
    array = tmp_path / "array.yaml"
    array.write_text("spacing_wavelengths: 0.4\nsector_deg: [-60, 50]\n")
    options = {
        "beams": "paper",
        "code": "hamming:15,11",
        "rx_code": "hamming:15,11",
        "tx_code": FILES / "hamming_7_4.csv",
        "protect": "hamming:7,4",
        "rx_array": array,
        "tx_array": str(array),
        "sample_rate_hz": 5e6,
        "slot_samps": 512,
        "guard_samps": 64,
        "free_running": True,
    }
    plan = call(beamdisc.design_plan, options, rx=15, tx=7, paths=1)
    assert (plan.rx.weights.shape, plan.tx.weights.shape, plan.paths) == ((7, 15), (3, 7), 1)
    assert (plan.sample_rate_hz, plan.slot_samps, plan.guard_samps) == (5e6, 512, 64)
    assert plan.free_running and plan.frame_slots == (7 + 1) * 3
    for end in (plan.rx, plan.tx):
        assert end.spacing_wavelengths == 0.4 and tuple(end.sector_deg) == (-60, 50)


@pytest.mark.parametrize("beams", ["tuned", "paper", "sweep", "power"])
def test_design_defaults(beams):
    plan = beamdisc.design_plan(8, beams=beams)
    assert (plan.tx.elements, plan.paths, plan.power_only) == (1, 1, beams == "power")
    assert (plan.sample_rate_hz, plan.slot_samps, plan.guard_samps) == (20e6, 256, 32)
    assert_finds(beamdisc.decode(plan, syndromes(plan, [(30, 0, 100)])), 1, 30, 0)


def test_plan(call, plan, tmp_path):
    assert isinstance(plan, beamdisc.Plan) and plan.syndrome_bytes > 0
    assert (plan.frame_slots, plan.frame_samps) == (48, 48 * 128)
    np.testing.assert_array_equal(plan.rx.element_gain, np.ones(16))
    call(beamdisc.save_plan, plan=plan, filename=tmp_path / "plan.json")
    for copy in (
        call(beamdisc.load_plan, filename=str(tmp_path / "plan.json")),
        call(beamdisc.Plan.from_json, text=plan.to_json()),
        pickle.loads(pickle.dumps(plan)),
    ):
        assert copy == plan != stored_plan("small") and hash(copy) == hash(plan)
    with pytest.raises(AttributeError):
        plan.paths = 3


@pytest.mark.parametrize(
    "key, value",
    [
        ("sample_rate_hz", 1e6),
        ("slot_samps", 512),
        ("guard_samps", 64),
        ("free_running", True),
        ("track_carrier", True),
        ("power_only", True),
        ("tone_source", True),
    ],
)
def test_retimed(call, key, value):
    plan = stored_plan("paper")
    changed = call(beamdisc.retimed, {key: value}, plan=plan)
    assert getattr(changed, key) == value != getattr(plan, key)
    np.testing.assert_array_equal(changed.rx.weights, plan.rx.weights)


def test_decode(call, plan):
    y = syndromes(plan, [(-20, 10, 100j), (35, -40, 50)], frames=3)
    y[1], y[2, :] = 0, np.nan
    options = {**DECODING, "threads": 2}
    method = options.pop("method")
    results = call(beamdisc.decode, options, plan=plan, y=y, noise_var=[1, 1, 1], method=method)
    assert [result["status"] for result in results] == ["ok", "empty", "dropped"]
    [found] = assert_finds(json.loads(json.dumps(results)), 3, -20, 10, missed=2)
    first, second = found["paths"]
    assert near(second, 35, -40) and (first["rx_bin"], first["tx_bin"]) == (3, 1)
    assert first["gain"] == pytest.approx([0, 100], abs=3)
    assert first["snr_db"] == pytest.approx(40, abs=1) and 0 < first["aoa_std_deg"] < 1
    assert found["unexplained"] < 0.05 and found["poor_fit"] is False
    assert results[1]["steer"] is None and results[1]["paths"] == []
    assert results[2]["reason"] == "not_finite"


@pytest.mark.parametrize("method", ["auto", "continuous", "joint", "paper", "lookup"])
def test_methods(method):
    plan, bin_3_deg = stored_plan("paper"), -23.578
    results = beamdisc.decode(plan, syndromes(plan, [(bin_3_deg, 0, 100)])[0], 1.0, method)
    assert assert_finds(results, 1, bin_3_deg, 0)[0]["paths"][0]["rx_bin"] == 3


def test_combining_finds_what_one_frame_cannot(plan):
    y = syndromes(plan, [(-20, 10, 4)], frames=32)
    assert beamdisc.decode(plan, y[:1])[0]["status"] == "empty"
    assert near(beamdisc.decode(plan, y, combine=32)[-1]["steer"], -20, 10)


def test_aliases(tmp_path):
    (tmp_path / "wide.yaml").write_text("spacing_wavelengths: 1\n")
    arrays = {f"{role}_array": tmp_path / "wide.yaml" for role in ("rx", "tx")}
    plan = beamdisc.design_plan(4, 4, beams="sweep", **arrays)
    a = np.exp(2j * np.pi * np.arange(4) * np.sin(np.radians(20))) / 2
    [result] = beamdisc.decode(
        plan, 100 * np.outer(plan.rx.weights.conj() @ a, plan.tx.weights @ a)
    )
    for end in ("aoa", "aod"):
        angles = [result["paths"][0][f"{end}_deg"], *result["paths"][0][f"{end}_aliases_deg"]]
        assert sorted(angles) == pytest.approx([-41.1, 20], abs=1)


def test_bad_values_raise_value_error(plan):
    for mistake in (
        lambda: beamdisc.design_plan(0),
        lambda: beamdisc.Plan.from_json("{}"),
        lambda: beamdisc.decode(plan, np.zeros((1, 2, 3))),
        lambda: beamdisc.syndrome_decoder(plan, method="no such method"),
        lambda: beamdisc.beam_sequencer(plan, "neither"),
        lambda: beamdisc.iq_adc(0, 1),
    ):
        with pytest.raises(ValueError):
            mistake()


def test_channels(call):
    [rays] = call(beamdisc.path_channel, paths=[(-20, 10, 0), (35, -40, -20, 150)])
    aoa_deg, aod_deg, gain, delay_s = rays
    assert isinstance(rays, beamdisc.Rays)
    assert (list(aoa_deg), list(aod_deg)) == ([-20, 35], [10, -40])
    np.testing.assert_allclose([gain, 1e9 * delay_s], [[1, 0.1], [0, 150]])

    steps = call(beamdisc.random_channel, paths=2, steps=5, seed=7, spread_db=0)
    assert len(steps) == 5
    np.testing.assert_allclose([abs(step.gain) for step in steps], np.ones((5, 2)))
    assert (steps[0].aoa_deg == beamdisc.random_channel(2, seed=7)[0].aoa_deg).all()

    room = call(beamdisc.room_channel, steps=3, carrier_hz=28e9)
    assert len(room) == 3 and room[0].aoa_deg[0] == pytest.approx(-26.6, abs=0.1)

    trace = call(beamdisc.load_channel, filename=FILES / "trace.json", link=(1, 0), carrier_hz=28e9)
    assert [step.aod_deg[0] for step in trace] == pytest.approx([10, 15, 20])
    assert beamdisc.load_channel(FILES / "trace.json")[0].aod_deg[0] == pytest.approx(40)


def test_examples(call):
    assert Path(beamdisc.example_path()).is_dir()
    for name in ("walk.sigmf-meta", "parallel-x310.yaml", "adar1000-x410.yaml", "cn0566.yaml"):
        assert Path(call(beamdisc.example_path, name=name)).is_file()


@pytest.mark.parametrize("role, hold_slots", [("rx", 1), ("tx", 5)])
def test_tags(call, role, hold_slots):
    plan = stored_plan("parallel")
    top, beams, settings = gr.top_block(), blocks.vector_sink_c(), blocks.vector_sink_c()
    head = blocks.head(gr.sizeof_gr_complex, 5 * hold_slots * 256)
    top.connect(call(beamdisc.beam_sequencer, plan=plan, role=role), head, beams)
    top.connect(head, call(beamdisc.weight_driver, plan=plan, role=role), settings)
    top.run()
    starts = [(beam * hold_slots * 256, beam) for beam in range(5)]
    assert [(tag.offset, pmt.to_long(tag.value)) for tag in tags_of(beams, "beam")] == starts
    values = [(tag.offset, pmt.to_python(tag.value)) for tag in tags_of(settings, "weights")]
    assert [(offset, value["beam"]) for offset, value in values] == starts
    for (_, value), weights in zip(values, getattr(plan, role).weights, strict=True):
        applied = weights.conj() if role == "rx" else weights
        np.testing.assert_allclose(value["weights"], applied, atol=1e-4)
        coded = 10 ** (-value["gain_codes"] / 40) * np.exp(2j * np.pi * value["phase_codes"] / 64)
        np.testing.assert_allclose(
            coded / abs(coded).max(), applied / abs(applied).max(), atol=1e-3
        )

    # A transmitter of this release must stay audible to later receivers.
    t, k = np.arange(len(settings.data()))[:, None], np.r_[-13:0, 1:14]
    pilot = np.exp(2j * np.pi * (t * k / 32 + k * (k + 1) / 58)).sum(axis=1) / np.sqrt(26)
    np.testing.assert_allclose(settings.data(), pilot * (role == "tx"), atol=1e-4)


@pytest.mark.parametrize("buffer_items", [997, 100_000])
def test_the_chain(call, plan, buffer_items):
    top = gr.top_block()
    front_end = call(beamdisc.sim_front_end, {"frames": 4}, plan=plan, channel=one_path(50, 50))
    call(front_end.set_snr_db, snr_db=40)
    call(front_end.set_channel, channel=one_path())
    for port, role in enumerate(["tx", "rx"]):
        driver = beamdisc.weight_driver(plan, role)
        top.connect(beamdisc.beam_sequencer(plan, role), driver, (front_end, port))
    adc = call(beamdisc.iq_adc, bits=12, full_scale=1.0)
    call(adc.set_full_scale, full_scale=front_end.full_scale())
    correlator = call(beamdisc.pilot_correlator, plan=plan, full_scale=front_end.full_scale())
    decoder = call(beamdisc.syndrome_decoder, DECODING, plan=plan)
    tracker = call(beamdisc.beam_tracker, plan=plan, hysteresis_db=2.5, memory_frames=10)
    sink = call(beamdisc.result_sink, capacity=16)
    whole = call(decoder.subscribe, capacity=16, lossless=True)
    latest = call(decoder.subscribe, capacity=1, lossless=False)
    pdus, messages = blocks.message_debug(), blocks.message_debug()
    top.connect(front_end, adc, correlator, decoder)
    top.msg_connect(correlator, "syndrome", pdus, "store")
    top.msg_connect(decoder, "result", messages, "store")
    top.msg_connect(decoder, "result", tracker, "result")
    top.msg_connect(tracker, "result", sink, "result")
    assert not whole.finished()
    top.run(buffer_items)

    results = assert_finds(call(whole.pop, timeout_s=0.0), 4, -20, 10)
    assert [result["first_sample"] for result in results] == [k * 48 * 128 for k in range(4)]
    assert results[0]["paths"][0]["snr_db"] == pytest.approx(40, abs=2)
    assert whole.finished() and whole.discarded() == decoder.shed_messages() == 0
    assert [result["frame"] for result in latest.pop()] == [3] and latest.discarded() == 3
    for result in assert_finds(drain(sink.queue()), 4, -20, 10):
        assert result["steer_id"] == result["paths"][0]["id"]
    sent = [pmt.to_python(messages.get_message(k)) for k in range(messages.num_messages())]
    assert_finds(sent, 4, -20, 10)

    assert pdus.num_messages() == 4
    about, y = (pmt.to_python(part(pdus.get_message(3))) for part in (pmt.car, pmt.cdr))
    assert about["frame"] == 3 and len(y) == len(about["noise_var"]) == 48
    beam_power = np.mean(np.sum(abs(plan.rx.weights) ** 2, axis=1))
    assert np.mean(about["noise_var"]) == pytest.approx(beam_power, rel=0.5)
    assert_finds(beamdisc.decode(plan, y.reshape(8, 6)), 1, -20, 10)


def test_the_adc():
    top, adc, sink = gr.top_block(), beamdisc.iq_adc(2, 1.0), blocks.vector_sink_c()
    top.connect(blocks.vector_source_c([0.1 + 0.4j, -0.9, 3 - 0.6j]), adc, sink)
    top.run()
    assert sink.data() == pytest.approx([0.5j, -1, 1 - 0.5j]) and adc.clipped_samps() == 1


def test_the_correlator_follows_a_radios_tags(plan):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(*simulated(plan, 8), sink)
    top.run()
    assert [tag.offset for tag in tags_of(sink, "rx_time")][:1] == [0]
    frame, lost = plan.frame_samps, 1000
    gap = 4 * frame + 500

    def tag(offset, key, value):
        return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))

    def time_at(sample):
        return pmt.make_tuple(pmt.from_uint64(0), pmt.from_double(sample / plan.sample_rate_hz))

    tags = [
        tag(0, "rx_time", time_at(0)),
        tag(frame + 256, "beam_late", pmt.PMT_T),
        tag(gap, "rx_time", time_at(gap + lost)),
    ]
    samples = np.delete(sink.data(), np.s_[gap : gap + lost])
    results = received(plan, blocks.vector_source_c(samples, False, 1, tags))
    assert_finds(results, 8, -20, 10, missed=3)
    assert (results[1]["reason"], results[4]["reason"]) == ("late_command", "overflow")


def test_ready_made_blocks(call, plan, capsys):
    plan = beamdisc.retimed(plan, free_running=True)
    link = {
        "snr_db": 20,
        "frames": 12,
        "seed": 3,
        "settle_samps": 4,
        "gain_error_db": 0.05,
        "phase_error_deg": 0.5,
        "cfo_hz": 20e3,
        "linewidth_hz": 1.0,
        "random_phase": False,
        "doppler_hz": 10.0,
        "clock_ppm": 1.0,
        "dc_offset": 0.5,
        **dict.fromkeys(["overflow_rate", "late_rate", "nan_rate", "restart_rate"], 0.0),
    }
    channel = call(beamdisc.sim_channel, link, plan=plan, channel=one_path(50, 50), adc_bits=14)
    call(channel.set_snr_db, snr_db=40)
    arrays = {"aoa_deg": [-20.0], "aod_deg": [10.0], "gain": [1j], "delay_s": [0.0]}
    rays = call(beamdisc.Rays, **{key: np.array(value) for key, value in arrays.items()})
    call(channel.set_channel, channel=[rays])
    receiver = call(beamdisc.receiver, DECODING, plan=plan, full_scale=1e4, track=True)
    table = call(beamdisc.result_table, plan=plan, channel=one_path(50, 50))
    call(table.set_channel, channel=one_path(-21.7, 10))
    top, sink = gr.top_block(), beamdisc.result_sink()
    top.connect(call(beamdisc.transmitter, plan=plan), channel, receiver)
    top.msg_connect(receiver, "result", sink, "result")
    top.msg_connect(receiver, "result", table, "result")
    top.run()
    results = drain(sink.queue())
    assert 10 <= len(results) <= 13
    last = assert_finds(results, len(results), -20, 10, missed=LOCK_FRAMES)[-1]
    assert last["cfo_hz"] == pytest.approx(20e3, abs=1e3) and "steer_id" in last
    assert "-21.7" in capsys.readouterr().out


@pytest.mark.parametrize(
    "option, reason",
    [("overflow_rate", "overflow"), ("late_rate", "late_command"), ("nan_rate", "not_finite")],
)
def test_simulated_faults(plan, option, reason):
    results = received(plan, *simulated(plan, 40, **{option: 0.2}))
    assert len(results) >= 35
    assert_finds(results, len(results), -20, 10, missed=30)
    assert reason in {result.get("reason") for result in results}


def test_recording(call, plan, tmp_path):
    options = {"full_scale": 5e3, "frequency_hz": 28e9, "settings_json": '{"combine": 2}'}
    recorder = call(beamdisc.sigmf_recorder, options, plan=plan, name=tmp_path / "take")
    top = gr.top_block()
    top.connect(*simulated(plan, 3), recorder)
    top.run()
    assert not recorder.error()
    meta = json.loads((tmp_path / "take.sigmf-meta").read_text())
    assert meta["captures"][0]["core:frequency"] == 28e9
    assert meta["global"]["beamdisc:settings"]["combine"] == 2
    recording = call(beamdisc.load_recording, filename=tmp_path / "take", plan=plan, channel=0)
    assert recording.full_scale == 5e3 and recording.plan == plan
    assert_finds(received(plan, recording.source()), 3, -20, 10)


def test_zmq_publisher(call, plan):
    publisher = call(beamdisc.zmq_publisher, address="tcp://127.0.0.1:*")
    top, receiver = gr.top_block(), beamdisc.receiver(plan)
    top.connect(*simulated(plan, 0), receiver)
    top.msg_connect(receiver, "result", publisher, "result")
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.linger, socket.rcvtimeo = 0, 60_000
        socket.subscribe(b"")
        socket.connect(publisher.address)
        top.start()
        try:
            [data] = socket.recv_multipart()
        finally:
            top.stop()
            top.wait()
    message = json.loads(data)
    assert message["version"] == 1  # the release's `watch` and transmitter refuse any other
    assert_finds([{**message, "frame": 0}], 1, -20, 10)


@pytest.fixture
def no_uhd(monkeypatch):
    """Should a refusal ever go missing, the test fails here and still opens no device."""

    def refuse(*_, **__):
        pytest.fail("a device would have been opened")

    uhd = types.ModuleType("gnuradio.uhd")
    uhd.stream_args = uhd.usrp_source = uhd.usrp_sink = refuse
    monkeypatch.setitem(sys.modules, "gnuradio.uhd", uhd)
    monkeypatch.setattr(gnuradio, "uhd", uhd, raising=False)


@pytest.mark.parametrize("name, more", [("usrp_receiver", {}), ("usrp_transmitter", {"peak": 0.5})])
def test_radios_refuse_before_opening_a_device(call, no_uhd, name, more):
    """The radio has no name, and nothing gives the two ends the time that this plan shares."""
    block, array = getattr(beamdisc, name), FILES / "parallel-x310.yaml"
    arguments = {"plan": stored_plan("parallel"), "array": array, "args": "", "freq_hz": 2.4e9}
    assert list(inspect.signature(block.__init__).parameters)[1:][: 4 + len(more)] == [
        *arguments,
        *more,
    ]
    with pytest.raises(ValueError):
        call(block, RADIO, **arguments, **more)


def test_words_tables_and_boards(call):
    word = call(hardware.Word, value=5, bits=8, chip_select=1)
    assert (word.value, word.bits, word.chip_select) == tuple(word) == (5, 8, 1)
    assert hardware.Word(5, 8).chip_select == 0 and hardware.Word(0, 0, None) == hardware.LATCH

    names = ["gain_codes", "phase_codes", "gain_db", "phase_deg"]
    columns = {name: np.full((3, 8), k) for k, name in enumerate(names)}
    table = call(hardware.BeamTable, **columns)
    assert len(table) == 3 and [getattr(table, name)[0, 0] for name in names] == [0, 1, 2, 3]

    class Plain(hardware.Board):
        pass

    wiring = types.SimpleNamespace(options={}, spi_words=[0x40], spi_bits=8)
    board = call(Plain, wiring=wiring, role="tx")
    assert board.wiring is wiring and board.role == "tx" and not board.start()
    assert (board.table_size, board.loads_tables, board.relative) == (64, True, False)
    assert list(call(board.words, entry=3)) == [hardware.Word(0x43, 8), hardware.LATCH]
    with pytest.raises(ValueError):
        call(board.load, table=table)
    with pytest.raises(ValueError):
        call(board.select, entry=0)
