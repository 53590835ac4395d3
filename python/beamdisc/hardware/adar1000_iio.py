"""ADAR1000 chips behind the Linux IIO driver, as on the CN0566 Phaser, through pyadi-iio."""

from typing import Any

from ..formats.files import blaming
from ..formats.settings import list_of, parse_fields
from ..formats.values import boolean
from .adar1000 import settings
from .board import BeamTable, Board
from .wiring import Wiring

_START_UP = {
    "rx": {"rx_lna_bias_current": 0x08, "rx_vga_vm_bias_current": 0x55, "rx_lna_enable": True},
    "tx": {"tx_vga_vm_bias_current": 0x2D, "tx_pa_bias_current": 0x06, "tx_pa_enable": True},
}


class Adar1000Iio(Board):
    name = "adar1000-iio"
    table_size = 121

    def __init__(self, wiring: Wiring, role: str) -> None:
        super().__init__(wiring, role)
        parsers: dict[str, Any] = {
            "uri": str,
            "labels": list_of(str),
            "allow_reset": boolean,
            "start_up": boolean,
        }
        with blaming("options"):
            self._options = parse_fields(wiring.options, parsers)
        # With no URI, pyadi-iio would go looking on the network.
        if (
            wiring.selector != "host"
            or not self._options.get("uri")
            or not self._options.get("labels")
        ):
            raise ValueError("this driver needs selector: host, and a uri and labels under options")
        self.labels: tuple[str, ...] = self._options["labels"]
        self.context: Any = None  # an emulation puts its own here
        self._chips: list[Any] = []

    def _connect(self) -> None:
        try:
            import adi
            import iio
        except (ImportError, OSError, AttributeError) as error:
            raise ValueError(
                f'this driver needs `pip install pyadi-iio "pylibiio==0.25"` ({error})'
            ) from None
        try:
            context = self.context or iio.Context(self._options["uri"])
            maps = {"array_element_map": [[1, 2, 3, 4]], "channel_element_map": [1, 2, 3, 4]}
            self._chips = [
                adi.adar1000(context=context, chip_id=label, **maps) for label in self.labels
            ]
        except Exception as error:  # pyadi-iio raises nothing more specific
            raise ValueError(f"cannot reach the chips at {self._options['uri']}: {error}") from None

    def start(self) -> None:
        self._connect()
        # pyadi-iio's own initialize() always resets, and sets external amplifiers' bias.
        for chip in self._chips if self._options.get("allow_reset") else []:
            chip.reset()
        for chip in self._chips if self._options.get("start_up", True) else []:
            enables = {f"{self.role}_vga_enable": True, f"{self.role}_vm_enable": True}
            rest = {"bias_mem_enable": False, "tr_source": "spi", "mode": self.role}
            for name, value in {**_START_UP[self.role], **enables, **rest}.items():
                setattr(chip, name, value)
            for channel in chip.channels:
                setattr(channel, f"{self.role}_enable", True)

    def load(self, table: BeamTable) -> None:
        for entry, channel, gain, phase in settings(table, 4 * len(self._chips)):
            save = getattr(
                self._chips[channel // 4].channels[channel % 4], f"save_{self.role}_beam"
            )
            # The kernel driver needs an exact step, not negative, with a decimal point.
            save(entry, not gain & 0x80, gain & 0x7F, f"{phase * 2.8125:.4f}")
        for chip in self._chips:
            chip.sequencer_enable = False
            chip.beam_mem_enable = True

    def select(self, entry: int) -> None:
        for chip in self._chips:
            setattr(chip, f"common_{self.role}_beam_state", entry)
            chip.generate_clocks()
            getattr(chip, f"latch_{self.role}_settings")()
