"""The graph as flat arrays, and the kernels that move a group of frames in and out of lanes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from model.ldpc.fast.lanes import bitmask, load, splat, store
from model.ldpc.schedule import Decoded, Schedule

Masks = NDArray[np.uint64]
MAX_DEGREE = 19


class Checks(NamedTuple):
    """Check ``c`` reads the codeword bits ``taps[starts[c] : starts[c + 1]]``."""

    starts: NDArray[np.uint32]
    taps: NDArray[np.uint32]


@lru_cache(maxsize=16)
def flat_checks(schedule: Schedule) -> Checks:
    """Every check of a schedule, layer by layer."""
    degrees = np.repeat([len(layer) for layer in schedule.edges], schedule.code.z)
    taps = np.concatenate([layer.T.ravel() for layer in schedule.taps])
    return Checks(np.append(0, np.cumsum(degrees)).astype(np.uint32), taps.astype(np.uint32))


@njit(cache=True)
def fill(array: np.ndarray, start: int, stop: int, value: float) -> None:
    """Set a range of rows."""
    for row in range(start, stop):
        store(array, row, splat(array, value))


@njit(cache=True)
def spread(
    group: np.ndarray, positions: np.ndarray, word: np.ndarray, filler: slice, levels: tuple
) -> np.uint64:
    """Lay frames out as ``Schedule.spread`` does. Returns the mask of the lanes in use."""
    unsent, known = levels
    fill(word, 0, len(word), unsent)
    fill(word, filler.start, filler.stop, known)
    # Short runs of bits keep both sides of the transposition in the first-level cache.
    for first in range(0, len(positions), 64):
        for lane in range(len(group)):
            for index in range(np.uint64(first), np.uint64(min(first + 64, len(positions)))):
                word[np.uint64(positions[index]), lane] = group[lane, index]
    return ~np.uint64(0) >> np.uint64(64 - len(group))


@njit(cache=True)
def decide(posteriors: np.ndarray, neutral: float, hard: Masks, lanes: np.uint64) -> None:
    """Bring the hard bits of ``lanes`` up to date; those of finished frames stay."""
    level = splat(posteriors, neutral)
    for bit in range(len(hard)):
        hard[bit] = hard[bit] & ~lanes | bitmask(load(posteriors, bit) < level) & lanes


@njit(cache=True)
def unsatisfied(checks: Checks, hard: Masks, lanes: np.uint64) -> np.uint64:
    """Those of ``lanes`` that fail a check."""
    failed = np.uint64(0)
    for check in range(len(checks.starts) - 1):
        parity = np.uint64(0)
        for edge in range(np.uint64(checks.starts[check]), np.uint64(checks.starts[check + 1])):
            parity ^= hard[checks.taps[edge]]
        failed |= parity & lanes
        if failed == lanes:
            break
    return np.uint64(failed)


@njit(cache=True)
def record_pass(result: Decoded, first: int, lanes: np.uint64, iteration: int) -> None:
    """Mark as passed the frames in ``lanes`` of the group that starts at frame ``first``."""
    for lane in range(64):
        if lanes >> np.uint64(lane) & np.uint64(1):
            result.passed[first + lane] = True
            result.iterations[first + lane] = iteration


@njit(cache=True)
def unload(hard: Masks, bits: np.ndarray) -> None:
    """Copy the hard bits of a group to ``bits[lane, bit]``."""
    for lane in range(len(bits)):
        for bit in range(bits.shape[1]):
            bits[lane, bit] = hard[bit] >> np.uint64(lane) & np.uint64(1)
