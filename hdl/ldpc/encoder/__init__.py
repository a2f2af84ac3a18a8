"""A 5G NR LDPC encoder for any set of codes."""

from hdl.ldpc.encoder.config import EncoderConfig
from hdl.ldpc.encoder.core import LdpcEncoder

__all__ = ["EncoderConfig", "LdpcEncoder"]
