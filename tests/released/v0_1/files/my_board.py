"""A user's driver, for an imaginary chip that takes 24-bit words."""

from gnuradio.beamdisc.hardware import LATCH, Board, Word


class MyBoard(Board):
    name = "v0-1-board"
    table_size = 32
    relative = False

    def __init__(self, wiring, role):
        super().__init__(wiring, role)
        assert self.role in ("rx", "tx")
        self.base = int(self.wiring.options["base"])

    def start(self):
        return [Word(0x400000, 24)]

    def load(self, table):
        return [
            Word(0x800000 | entry << 15 | channel << 12 | int(gain) << 6 | int(phase), 24)
            for entry in range(len(table))
            for channel, (gain, phase) in enumerate(
                zip(table.gain_codes[entry], table.phase_codes[entry], strict=True)
            )
        ]

    def words(self, entry):
        return [Word(self.base | entry, 24), LATCH]
