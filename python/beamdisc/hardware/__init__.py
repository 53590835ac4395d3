"""USRPs and array boards. To add a board, subclass `Board`; docs/boards.md shows how."""

from .board import LATCH, BeamTable, Board, Word

__all__ = ["LATCH", "BeamTable", "Board", "Word"]
