"""USRPs, through gr-uhd. None of this has been tried on a radio."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from .._native import Plan, beam_sequencer
from .controller import Controller
from .equipment import Equipment
from .pins import Port
from .stations import connect_receiver, connect_transmitter, for_the_dac, sends_bursts

FULL_SCALE = 1.0
_LOCK_WAIT_S = 5.0


@dataclass(frozen=True)
class RadioSettings:
    args: str
    freq_hz: float  # what the radio tunes to: the IF, behind a converter
    gain_db: float = 0.0
    antenna: str | None = None
    subdev: str | None = None
    clock_source: str = "internal"
    time_source: str = "internal"
    lo_offset_hz: float = 0.0


def load_uhd() -> tuple[Any, Any]:
    """gr-uhd, and our port onto it. Never `import uhd`: before 3.10.7 the two cannot coexist."""
    try:
        from gnuradio import uhd

        from .._uhd import UhdPort
    except ImportError as error:
        raise ValueError(
            f"this build has no USRP support ({error}): install gr-uhd and libuhd-dev, and rebuild"
        ) from None

    class TimedPort(UhdPort):
        def commands(self) -> Any:
            return self

    return uhd, TimedPort


@contextmanager
def uhd_errors() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise ValueError(f"the USRP: {' '.join(str(error).split())}") from None


def check_settings(plan: Plan, settings: RadioSettings, equipment: Equipment | None) -> None:
    """All that can be refused before the radio is opened."""
    if not settings.args:  # UHD would take whichever radio answered its broadcast
        raise ValueError("the device arguments must name the radio, such as addr=192.168.40.2")
    if plan.tx.beams > 1 and not plan.free_running and settings.time_source == "internal":
        raise ValueError(
            "the two radios must agree on the time: give both --time-source external (a shared "
            "PPS) or gpsdo, or else --free-running"
        )
    if equipment and equipment.wiring.pins:
        # A command time reaches only the radios in the subdevice specification.
        side = "B" if equipment.wiring.gpio_bank.endswith("B") else "A"
        spec = (settings.subdev or "A:0").upper().split()[0]
        if equipment.wiring.radio != "b2xx" and spec != f"{side}:0":
            raise ValueError(
                f"writes to bank {equipment.wiring.gpio_bank} would go out untimed unless the "
                f"samples use --subdev {side}:0: change one of the two"
            )


def _wait_for(condition: Any, failure: str) -> None:
    deadline_s = time.monotonic() + _LOCK_WAIT_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise ValueError(failure)
        time.sleep(0.02)


def _set_clocks(uhd: Any, block: Any, settings: RadioSettings) -> None:
    block.set_clock_source(settings.clock_source, 0)
    if settings.clock_source != "internal" and "ref_locked" in block.get_mboard_sensor_names(0):
        _wait_for(
            lambda: block.get_mboard_sensor("ref_locked", 0).to_bool(),
            "no lock to the 10 MHz reference: check its cable",
        )
    if settings.time_source == "internal":
        return
    block.set_time_source(settings.time_source, 0)

    def next_pulse() -> None:
        last_s = block.get_time_last_pps(0).get_real_secs()
        _wait_for(
            lambda: block.get_time_last_pps(0).get_real_secs() != last_s,
            "no PPS arrives: check its cable",
        )

    if settings.time_source == "gpsdo":
        _wait_for(
            lambda: block.get_mboard_sensor("gps_locked", 0).to_bool(), "the GPSDO has no fix yet"
        )
    next_pulse()
    # Both hosts must name this pulse alike. Without GPS, their clocks are what they have in common.
    gps = settings.time_source == "gpsdo"
    second = block.get_mboard_sensor("gps_time", 0).to_int() if gps else round(time.time())
    block.set_time_next_pps(uhd.time_spec(second + 1, 0.0))
    next_pulse()


def _open(uhd: Any, role: str, settings: RadioSettings, rate_hz: float, tune_hz: float) -> Any:
    """Tunes untimed and before streaming: a timed tune while idle can jam an X3x0."""
    extra = "underflow_policy=next_burst" if role == "tx" else ""
    stream = uhd.stream_args(cpu_format="fc32", args=extra, channels=[0])
    block = (
        uhd.usrp_source(settings.args, stream)
        if role == "rx"
        else uhd.usrp_sink(settings.args, stream, "")
    )
    if settings.subdev:
        block.set_subdev_spec(settings.subdev, 0)
    block.set_samp_rate(rate_hz)
    if not math.isclose(block.get_samp_rate(), rate_hz, rel_tol=1e-9):
        raise ValueError(
            f"the radio cannot sample at {rate_hz:.9g} Hz: use --sample-rate "
            f"{block.get_samp_rate():.12g} at both ends, or set master_clock_rate in --args"
        )
    block.set_center_freq(uhd.tune_request(tune_hz, settings.lo_offset_hz), 0)
    if abs(block.get_center_freq(0) - tune_hz) > 1e-4 * rate_hz:
        raise ValueError(
            f"the radio cannot tune to {tune_hz:g} Hz: behind a converter, --freq is the IF"
        )
    block.set_gain(settings.gain_db, 0)
    if settings.antenna:
        block.set_antenna(settings.antenna, 0)
    return block


def _tune_hz(plan: Plan, settings: RadioSettings, equipment: Equipment | None) -> float:
    """A tone sits an eighth of the sample rate from the centre, clear of the radio's DC offset."""
    mirrored = equipment and equipment.wiring.mirrored_spectrum
    return settings.freq_hz - plan.tone_source * (-1 if mirrored else 1) * plan.sample_rate_hz / 8


class UsrpReceiver:
    full_scale = FULL_SCALE

    def __init__(self, plan: Plan, equipment: Equipment, settings: RadioSettings) -> None:
        check_settings(plan, settings, equipment)
        uhd, make_port = load_uhd()
        with uhd_errors():
            self._block = _open(
                uhd, "rx", settings, plan.sample_rate_hz, _tune_hz(plan, settings, equipment)
            )
            _set_clocks(uhd, self._block, settings)  # before any write is queued for the old time
            port: Port = make_port(self._block, equipment.wiring.gpio_bank)
        self.controller = Controller(equipment, port)

    def connect(self, top: Any, plan: Plan) -> gr.basic_block:
        with uhd_errors():
            self.controller.load(self.controller.equipment.table(plan))
        return connect_receiver(top, plan, self.controller, self._block)


class UsrpTransmitter:
    def __init__(
        self, plan: Plan, equipment: Equipment | None, settings: RadioSettings, peak: float
    ) -> None:
        if plan.tx.elements > 1 and not equipment:
            raise ValueError("the plan has a transmit array, so it needs that array's file")
        check_settings(plan, settings, equipment)
        self._uhd, make_port = load_uhd()
        self._peak, self._clock, self.controller = peak, None, None
        with uhd_errors():
            tune_hz = _tune_hz(plan, settings, equipment)
            if plan.tx.beams > 1:
                # RX2 leaves the TX/RX port to the transmitter.
                listening = RadioSettings(settings.args, settings.freq_hz, subdev=settings.subdev)
                self._clock = _open(self._uhd, "rx", listening, plan.sample_rate_hz, tune_hz)
                if "RX2" in self._clock.get_antennas(0):
                    self._clock.set_antenna("RX2", 0)
            self._block = _open(self._uhd, "tx", settings, plan.sample_rate_hz, tune_hz)
            _set_clocks(self._uhd, self._block, settings)
            if equipment:
                self.controller = Controller(
                    equipment, make_port(self._block, equipment.wiring.gpio_bank)
                )

    def connect(self, top: Any, plan: Plan, steered: bool = False) -> None:
        """Once `steered`, the pilot goes out on the beam that the array has."""
        controller = self.controller
        with uhd_errors():
            if controller and not steered:
                controller.load(controller.equipment.table(plan))
                pilot = connect_transmitter(top, plan, controller, self._clock)
            else:
                pilot = beam_sequencer(plan, "tx")
            if steered or not (controller and sends_bursts(plan, controller)):
                self._start_on_a_frame(plan)
        top.connect(for_the_dac(top, pilot, self._peak, controller), self._block)

    def _start_on_a_frame(self, plan: Plan) -> None:
        soonest = int((self._block.get_time_now(0).get_real_secs() + 1) * plan.sample_rate_hz)
        first = -(-soonest // plan.frame_samps) * plan.frame_samps
        self._block.set_start_time(self._uhd.time_spec.from_ticks(first, plan.sample_rate_hz))
