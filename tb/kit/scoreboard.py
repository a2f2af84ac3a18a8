"""What came out of a core, and its comparison with the model."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hdl.export.frames import Frame, StreamFormat


@dataclass(frozen=True)
class Received:
    """An output frame: every item of its beats, padding included, and the last beat's status.

    The player adds the cycles of its first and last beats, and the counters' totals at the last.
    """

    items: NDArray[np.int64]
    fields: dict[str, int]
    beats: int
    first_cycle: int = 0
    last_cycle: int = 0
    counts: dict[str, int] = field(default_factory=dict)


def receive(form: StreamFormat, data: NDArray[np.uint8], user: Sequence[int]) -> Received:
    """The frame of these beats, which must carry `first` on the first alone."""
    marks = [word & 1 for word in user]
    if marks[0] != 1 or sum(marks) != 1:
        raise AssertionError(f"`first` is set on output beats {np.flatnonzero(marks)}, not on [0]")
    return Received(form.unpack_items(data), form.unpack_fields(user[-1]), len(data))


def difference(got: Received, want: Frame) -> str | None:
    """How `got` differs from `want` in status, length, items or zero padding, if it does."""
    wrong = {
        name: got.fields[name] for name in want.fields if got.fields[name] != want.fields[name]
    }
    if wrong:
        return f"status {wrong}, expected {dict(want.fields)}"
    if want.items is None:
        return None
    items = np.asarray(want.items, dtype=np.int64).reshape(-1, *got.items.shape[1:])
    beats = max(1, -(-len(items) * got.beats // len(got.items)))
    if got.beats != beats:
        return f"{got.beats} beats, expected {beats}"
    padded = np.zeros_like(got.items)
    padded[: len(items)] = items
    places = np.flatnonzero((got.items != padded).reshape(len(padded), -1).any(axis=1))
    if not len(places):
        return None
    shown = slice(places[0], places[0] + 8)
    return (
        f"{len(places)} wrong of {len(items)} items and their padding; from item {places[0]}: "
        f"{got.items[shown].tolist()}, expected {padded[shown].tolist()}"
    )


def compare(got: Sequence[Received], want: Sequence[Frame]) -> None:
    """Fail on the first frame that differs."""
    for index, (frame, expected) in enumerate(zip(got, want, strict=False)):
        if (how := difference(frame, expected)) is not None:
            raise AssertionError(f"output frame {index} ({frame.fields}): {how}")
    if len(got) != len(want):
        raise AssertionError(f"{len(got)} output frames, expected {len(want)}")
