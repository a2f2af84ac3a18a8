"""The model's frames as they appear on the cores' ports."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hdl.export.frames import Frame
from model.pcdm import PcdmConfig, decode, encode

Bits = NDArray[np.uint8]


def index_bits(amplitudes: ArrayLike, q: int) -> Bits:
    """Odd amplitudes [..., n] as strings of q * n index bits."""
    indices = np.asarray(amplitudes, np.uint8) >> 1
    bits = indices[..., None] >> np.arange(q, dtype=np.uint8) & 1
    return bits.reshape(*indices.shape[:-1], -1).astype(np.uint8)


def amplitudes_of(bits: ArrayLike, q: int) -> Bits:
    """The inverse of `index_bits`."""
    array = np.asarray(bits, np.uint8)
    return (array.reshape(*array.shape[:-1], -1, q) @ (2 << np.arange(q)) + 1).astype(np.uint8)


def header(config: PcdmConfig, tag: int = 0) -> dict[str, int]:
    """The header that selects `config`."""
    return {"q": config.q, "kd": config.kd, "nd": config.nd, "steered": config.steered, "tag": tag}


def exchanges(
    config: PcdmConfig, sources: Bits, *, decoding: bool, tag: int = 0
) -> list[tuple[Frame, Frame]]:
    """Each row of bits as an input frame, with the model's answer."""
    status = {"bad_length": 0, "bad_config": 0, "q": config.q, "tag": tag}
    if decoding:
        bits, invalid = decode(config, amplitudes_of(sources, config.q))
        answers = [
            Frame(row, status | {"invalid": int(flag)})
            for row, flag in zip(bits, invalid, strict=True)
        ]
    else:
        answers = [Frame(row, status) for row in index_bits(encode(config, sources), config.q)]
    fields = header(config, tag)
    return [(Frame(row, fields), answer) for row, answer in zip(sources, answers, strict=True)]


def sources_of(config: PcdmConfig, bits: Bits, *, decoding: bool) -> Bits:
    """What a core receives when the user sends `bits`."""
    return index_bits(encode(config, bits), config.q) if decoding else bits
