"""Binary codes whose parity checks become beams."""

from .catalogue import best_code, code_named, is_code_name
from .code import Code
from .matrices import code_from_file
from .protection import protected

__all__ = ["Code", "best_code", "code_from_file", "code_named", "is_code_name", "protected"]
