"""A layered QC-LDPC decoder for any set of 5G NR codes."""

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.core import LdpcDecoder

__all__ = ["DecoderConfig", "LdpcDecoder"]
