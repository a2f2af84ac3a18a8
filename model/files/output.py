"""Writing files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from model.errors import InputError
from model.files.npy import npy_header
from model.files.source import PathLike


@contextmanager
def atomic_output(path: PathLike | None) -> Generator[BinaryIO]:
    """A binary file that takes the name `path` only if the block succeeds.

    None and "-" stand for standard output. That, a device and a pipe cannot be replaced, and
    are written as the data comes.
    """
    in_block = False
    try:
        with _destination(path) as file:
            in_block = True
            yield file
            in_block = False
            file.flush()
    except OSError as error:
        # A failed write names no file; an error that does is about something else.
        if isinstance(error, BrokenPipeError) or (in_block and error.filename):
            raise
        name = "standard output" if path is None or path == "-" else os.fspath(path)
        raise InputError(f"{name}: cannot write it: {error.strerror or error}") from None


def write_text(path: PathLike | None, text: str) -> None:
    """A whole UTF-8 file."""
    with atomic_output(path) as file:
        file.write(text.encode())


def write_bits(path: PathLike | None, batches: Iterable[ArrayLike]) -> int:
    """Write batches `[frames, length]`, as .npy if `path` ends so. Returns the frame count."""
    return _write(path, batches, np.uint8, _bit_lines)


def write_amplitudes(path: PathLike | None, batches: Iterable[ArrayLike]) -> int:
    """As `write_bits`, with spaces between the values."""
    return _write(path, batches, np.uint8, _number_lines)


def write_llrs(path: PathLike | None, batches: Iterable[ArrayLike]) -> int:
    """As `write_bits`, with numbers that read back exactly."""
    return _write(path, batches, np.float64, _number_lines)


def _destination(path: PathLike | None) -> AbstractContextManager[BinaryIO]:
    if path is None or path == "-":
        sys.stdout.flush()
        return nullcontext(sys.stdout.buffer)
    if Path(path).exists() and not Path(path).is_file():
        return Path(path).open("wb")
    return _replacing(Path(path).resolve())


@contextmanager
def _replacing(target: Path) -> Generator[BinaryIO]:
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.part")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _write(
    path: PathLike | None,
    batches: Iterable[ArrayLike],
    dtype: DTypeLike,
    as_text: Callable[[NDArray], bytes],
) -> int:
    binary = path is not None and Path(path).suffix.lower() == ".npy"
    frames = length = 0
    with atomic_output(path) as file:
        if binary:
            file.write(npy_header(frames, length, dtype))
        for batch in batches:
            values = np.asarray(batch, dtype=dtype)
            frames, length = frames + len(values), values.shape[1]
            file.write(values.tobytes() if binary else as_text(values))
            file.flush()
        if binary:
            file.seek(0)
            file.write(npy_header(frames, length, dtype))
    return frames


def _bit_lines(bits: NDArray[np.uint8]) -> bytes:
    return np.pad(bits + ord("0"), ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes()


def _number_lines(values: NDArray) -> bytes:
    return "".join(" ".join(map(str, frame)) + "\n" for frame in values.tolist()).encode()
