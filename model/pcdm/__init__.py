"""Prefix-free code distribution matching: tables, framing, exact energy and the code search."""

from model.pcdm.batch import Decoded, decode, encode
from model.pcdm.code import QAM_ORDERS, Code, Row, amplitude_bits
from model.pcdm.codebook import (
    DEFAULT_CODEBOOK,
    Codebook,
    Family,
    codebook_names,
    load_codebook,
)
from model.pcdm.config import FRAMINGS, MAX_ND, PcdmConfig
from model.pcdm.energy import FrameStatistics, amplitude_distribution, frame_statistics

__all__ = [
    "DEFAULT_CODEBOOK",
    "FRAMINGS",
    "MAX_ND",
    "QAM_ORDERS",
    "Code",
    "Codebook",
    "Decoded",
    "Family",
    "FrameStatistics",
    "PcdmConfig",
    "Row",
    "amplitude_bits",
    "amplitude_distribution",
    "codebook_names",
    "decode",
    "encode",
    "frame_statistics",
    "load_codebook",
]
