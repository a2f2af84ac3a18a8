"""A rough placement: springs pull nodes together, and halving the chip spreads them out again."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import cg

from hdl.flow.placer.weights import Floats

_ROUNDS = 48
_SLICES_A_LEAF = 4
_BLOCK_RAM_PULL = 40.0
_NEAR = 3.0  # springs shorter than this count as this long


def nearest_points(points: Floats, middle: Floats, count: int) -> NDArray:
    """The numbers of the `count` points in the smallest square round `middle`."""
    return np.sort(np.argsort(abs(points - middle[:, None]).max(axis=0), kind="stable")[:count])


def offsets_outward(width: int, height: int) -> NDArray[np.int32]:
    """Every step within a grid of this size, the shortest first."""
    offsets = np.mgrid[-width:width, -height:height].reshape(2, -1).T.astype(np.int32)
    return offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]


def _halve(region: NDArray, along: Floats, area: Floats) -> NDArray:
    """Split every region in two of equal area."""
    order = np.argsort(region * 1024.0 + along, kind="stable")
    totals = np.bincount(region, area)
    middle = np.cumsum(totals) - totals / 2
    upper = np.empty(len(region), bool)
    upper[order] = np.cumsum(area[order]) - area[order] / 2 > middle[region[order]]
    return 2 * region + upper


class Spreader:
    """Maps nodes onto `sites` at an even density, keeping their order along every cut."""

    def __init__(self, sites: Floats) -> None:
        x, y = sites
        region = np.zeros(len(x), int)
        self._tall: list[NDArray[np.bool_]] = []
        for _ in range(int(np.log2(len(x) / _SLICES_A_LEAF) + 0.5)):
            count = np.bincount(region)
            spreads = [
                np.bincount(region, at**2) - np.bincount(region, at) ** 2 / count for at in sites
            ]
            self._tall.append(spreads[1] > spreads[0])
            region = _halve(region, np.where(self._tall[-1][region], y, x), np.ones(len(x)))
        self._middles = np.array([np.bincount(region, at) / np.bincount(region) for at in sites])

    def __call__(self, at: Floats, area: Floats) -> Floats:
        region = np.zeros(len(area), int)
        for tall in self._tall:
            region = _halve(region, np.where(tall[region], at[1], at[0]), area)
        return self._middles[:, region]


def _relax(weights: csr_matrix, at: Floats, anchor: Floats, pull: Floats) -> Floats:
    """One axis at rest. Springs are scaled by their length, so that cost grows in proportion."""
    rows = np.repeat(np.arange(len(at)), np.diff(weights.indptr))
    springs = weights.copy()
    springs.data /= np.maximum(abs(at[rows] - at[weights.indices]), _NEAR)
    pull = pull / np.maximum(abs(at - anchor), _NEAR)
    diagonal = np.bincount(rows, springs.data, len(at)) + pull
    system = diags(diagonal) - springs
    scale = diags(1 / diagonal)
    return at + cg(system, pull * anchor - system @ at, maxiter=50, M=scale)[0]


def rough_placement(
    springs: Callable[[Floats, Floats], csr_matrix],
    sites: Floats,
    area: Floats,
    pinned: Floats,
    reseat: Callable[[Floats], Floats] | None = None,
) -> Floats:
    """Rows x and y. `pinned` has the places of the nodes that stay, and NaN for the others.

    With `reseat`, those nodes only start there: it gives their places nearest to a wish.
    """
    free = np.isnan(pinned[0])
    spread = Spreader(sites)
    spread_out = np.where(free, sites.mean(axis=1, keepdims=True), pinned)
    at = spread_out.copy()
    for strength in [1e-5] * 4 + list(np.geomspace(0.01, 1.5, _ROUNDS)):
        matrix = springs(*spread_out)
        loose = reseat is not None and strength > 1e-5
        pull = np.where(free, strength * area, strength * _BLOCK_RAM_PULL if loose else 1e5)
        at = np.array([_relax(matrix, at[axis], spread_out[axis], pull) for axis in range(2)])
        spread_out[:, free] = spread(at[:, free], area[free])
        if reseat is not None and loose:
            spread_out[:, ~free] = reseat(at)[:, ~free]
    return spread_out
