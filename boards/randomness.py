"""The link tester's data and noise, bit for bit as the hardware makes them."""

from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

WORD_BITS = 64
WARM_UP = 32
#: The second half of each generator's first state: digits of pi and of e. The seed is the first.
DATA_STREAM, NOISE_STREAM = 0x243F6A8885A308D3, 0xB7E151628AED2A6A

OCTAVES = 16
CELL_BITS = 6
#: A sign, the bits whose trailing zeros choose the octave, and the cell within the octave.
UNIFORM_BITS = 1 + (OCTAVES - 1) + CELL_BITS
MAGNITUDE_BITS, MAGNITUDE_FRACTION = 12, 9
SCALE_FRACTION = 12

_MASK = (1 << WORD_BITS) - 1


class Xoroshiro:
    """Blackman and Vigna's xoroshiro128+, with the shifts 24, 16 and 37."""

    def __init__(self, low: int, high: int, *, warm_up: int = WARM_UP) -> None:
        self._state = low, high
        self.words(warm_up)  # nearby seeds must not begin alike

    def words(self, count: int) -> NDArray[np.uint64]:
        low, high = self._state
        words = []
        for _ in range(count):
            words.append((low + high) & _MASK)
            high ^= low
            low = (low << 24 | low >> 40) & _MASK ^ high ^ high << 16 & _MASK
            high = (high << 37 | high >> 27) & _MASK
        self._state = low, high
        return np.array(words, np.uint64)


def data_frames(generator: Xoroshiro, frames: int, bits: int) -> NDArray[np.uint8]:
    """Each frame starts on a new word, and takes its bits from the lowest up."""
    words = generator.words(frames * -(-bits // WORD_BITS)).astype("<u8")
    return np.unpackbits(words.view(np.uint8), bitorder="little").reshape(frames, -1)[:, :bits]


@cache
def magnitude_table() -> tuple[int, ...]:
    """|x| of a standard normal at the middle of each cell, by octave and then by cell.

    Octave k holds the tail probabilities from 2**-(k+1) to 2**-k, and the last one runs on to zero.
    Cells thus shrink with the probability, and the far tail is as fine as the middle.
    """
    table = []
    for octave in range(OCTAVES):
        top = 2.0**-octave
        bottom = top / 2 if octave < OCTAVES - 1 else 0.0
        for cell in range(1 << CELL_BITS):
            tail = bottom + (top - bottom) * (cell + 0.5) / (1 << CELL_BITS)
            table.append(round(-NormalDist().inv_cdf(tail / 2) * (1 << MAGNITUDE_FRACTION)))
    return tuple(table)


def noise_from_uniform(uniform: NDArray[np.int64], scale: int, fraction: int) -> NDArray[np.int64]:
    """Noise of deviation `scale / 2**SCALE_FRACTION`, rounded down to `fraction` bits.

    Value v stands for the step from v to v + 1, so the mirror of a value is its complement.
    """
    cell = uniform & (1 << CELL_BITS) - 1
    marks = uniform >> CELL_BITS | 1 << OCTAVES - 1
    octave = np.bitwise_count((marks & -marks) - 1).astype(np.int64)
    magnitude = np.array(magnitude_table())[octave << CELL_BITS | cell]
    steps = magnitude * scale >> MAGNITUDE_FRACTION + SCALE_FRACTION - fraction
    return np.where(uniform >> UNIFORM_BITS - 1 & 1, ~steps, steps)


def noise_pairs(generator: Xoroshiro, count: int, scale: int, fraction: int) -> NDArray[np.int64]:
    """The noise on I and Q of `count` symbols. A word's low bits are weaker, and unused."""
    starts = np.array([WORD_BITS - 2 * UNIFORM_BITS, WORD_BITS - UNIFORM_BITS], np.uint64)
    uniform = generator.words(count)[:, None] >> starts & np.uint64((1 << UNIFORM_BITS) - 1)
    return noise_from_uniform(uniform.astype(np.int64), scale, fraction)
