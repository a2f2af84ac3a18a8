"""Checks of the batched arrays that callers hand in: frames on axis 0."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError

Bits = NDArray[np.uint8]


def as_frames(values: ArrayLike, what: str, *lengths: int) -> np.ndarray:
    """``values`` as a real array of shape (frames, one of ``lengths``)."""
    array = np.asarray(values)
    if array.ndim != 2 or array.shape[1] not in lengths:
        wanted = " or ".join(f"(frames, {length})" for length in sorted(set(lengths)))
        raise InputError(f"{what} must have the shape {wanted}, not {array.shape}")
    if array.dtype.kind not in "biuf":
        raise InputError(f"{what} must be real numbers, not {array.dtype}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise InputError(f"{what} must not be NaN")
    return array


def as_bits(values: ArrayLike, what: str, *lengths: int) -> Bits:
    """The same for zeros and ones."""
    array = as_frames(values, what, *lengths)
    if ((array != 0) & (array != 1)).any():
        raise InputError(f"{what} must be 0 or 1")
    return array.astype(np.uint8, copy=False)
