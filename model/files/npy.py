"""Frames in numpy's .npy format, a batch at a time."""

from __future__ import annotations

import math
import shutil
import tempfile
from collections.abc import Iterator
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import DTypeLike, NDArray

from model.files.source import NPY_MAGIC, Source

HEADER_BYTES = 128
_CUT_SHORT = "the .npy file ends before its last frame"


def read_npy(source: Source, length: int, batch: int) -> Iterator[NDArray[np.float64]]:
    """An array of shape (frames, length) or (length,). Nothing is unpickled."""
    frames, by_columns, dtype = _read_header(source, length)
    if by_columns and frames > 1:
        yield from _read_columns(source, frames, length, dtype, batch)
        return
    for done in range(0, frames, batch):
        size = min(batch, frames - done) * length * dtype.itemsize
        data = source.stream.read(size)
        if len(data) < size:
            raise source.error(_CUT_SHORT)
        yield np.frombuffer(data, dtype).reshape(-1, length).astype(np.float64)
    if source.stream.read(1):
        raise source.error("more data follows the .npy file's array")


def npy_header(frames: int, length: int, dtype: DTypeLike) -> bytes:
    """A header of fixed size, so that it can be rewritten once the frames are counted."""
    fields = {
        "descr": np.dtype(dtype).str,
        "fortran_order": False,
        "shape": (frames, length),
    }
    start = NPY_MAGIC + b"\x01\x00" + (HEADER_BYTES - 10).to_bytes(2, "little")
    return (start + repr(fields).encode()).ljust(HEADER_BYTES - 1) + b"\n"


def _read_header(source: Source, length: int) -> tuple[int, bool, np.dtype]:
    try:
        old = npy_format.read_magic(source.stream) == (1, 0)
        read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_columns, dtype = read(source.stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise source.error("the .npy header is damaged") from None
    if dtype.kind not in "biuf":
        raise source.error(f"the array holds {dtype}, not real numbers")
    if len(shape) not in (1, 2) or shape[-1] != length or shape[0] < 0:
        raise source.error(f"the array has shape {shape}, not (frames, {length})")
    return math.prod(shape[:-1]), by_columns, dtype


def _read_columns(
    source: Source, frames: int, length: int, dtype: np.dtype, batch: int
) -> Iterator[NDArray[np.float64]]:
    """Fortran order scatters a frame over the whole file, so a copy on disk is read in strips."""
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(source.stream, copy)
        if copy.tell() < frames * length * dtype.itemsize:
            raise source.error(_CUT_SHORT)
        for done in range(0, frames, batch):
            values = np.empty((min(batch, frames - done), length))
            for column in range(length):
                copy.seek((column * frames + done) * dtype.itemsize)
                values[:, column] = np.frombuffer(copy.read(len(values) * dtype.itemsize), dtype)
            yield values
