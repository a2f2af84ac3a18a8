"""The exact demapper at speed: its LLRs are tabulated once an SNR, and interpolated."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from model.ldpc.arrays import as_frames
from model.modem.demapper import demap
from model.modem.frame import Modem

_POINTS = 4096
#: The table reaches this many standard deviations past the outermost symbol, then extrapolates.
_MARGIN = 8


class TabulatedDemapper:
    """``Modem.llrs`` for one noise level; within 0.02 of it at the SNRs where a mode works."""

    def __init__(self, modem: Modem, noise_variance: float) -> None:
        q = modem.mode.q
        self._reach = (2 << q) + _MARGIN * math.sqrt(noise_variance)
        grid = np.linspace(-self._reach, self._reach, _POINTS + 1)
        llrs = np.clip(demap(grid, q, noise_variance, modem.priors), -1e9, 1e9)
        self._table = np.stack([llrs[:-1], np.diff(llrs, axis=0)], axis=-1).astype(np.float32)
        self._placement = modem.placement.astype(np.uint32)

    def __call__(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Finite real samples (frames, 2 * symbols) to LLRs in the decoder's order."""
        frames = as_frames(samples, "samples", len(self._placement))
        llrs = np.empty((len(frames), self._placement.size), np.float32)
        frames = np.ascontiguousarray(frames, np.float32)
        _interpolate(frames, self._reach, self._table, self._placement, llrs)
        return llrs


@njit(cache=True)
def _interpolate(
    samples: np.ndarray, reach: float, table: np.ndarray, placement: np.ndarray, llrs: np.ndarray
) -> None:
    density = len(table) / (2 * reach)
    for frame in range(len(samples)):
        for symbol in range(samples.shape[1]):
            position = (samples[frame, symbol] + reach) * density
            cell = np.uint32(min(max(position, 0.0), len(table) - 1.0))
            part = np.float32(position - cell)
            for bit in range(placement.shape[1]):
                llr = table[cell, bit, 0] + part * table[cell, bit, 1]
                llrs[frame, placement[symbol, bit]] = llr
