"""What all decoders share: the checks that a frame uses, and the form of the result."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.ldpc import graph
from model.ldpc.arrays import Bits
from model.ldpc.code import LdpcCode, whole_number
from model.ldpc.ratematch import buffer_positions

DEFAULT_ITERATIONS = 12
MAX_ITERATIONS = 255


class Decoded(NamedTuple):
    """For each frame: information bits, whether every check holds, and iterations run."""

    bits: Bits
    passed: NDArray[np.bool_]
    iterations: NDArray[np.int64]

    @classmethod
    def blank(cls, frames: int, k: int, iterations: int) -> "Decoded":
        """Room for the results, with every frame failed after ``iterations``."""
        return cls(
            np.zeros((frames, k), np.uint8),
            np.zeros(frames, np.bool_),
            np.full(frames, iterations, np.int64),
        )


@dataclass(frozen=True)
class Schedule:
    """The first ``layers`` layers of a code, fed with ``length`` LLRs of the buffer."""

    code: LdpcCode
    length: int
    layers: int

    @property
    def size(self) -> int:
        """Codeword bits, to the end of the last layer's parity column."""
        return (self.code.info_columns + self.layers) * self.code.z

    @property
    def filler(self) -> slice:
        """The filler bits of the codeword."""
        return slice(self.code.k, self.code.info_columns * self.code.z)

    @property
    def extension(self) -> slice:
        """The parity bits that have only one check."""
        return slice((self.code.info_columns + graph.CORE_LAYERS) * self.code.z, self.size)

    @cached_property
    def edges(self) -> graph.Layers:
        """Each layer's (column, shift), without the columns that are left out as all filler."""
        code = self.code
        unused = range(code.used_info_columns, code.info_columns)
        return tuple(
            tuple(edge for edge in layer if edge[0] not in unused)
            for layer in graph.layer_edges(code.bg, code.z)[: self.layers]
        )

    @cached_property
    def taps(self) -> tuple[NDArray[np.intp], ...]:
        """For each layer, the codeword bit that each (edge, check) reads."""
        z = self.code.z
        return tuple(
            np.array([column * z + (np.arange(z) + shift) % z for column, shift in layer])
            for layer in self.edges
        )

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """The codeword bit of each LLR; those beyond the last layer have none."""
        positions = buffer_positions(self.code, self.length)
        return positions[positions < self.size]

    def spread(self, values: np.ndarray, *, unsent: float, filler: float) -> np.ndarray:
        """Values (frames, length) laid out as a codeword (size, frames)."""
        word = np.full((self.size, len(values)), unsent, values.dtype)
        word[self.filler] = filler
        word[self.positions] = values[:, : len(self.positions)].T
        return word

    def satisfied(self, hard: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each frame of hard bits (size, frames), whether every check holds."""
        failed = [np.logical_xor.reduce(hard[taps]).any(axis=0) for taps in self.taps]
        return ~np.any(failed, axis=0)


@lru_cache(maxsize=16)
def schedule_for(code: LdpcCode, length: int, layers: int | None = None) -> Schedule:
    """The schedule for ``length`` LLRs; by default the fewest layers that cover them."""
    if layers is None:
        layers = code.layers_for(length)
    most = graph.LAYERS[code.bg]
    return Schedule(code, length, whole_number("layers", layers, graph.CORE_LAYERS, most))


def check_iterations(iterations: int) -> int:
    """Refuse an iteration limit outside 0..``MAX_ITERATIONS``."""
    return whole_number("the iteration limit", iterations, 0, MAX_ITERATIONS)
