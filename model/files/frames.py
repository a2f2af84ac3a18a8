"""Reading frames in batches, so that a longer file takes no more memory."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.npy import read_npy
from model.files.source import NPY_MAGIC, PathLike, Source, open_source
from model.files.values import (
    BITS,
    LLRS,
    Kind,
    amplitudes_of,
    parse_frame,
    split_values,
)

MAX_FRAME_LENGTH = 1 << 17
BATCH_VALUES = 1 << 17


def read_bits(
    path: PathLike | None, length: int, *, batch: int | None = None
) -> Iterator[NDArray[np.uint8]]:
    """Batches `[frames, length]` of bits. None and "-" stand for standard input."""
    return _read(path, BITS, length, batch)


def read_amplitudes(
    path: PathLike | None, length: int, qam: int, *, batch: int | None = None
) -> Iterator[NDArray[np.uint8]]:
    """Batches `[frames, length]` of the odd amplitudes of `qam`."""
    return _read(path, amplitudes_of(qam), length, batch)


def read_llrs(
    path: PathLike | None, length: int, *, batch: int | None = None
) -> Iterator[NDArray[np.float64]]:
    """Batches `[frames, length]` of finite LLRs."""
    return _read(path, LLRS, length, batch)


def _read(path: PathLike | None, kind: Kind, length: int, batch: int | None) -> Iterator[NDArray]:
    if not 1 <= length <= MAX_FRAME_LENGTH:
        raise InputError(f"a frame has 1 to {MAX_FRAME_LENGTH} {kind.noun}, not {length}")
    batch = batch or min(BATCH_VALUES // length, 1024)
    with open_source(path) as source:
        if source.head.startswith(NPY_MAGIC):
            yield from _npy_batches(source, kind, length, batch)
        else:
            frames = _text_frames(source, kind, length)
            while values := list(islice(frames, batch)):
                yield kind.finish(np.stack(values))


def _npy_batches(source: Source, kind: Kind, length: int, batch: int) -> Iterator[NDArray]:
    for number, values in enumerate(read_npy(source, length, batch)):
        faults = kind.faults(values)
        if faults.any():
            frame, position = divmod(int(faults.argmax()), length)
            cause = kind.fault(position, values[frame, position])
            raise source.error(f"frame {number * batch + frame + 1}: {cause}")
        yield kind.finish(values)


def _text_frames(source: Source, kind: Kind, length: int) -> Iterator[NDArray[np.float64]]:
    lines = _split_lines(source)
    first = list(islice(lines, 1))
    if first and length > 8 and first[0][1] == list(map(str, range(length))):
        cause = "0, 1, 2, ... looks like column numbers; start a title with #, or write 0.0"
        raise source.error(cause, first[0][0])
    if first and length > 1 and _is_one_item(first[0][1], kind):
        # numpy.savetxt writes a lone frame as a column.
        first += islice(lines, length)
        if len(first) == length and all(len(tokens) == 1 for _, tokens in first):
            yield np.concatenate([_parse(source, line, kind, 1) for line in first])
            return
    for line in chain(first, lines):
        yield _parse(source, line, kind, length)


def _split_lines(source: Source) -> Iterator[tuple[int, list[str]]]:
    for number, line in source.lines():
        try:
            tokens = split_values(line)
        except InputError as error:
            raise source.error(str(error), number) from None
        if tokens:
            yield number, tokens


def _is_one_item(tokens: list[str], kind: Kind) -> bool:
    try:
        parse_frame(tokens, kind, 1)
    except InputError:
        return False
    return True


def _parse(
    source: Source, line: tuple[int, list[str]], kind: Kind, length: int
) -> NDArray[np.float64]:
    number, tokens = line
    try:
        return parse_frame(tokens, kind, length)
    except InputError as error:
        raise source.error(str(error), number) from None
