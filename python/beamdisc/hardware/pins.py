"""Takes charge of the radio's pins, in an order that cannot harm the board."""

from typing import Any, Protocol

from .radios import X4XX_LEVELS
from .selectors import GPIO, Write
from .wiring import Wiring

_SPI_DIVIDER = 4  # 25 MHz on an X410, which is also the ADAR1000's limit


class Port(Protocol):
    """UHD's calls, or a stand-in's."""

    def product(self) -> str: ...
    def banks(self) -> list[str]: ...
    def set_voltage(self, connector: str, level: str) -> None: ...
    def set_source(self, connector: str, pins: list[int], source: str) -> None: ...
    def set_attribute(self, name: str, value: int, mask: int) -> None: ...
    def open_spi(
        self, clock: int, data: int, data_in: int, selects: list[int], divider: int
    ) -> None: ...
    def write_gpio(self, value: int, mask: int) -> None: ...
    def write_spi(self, peripheral: int, word: int, bits: int) -> None: ...
    def wait_until_idle(self) -> None: ...
    def commands(self) -> Any:
        """The C++ side, for timed writes."""


def take_pins(port: Port, wiring: Wiring) -> None:
    family = wiring.family
    if not port.product().upper().removeprefix("NI-").startswith(family.products):
        raise ValueError(
            f"the radio is a {port.product()}, but the array file says {wiring.radio}. Pin levels "
            "and queues differ, so correct the file"
        )
    if not wiring.pins:
        return
    if wiring.gpio_bank not in port.banks():
        raise ValueError(
            f"this radio has no bank {wiring.gpio_bank}, only {', '.join(port.banks())}"
        )

    source = family.banks[wiring.gpio_bank]
    engine_pins = wiring.mask("clock", "data", "data_in", "chip_select") if wiring.spi_engine else 0
    everything = wiring.mask(*wiring.pins)
    for index, connector in enumerate(family.connectors):
        here = [pin for pin in range(12) if everything >> (12 * index + pin) & 1]
        if here and wiring.radio == "x4xx":  # every session starts at 3.3 V
            port.set_voltage(connector, X4XX_LEVELS[wiring.radio_level_v or 0])
        engine = [pin for pin in here if engine_pins >> (12 * index + pin) & 1]
        plain = [pin for pin in here if pin not in engine]
        if plain and source:
            port.set_source(connector, plain, source)
        if engine and source:
            port.set_source(connector, engine, source.replace("RF0", "SPI"))

    outputs = everything & ~wiring.mask("data_in")
    port.set_attribute("CTRL", 0, everything)
    port.write_gpio(wiring.idle(), outputs)  # before they are outputs, so that nothing pulses
    port.set_attribute("DDR", outputs, everything)
    port.write_gpio(wiring.idle(), outputs)
    if wiring.spi_engine:
        clock, data, data_in = (wiring.pins[name][0] for name in ("clock", "data", "data_in"))
        port.open_spi(clock, data, data_in, list(wiring.pins["chip_select"]), _SPI_DIVIDER)


def send(port: Port, writes: list[Write], paced: bool) -> None:
    """Untimed. A round trip to the radio keeps writes apart: the SPI engine drops a word that comes
    while it is busy, and a pulse needs its width."""
    for write in writes:
        if write.peripheral == GPIO:
            port.write_gpio(write.value, write.mask)
        else:
            port.write_spi(write.peripheral, write.value, write.mask)
        if paced or write.peripheral != GPIO:
            port.wait_until_idle()
    port.wait_until_idle()
