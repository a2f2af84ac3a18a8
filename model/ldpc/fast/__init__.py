"""Compiled decoders with the signatures of the numpy ones, and equal to them by test."""

from model.ldpc.fast.bp import decode_bp
from model.ldpc.fast.fixed import decode_fixed

__all__ = ["decode_bp", "decode_fixed"]
