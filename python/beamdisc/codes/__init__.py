"""Binary codes whose parity checks become beams."""

from .catalogue import best_code, code_named
from .code import Code

__all__ = ["Code", "best_code", "code_named"]
