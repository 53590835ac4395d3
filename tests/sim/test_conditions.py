"""Each lab condition, measured in NumPy. One seed gives the same noise, so it can be subtracted."""

import numpy as np
import pytest
from gnuradio import beamdisc

from support.running import designed, hand_plan, simulate

RATE_HZ, SLOT, WINDOW = 20e6, 256, 224  # the noise of a unit-norm beam has the power WINDOW
SILENCE = beamdisc.path_channel([])
AOA_DEG, AOD_DEG = -20, 10
ONE_PATH = beamdisc.path_channel([(AOA_DEG, AOD_DEG, 0)])
LOUD_DB = 160  # the noise is lost in the rounding
EVERYTHING = {
    "spurs": [(1.234e6, 30), (-7e6, 30), (0, 30)],
    "burst_db": 30,
    "interferer_db": 10,
    "interferer_deg": 25,
    "other_tx_beams": True,
    "gain_step_db": 20,
    "compression_db": 2,
    "mirrored_spectrum": True,
    "dc_offset": 5,
}


@pytest.fixture
def plan():
    return designed(16, 16, 2)


def samples(plan, channel, frames=2, **options):
    return simulate(plan, channel, frames=frames, **{"seed": 5, **options})[0].astype(complex)


def loud(plan, **options):
    """The signal alone, on the scale of `w^H Q f`."""
    return samples(plan, ONE_PATH, snr_db=LOUD_DB, settle_samps=0, **options) / 10 ** (LOUD_DB / 20)


def one_antenna(**timing):
    return hand_plan([[1]], [[1]], **timing)


def power_db(x, axis=None):
    return 10 * np.log10(np.mean(np.abs(x) ** 2, axis=axis))


def steering(end, angle_deg):
    phases = np.pi * np.arange(end.elements) * np.sin(np.radians(angle_deg))
    return np.exp(1j * phases) / np.sqrt(end.elements)


def pilot():
    return loud(one_antenna(), frames=1)


def beam_gains(plan):
    rx = plan.rx.weights.conj() @ steering(plan.rx, AOA_DEG)
    return rx, plan.tx.weights @ steering(plan.tx, AOD_DEG)


def slot_values(plan, x):
    """[frame, tx beam, rx beam]"""
    return (x.reshape(-1, SLOT) @ pilot().conj() / SLOT).reshape(-1, plan.tx.beams, plan.rx.beams)


def test_spurs_have_their_frequency_and_level_under_every_beam(plan):
    spurs = [(1.2345e6, -20), (-7.1e6, 30)]
    clean = samples(plan, SILENCE)
    added = samples(plan, SILENCE, spurs=spurs) - clean
    tones = np.exp(2j * np.pi * np.outer(np.arange(len(clean)), [f for f, _ in spurs]) / RATE_HZ)
    fit = np.linalg.lstsq(tones, added, rcond=None)[0]
    assert 20 * np.log10(np.abs(fit)) - power_db(clean) == pytest.approx([-20, 30], abs=0.1)
    assert power_db(added - tones @ fit) < power_db(clean) - 60


def test_levels_follow_the_noise_of_beams_that_are_not_unit_norm():
    plan = hand_plan([[3, 3], [3, -3]], [[1]])
    clean = samples(plan, SILENCE, 100)
    added = samples(plan, SILENCE, 100, spurs=[(1e6, 10)]) - clean
    assert power_db(added) - power_db(clean) == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize(
    "options, duty, length",
    [({}, 0.1, 4000), ({"burst_duty": 0.4, "burst_length_s": 5e-6}, 0.4, 100)],
)
def test_bursts_have_their_level_duty_and_length(plan, options, duty, length):
    frames = round(length * 100 / duty / plan.frame_samps) + 10
    clean = samples(plan, SILENCE, frames)
    added = samples(plan, SILENCE, frames, burst_db=20, **options) - clean
    on = added != 0
    edges = np.flatnonzero(np.diff(on, prepend=False))
    lengths, gaps = np.diff(edges)[::2], np.diff(edges)[1::2]
    assert len(lengths) > 70 and set(lengths % length) == {0} and np.median(lengths) == length
    assert on.mean() == pytest.approx(duty, rel=3 / np.sqrt(len(lengths)))
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.3)  # exponential
    assert power_db(added[on]) - power_db(clean) == pytest.approx(20, abs=0.1)
    assert abs(np.vdot(added[1:], added[:-1])) < 0.02 * np.vdot(added, added).real  # white


def test_the_interferer_is_heard_through_each_receive_beam(plan):
    x = samples(plan, SILENCE, 10, interferer_db=10, interferer_deg=25)
    w = plan.rx.weights
    heard = 10 * 16 * np.abs(w.conj() @ steering(plan.rx, 25)) ** 2 + np.sum(np.abs(w) ** 2, axis=1)
    measured_db = power_db(x.reshape(-1, plan.rx.beams, SLOT), axis=(0, 2))
    assert measured_db == pytest.approx(10 * np.log10(WINDOW * heard), abs=0.15)


def test_the_interferer_has_its_level_on_average_over_a_sweep():
    sweep = designed(8, 1, 1, beams="sweep")
    x = samples(sweep, SILENCE, 200, interferer_db=10, interferer_deg=-37)
    assert power_db(x) - power_db(samples(sweep, SILENCE, 200)) == pytest.approx(10.41, abs=0.1)


@pytest.mark.parametrize("free_running", [False, True])
@pytest.mark.parametrize("delay", [1, 200, 4096, -1, -256, -700])
def test_a_delay_moves_the_whole_stream_but_not_its_time_tag(plan, delay, free_running):
    plan = beamdisc.retimed(plan, free_running=free_running)
    clean = simulate(plan, ONE_PATH, frames=2)[0]
    moved, tags = simulate(plan, ONE_PATH, frames=2, stream_delay_samps=delay)
    assert [(tag.offset, str(tag.value)) for tag in tags] == [(0, "{0 0}")]
    if delay > 0:
        assert np.array_equal(moved[delay:], clean)
        assert power_db(moved[:delay]) == pytest.approx(power_db(WINDOW**0.5), abs=20 / delay**0.5)
    else:
        assert np.array_equal(moved[:delay], clean[-delay:])


@pytest.mark.parametrize("role", ["rx", "tx"])
def test_a_dead_cable_holds_the_first_beam(plan, role):
    rx, tx = beam_gains(plan)
    held = rx if role == "rx" else tx
    held[:] = held[0]
    values = slot_values(plan, loud(plan, **{f"dead_{role}_cable": True}))
    assert values == pytest.approx(np.stack([np.outer(tx, rx)] * 2), abs=1e-4)


@pytest.mark.parametrize("lag", [0, 1, 2, -1, -8])
def test_receive_beams_lag_by_whole_slots(plan, lag):
    rx, tx = beam_gains(plan)
    values = slot_values(plan, loud(plan, beam_lag_slots=lag))
    assert values[1] == pytest.approx(np.outer(tx, np.roll(rx, lag)), abs=1e-4)
    assert values[0, 0, 0] == pytest.approx(tx[0] * rx[max(0, -lag) % len(rx)], abs=1e-4)


def test_other_beams_have_random_phases_and_the_same_power():
    plan = designed(1, 16, 2)
    angles_deg = np.degrees(np.arcsin(np.arange(-8, 8) / 8))
    sweep = [beamdisc.path_channel([(0, angle, 0)])[0] for angle in angles_deg]
    basis = np.array([steering(plan.tx, angle) for angle in angles_deg])

    def beams(**options):
        x = samples(plan, sweep, 16, snr_db=LOUD_DB, settle_samps=0, **options)
        return np.linalg.solve(basis, slot_values(plan, x)[..., 0]).T / 10 ** (LOUD_DB / 20)

    assert beams() == pytest.approx(plan.tx.weights, abs=1e-3)
    other = beams(other_tx_beams=True)
    norms = np.linalg.norm(plan.tx.weights, axis=1)
    assert np.abs(other) == pytest.approx(np.outer(norms, np.ones(16)) / 4, abs=1e-3)
    assert np.linalg.matrix_rank(other, tol=0.05) == plan.tx.beams
    for unrelated in (plan.tx.weights, beams(other_tx_beams=True, seed=6)):
        assert np.mean(np.abs(np.sum(other * unrelated.conj(), axis=1)) / norms**2) < 0.4


@pytest.mark.parametrize("step_db", [20, -6])
def test_gain_steps_scale_signal_and_noise_but_not_the_dc_offset(plan, step_db):
    stepped = samples(plan, ONE_PATH, 40, gain_step_db=step_db, gain_step_rate=5, dc_offset=0.5)
    clean = samples(plan, ONE_PATH, 40)
    gain = (stepped - (0.5 + 0.5j)) / clean
    on = np.abs(gain - 1) > 0.1
    assert np.allclose(gain, np.where(on, 10 ** (step_db / 20), 1), rtol=1e-3)
    toggles = np.flatnonzero(np.diff(on))
    assert len(toggles) == pytest.approx(200, abs=45)
    assert len(set(toggles % SLOT)) > 100


def test_compression_is_a_cubic_amplifier_at_each_element():
    f = np.array([[1, 0.5j, -0.2, 0.8], [0.3, 0.9, 0.6j, -0.1]])
    plan = hand_plan([[1]], f)
    drive = plan.tx.weights[:, None, :] * pilot()[:, None]
    gain = 1 - (1 - 10 ** (-3 / 20)) * np.abs(drive / np.abs(drive).max()) ** 2
    expected = (drive * gain) @ steering(plan.tx, AOD_DEG)
    assert loud(plan, frames=1, compression_db=3) == pytest.approx(expected.ravel(), abs=1e-4)


def test_a_mirror_reverses_the_signal_and_leaves_spurs_where_asked():
    options = {"frames": 125, "snr_db": 40, "cfo_hz": 1e5, "spurs": [(4e6, 10)]}
    for mirrored, tone_hz in [(False, 2.6e6), (True, -2.6e6)]:
        x = samples(one_antenna(tone_source=True), ONE_PATH, mirrored_spectrum=mirrored, **options)
        strongest = np.argsort(-np.abs(np.fft.fft(x)))[:2]
        assert np.fft.fftfreq(len(x), 1 / RATE_HZ)[strongest] == pytest.approx([tone_hz, 4e6])


@pytest.mark.parametrize("signal", ["ofdm", "fm"])
def test_foreign_signals_are_steady_at_the_pilots_power_and_do_not_repeat(signal):
    x = loud(one_antenna(), frames=1000, signal=signal)
    assert power_db(x.reshape(10, -1), axis=1) == pytest.approx([power_db(pilot())] * 10, abs=0.1)
    correlation = np.abs(np.fft.ifft(np.abs(np.fft.fft(x)) ** 2)) / len(x)
    assert correlation[100:10_000].max() < 0.05


def test_ofdm_has_a_prefix_and_52_qpsk_subcarriers():
    symbols = loud(one_antenna(), frames=100, signal="ofdm").reshape(-1, 80)
    assert np.allclose(symbols[:, :16], symbols[:, 64:], atol=1e-4)
    values = np.fft.fft(symbols[:, 16:]) * np.sqrt(52) / 64
    used = np.isin(np.abs(np.fft.fftfreq(64, 1 / 64)), range(1, 27))
    assert np.allclose(values[:, used] ** 4, -1, atol=1e-3)
    assert np.allclose(values[:, ~used], 0, atol=1e-3)


def test_fm_has_a_constant_envelope_and_its_deviation():
    x = loud(one_antenna(), frames=1000, signal="fm")
    assert np.allclose(np.abs(x), 1, atol=1e-4)
    assert np.std(np.angle(x[1:] / x[:-1])) / (2 * np.pi) == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("offset, clock_ppm", [(0.15, 40), (-0.15, -40), (0.1, -40), (0.003, 0)])
def test_every_pilot_tone_moves_by_the_offset_and_the_clock_error(offset, clock_ppm):
    plan = one_antenna(free_running=True)
    x = loud(plan, frames=1000, cfo_hz=offset * RATE_HZ, clock_ppm=clock_ppm)
    cycles = np.r_[-13:0, 1:14] / 32 * (1 + 1e-6 * clock_ppm) + offset
    n = np.arange(len(x))
    fit = np.array([np.mean(x * np.exp(-2j * np.pi * f * n)) for f in cycles])
    assert np.abs(fit) == pytest.approx(np.full(26, 26**-0.5), rel=0.01)
    rest = x - sum(a * np.exp(2j * np.pi * f * n) for a, f in zip(fit, cycles, strict=True))
    assert power_db(rest) < -45


@pytest.mark.parametrize("clock_ppm", [40, -40])
def test_transmit_beams_drift_with_the_clock(clock_ppm):
    plan = hand_plan([[1]], [[1, 1], [1, -1]], free_running=True, slot_samps=1024)
    broadside = beamdisc.path_channel([(0, 0, 0)])  # in the second beam's null
    x = samples(plan, broadside, 250, snr_db=LOUD_DB, cfo_hz=3e6, clock_ppm=clock_ppm)
    on = np.flatnonzero(np.abs(x) > 1e3)
    starts = on[1:][np.diff(on) > 1000]
    period = np.polyfit(np.arange(len(starts)), starts, 1)[0]
    assert len(starts) >= 249
    assert 1e6 * (plan.frame_samps / period - 1) == pytest.approx(clock_ppm, abs=0.5)


@pytest.mark.parametrize("free_running", [False, True])
@pytest.mark.parametrize(
    "more",
    [
        {"signal": "ofdm", "stream_delay_samps": -700, "beam_lag_slots": -2},
        {"signal": "fm", "stream_delay_samps": 200, "beam_lag_slots": 1, "dead_tx_cable": True},
        {"dead_rx_cable": True, "random_phase": True},
    ],
)
def test_samples_do_not_depend_on_the_buffer_size(plan, more, free_running):
    plan = beamdisc.retimed(plan, free_running=free_running)
    channel = beamdisc.path_channel([(-20, 10, 0), (35, -40, -6, 130)])
    runs = [samples(plan, channel, chunk=c, **EVERYTHING, **more) for c in (7, 1023, 100_000)]
    assert len(runs[0]) >= 2 * plan.frame_samps
    assert np.array_equal(runs[0], runs[1]) and np.array_equal(runs[0], runs[2])


@pytest.mark.parametrize(
    "options",
    [
        {"spurs": EVERYTHING["spurs"]},
        {"burst_db": 30},
        {"interferer_db": 30, "interferer_deg": 25},
        {"gain_step_db": 20},
        {"signal": "ofdm", "snr_db": 70},
        EVERYTHING,
    ],
)
def test_full_scale_holds_the_samples_without_waste(options):
    sweep = designed(8, 1, 1, beams="sweep")
    x = samples(sweep, ONE_PATH, 100, **options)
    full_scale = beamdisc.sim_front_end(sweep, ONE_PATH, **options).full_scale()
    assert full_scale / 4 < np.abs(x.view(float)).max() < full_scale
