"""Places for the block RAMs: those of one submodule together, or each near a wish."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from hdl.flow.placer.spread import nearest_points
from hdl.flow.placer.weights import Floats

_HALF, _WHOLE = "RAMB18E1_RAMB18E1", "RAMB36E1_RAMB36E1"

Tile = tuple[int, int]
Unit = tuple[str, ...]  # the cells of one tile: a whole block RAM, or one or two halves


def tile_units(kinds: dict[str, str]) -> list[Unit]:
    """Pair up the halves that belong to one submodule."""
    units: list[Unit] = [(name,) for name, kind in kinds.items() if kind == _WHOLE]
    halves = sorted(name for name, kind in kinds.items() if kind == _HALF)
    for _, group in itertools.groupby(halves, lambda name: name.split(".")[:3]):
        names = list(group)
        units += [tuple(names[start : start + 2]) for start in range(0, len(names), 2)]
    return sorted(units)


def assign(units: list[Unit], tiles: list[Tile], depth: int = 0) -> dict[Unit, Tile]:
    """Halve the design along its hierarchy, and the tiles across their longer side, to the end."""
    xs, ys = zip(*tiles, strict=True)
    middle = sum(xs) / len(xs), sum(ys) / len(ys)
    groups = [
        list(group)
        for _, group in itertools.groupby(units, lambda unit: unit[0].split(".")[: depth + 1])
    ]
    lone = [group[0] for group in groups if len(group) == 1]
    if len(units) == 1 or (len(lone) == 1 and len(groups) > 2):
        # A single block RAM among larger submodules is likely to serve them all.
        tile = min(tiles, key=lambda at: abs(at[0] - middle[0]) + abs(at[1] - middle[1]))
        rest = [unit for unit in units if unit != lone[0]]
        others = assign(rest, [at for at in tiles if at != tile], depth) if rest else {}
        return {lone[0]: tile} | others
    if len(groups) == 1:
        return assign(units, tiles, depth + 1)
    count = sum(map(len, groups[: len(groups) // 2]))
    tall = max(ys) - min(ys) >= max(xs) - min(xs)
    ordered = sorted(tiles, key=lambda at: at[::-1] if tall else at)
    cut = len(tiles) * count // len(units)
    return assign(units[:count], ordered[:cut], depth) | assign(units[count:], ordered[cut:], depth)


def nearest(wishes: Mapping[Unit, ArrayLike], tiles: list[Tile]) -> dict[Unit, Tile]:
    """A tile of its own for each unit, with the least sum of squared distances to the wishes."""
    offsets = np.array(list(wishes.values()))[:, None] - np.array(tiles)
    _, chosen = linear_sum_assignment((offsets**2).sum(axis=2))
    return {unit: tiles[index] for unit, index in zip(wishes, chosen, strict=True)}


class Seats:
    """`tile_of` each unit of one kind: at first by submodule, in the middle `share` of `tiles`."""

    def __init__(
        self, nodes: Mapping[Unit, list[int]], tiles: list[Tile], middle: Floats, share: float
    ) -> None:
        self._nodes, self._tiles = nodes, tiles
        count = max(len(nodes), round(share * len(tiles)))
        central = [tiles[index] for index in nearest_points(np.array(tiles).T, middle, count)]
        self.tile_of = assign(sorted(nodes), central)

    def reseat(self, wished: Floats) -> None:
        """Move the units as near to their nodes' places in `wished` as the tiles allow."""
        wishes = {unit: wished[:, self._nodes[unit]].mean(axis=1) for unit in self.tile_of}
        self.tile_of = nearest(wishes, self._tiles)

    def pin(self, at: Floats) -> None:
        """Write their nodes' places into the rows x and y of `at`."""
        for unit, tile in self.tile_of.items():
            at[:, self._nodes[unit]] = np.array(tile)[:, None]


def pinned(kinds: Sequence[Seats], size: int) -> Floats:
    """Rows x and y of `size` nodes, with NaN for those that have no seat."""
    at = np.full((2, size), np.nan)
    for seats in kinds:
        seats.pin(at)
    return at


def reseated(kinds: Sequence[Seats], wished: Floats) -> Floats:
    """The same, after every unit has moved toward `wished`."""
    for seats in kinds:
        seats.reseat(wished)
    return pinned(kinds, wished.shape[1])
