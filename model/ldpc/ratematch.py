"""Bit selection and bit interleaving (TS 38.212 5.4.2), and their inverse.

"The buffer" here is the circular buffer without its filler bits, which are never sent: the
information bits from 2Z on, then the parity. It is also the order in which the decoders read.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError
from model.ldpc.arrays import as_frames
from model.ldpc.code import LdpcCode

#: Repeated LLRs are clipped to this before they are added, so that opposite infinities cancel.
_CERTAIN = 1e30


def buffer_positions(code: LdpcCode, length: int) -> NDArray[np.intp]:
    """Where the first ``length`` bits of the buffer stand in the codeword."""
    index = np.arange(length)
    parity = index - code.systematic + code.info_columns * code.z
    return np.where(index < code.systematic, index + code.punctured, parity)


def sent_order(code: LdpcCode) -> NDArray[np.intp]:
    """For each sent bit, its place in the buffer."""
    return interleave((code.start + np.arange(code.n)) % code.buffer_bits, code.qm)


def interleave(values: np.ndarray, qm: int) -> np.ndarray:
    """Write the last axis into ``qm`` rows and read it by columns (5.4.2.2)."""
    return _transpose(values, qm, _symbols(values, qm))


def deinterleave(values: np.ndarray, qm: int) -> np.ndarray:
    """Undo :func:`interleave`."""
    return _transpose(values, _symbols(values, qm), qm)


def rate_match(code: LdpcCode, words: np.ndarray) -> np.ndarray:
    """The sent bits (frames, n) of codewords that have at least ``code.layers`` layers."""
    return words[:, buffer_positions(code, code.span)[sent_order(code)]]


def recover(code: LdpcCode, llrs: ArrayLike) -> np.ndarray:
    """LLRs as received (frames, n) to a decoder's input (frames, ``code.span``).

    Repeated bits add up and unsent bits are 0. Integers stay integers and do not wrap.
    """
    received = deinterleave(as_frames(llrs, "LLRs", code.n), code.qm)
    if code.start == 0 and code.span == code.n:
        return received
    if received.dtype.kind == "f":
        received = np.clip(received.astype(np.float64), -_CERTAIN, _CERTAIN)
    else:
        received = received.astype(np.int64)
    laps = -(-(code.start + code.n) // code.span)
    unrolled = np.zeros((len(received), laps * code.span), received.dtype)
    unrolled[:, code.start : code.start + code.n] = received
    return unrolled.reshape(len(received), laps, code.span).sum(axis=1)


def _symbols(values: np.ndarray, qm: int) -> int:
    if qm < 1 or values.shape[-1] % qm:
        raise InputError(f"{values.shape[-1]} bits are no multiple of Qm = {qm}")
    return values.shape[-1] // qm


def _transpose(values: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return values.reshape(*values.shape[:-1], rows, columns).swapaxes(-1, -2).reshape(values.shape)
