"""The QAM labels of TS 38.211 5.1, one real axis at a time.

A real symbol is an odd integer, with no power normalisation. Its label is the sign bit (1 is
negative) and then ``q`` amplitude bits. A QAM symbol's bits b0, b1, b2, ... go to I and Q in turn,
so I has the label b0, b2, ... and Q the label b1, b3, ... Frames of symbols are I, Q, I, Q, ...
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError
from model.ldpc.arrays import Bits, as_bits

Symbols = NDArray[np.int8]


@cache
def levels(q: int) -> Symbols:
    """The real symbol of each label, read as a number with the sign bit highest."""
    if q not in range(5):
        raise InputError(f"TS 38.211 has no QAM with {q!r} amplitude bits an axis")
    amplitudes = np.array([1])
    for bit in range(1, q + 1):
        amplitudes = np.concatenate([(1 << bit) - amplitudes, (1 << bit) + amplitudes])
    table = np.concatenate([amplitudes, -amplitudes]).astype(np.int8)
    table.flags.writeable = False
    return table


def label_bits(q: int) -> Bits:
    """The bits (label, q + 1) of each label, the sign first."""
    return (np.arange(2 << q)[:, None] >> np.arange(q, -1, -1) & 1).astype(np.uint8)


def map_labels(labels: Bits) -> Symbols:
    """Labels (..., q + 1) to real symbols (...)."""
    number = labels[..., 0].copy(order="K")
    for bit in range(1, labels.shape[-1]):
        number += number
        number += labels[..., bit]
    return levels(labels.shape[-1] - 1).take(number)


def amplitude_labels(amplitudes: np.ndarray, q: int) -> Bits:
    """Amplitudes 1, 3, ... (...) to their label bits (..., q)."""
    # The standard's labels are the Gray code of the amplitude's index, inverted but for the top.
    index = amplitudes.astype(np.uint8) >> 1
    label = index ^ index >> 1 ^ (1 << q - 1) - 1
    return np.moveaxis(np.stack([label >> bit & 1 for bit in reversed(range(q))]), 0, -1)


def label_amplitudes(labels: Bits) -> NDArray[np.uint8]:
    """Undo :func:`amplitude_labels`."""
    positive = np.zeros((*labels.shape[:-1], 1), np.uint8)
    return map_labels(np.concatenate([positive, labels], axis=-1)).astype(np.uint8)


def label_order(n: int, qm: int) -> NDArray[np.intp]:
    """For each (real symbol, label bit) of ``n`` sent bits, the number of the sent bit."""
    if qm < 2 or qm % 2 or n % qm:
        raise InputError(f"{n} bits do not fill QAM symbols of Qm = {qm} bits")
    return np.arange(n).reshape(-1, qm // 2, 2).swapaxes(1, 2).reshape(-1, qm // 2)


def modulate(bits: ArrayLike, qm: int) -> Symbols:
    """Sent bits (frames, n) to real symbols (frames, 2 * n / qm)."""
    array = np.atleast_1d(bits)
    n = array.shape[-1]
    return map_labels(as_bits(array, "bits", n)[:, label_order(n, qm)])
