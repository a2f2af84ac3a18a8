"""What each connection's length costs, from a rough timing model. No reported figure uses it."""

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from hdl.flow.placer.design import Design

Floats = NDArray[np.float64]

_NS_PER_ROW = 0.028
_CLOCK_TO_OUT = {"SLICE_FFX": 0.35, "RAMB18E1_RAMB18E1": 2.45, "RAMB36E1_RAMB36E1": 2.45}
_TIMING_WEIGHT, _SHARPNESS, _MEMORY = 12.0, 8, 0.75


def _pin(cell: dict, port: str) -> tuple[bool, float]:
    """Whether a path ends at this input, and its set-up time or its delay to the output."""
    if cell["type"] == "SLICE_FFX":
        return True, 0.1 if port == "D" else 0.3
    if cell["type"] in _CLOCK_TO_OUT:
        return True, 0.65
    if cell["type"] == "CARRY4":
        return False, 0.12 if port == "CIN" else 0.5
    if cell["kind"].startswith("RAM"):
        return not port.startswith("A"), 0.35
    return False, 0.12


@njit(cache=True)
def _longest_paths(driver, sink, ends, delay, launch):
    """The delay of the longest path through each connection."""
    arrival, remaining = launch.copy(), np.zeros(len(launch))
    changed = True
    while changed:  # paths are a few cells deep, so this settles in a few sweeps
        changed = False
        for wire in range(len(driver)):
            before, after = driver[wire], sink[wire]
            onward = delay[wire] + (0.0 if ends[wire] else remaining[after])
            if onward > remaining[before]:
                remaining[before], changed = onward, True
            if not ends[wire] and arrival[before] + delay[wire] > arrival[after]:
                arrival[after], changed = arrival[before] + delay[wire], True
    return arrival[driver] + delay + np.where(ends, 0.0, remaining[sink])


class Weights:
    """A symmetric matrix of node against node. Connections on slow paths weigh more."""

    def __init__(self, design: Design) -> None:
        self._design, cells = design, design.cells
        pins = [_pin(cells[n], port) for n, port in zip(design.sink, design.port, strict=True)]
        self._ends = np.array([ends for ends, _ in pins])
        self._launch = np.array([_CLOCK_TO_OUT.get(cell["type"], 0.0) for cell in cells])
        self._from, self._to = design.node_of[design.driver], design.node_of[design.sink]
        chained = np.array([port == "CIN" for port in design.port])
        direct = chained | (self._from == self._to) & (self._launch[design.driver] == 0)
        entry = 0.45 + np.minimum(0.01 * design.fanout, 0.5)
        self._fixed_delay = np.array([delay for _, delay in pins]) + entry * ~direct
        self._wiring = design.fanout**-0.5 + 20.0 * chained
        self._urgency = np.zeros(len(pins))
        self.period = self.length = 0.0

    def matrix(self, x: Floats, y: Floats) -> csr_matrix:
        """Time the design with its nodes at (x, y), and move the weights toward the result."""
        design = self._design
        distance = abs(x[self._from] - x[self._to]) + abs(y[self._from] - y[self._to])
        delay = self._fixed_delay + _NS_PER_ROW * distance
        paths = _longest_paths(design.driver, design.sink, self._ends, delay, self._launch)
        self.period, self.length = paths.max(), distance @ design.fanout**-0.5
        critical = np.minimum(paths / np.quantile(paths, 0.999), 1.3) ** _SHARPNESS
        self._urgency = _MEMORY * self._urgency + (1 - _MEMORY) * critical
        apart = self._from != self._to
        weight = (self._wiring + _TIMING_WEIGHT * self._urgency)[apart]
        half = csr_matrix((weight, (self._from[apart], self._to[apart])), shape=(len(x), len(x)))
        return csr_matrix(half + half.T)
