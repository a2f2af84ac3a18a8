"""Compiled decoders with the signatures of the numpy ones, and equal to them by test.

numba caches a kernel by its own file's date. After editing ``lanes`` or ``common``, delete this
folder's ``__pycache__``.
"""

from model.ldpc.fast.bp import decode_bp
from model.ldpc.fast.fixed import decode_fixed

__all__ = ["decode_bp", "decode_fixed"]
