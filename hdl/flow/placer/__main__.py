"""`python -m hdl.flow.placer PACKED PLACES SEED`, as `hook.py` calls it."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hdl.flow.placer import DoesNotFit, anneal, rams
from hdl.flow.placer.design import BLOCK_RAM, MEMORY_SLICE, SLICE, Design
from hdl.flow.placer.hook import STYLE
from hdl.flow.placer.spread import nearest_points, offsets_outward, rough_placement
from hdl.flow.placer.weights import Floats, Weights
from hdl.flow.process import ToolError, exit_status

_X_SCALE = 0.6  # a step in nextpnr's x, in rows
_AREAS = np.array([0.6, 1.0, 5.0, 5.0, 0.0])  # by kind of node
_AREA_A_SLICE = 3.4
_ROUNDS, _SWEEPS = 40, 30
_HOT, _COLD = 4.0, 0.2
_WHOLE_COLUMNS = ((1, 3), (1, 2), (2, 3))  # so many of so many keep both slices; sparsest first
_FULLEST = 0.8  # control sets keep slices from filling up


class _BlockRams:
    """Their tiles, within the middle `share` of the chip where that has room."""

    def __init__(self, design: Design, bels: list[Any], middle: Floats, share: float) -> None:
        rams_ = [(n, cell) for n, cell in enumerate(design.cells) if cell["type"][:4] == "RAMB"]
        self._kinds = {cell["name"]: cell["type"] for _, cell in rams_}
        self._bels = bels
        node_of = {cell["name"]: design.node_of[n] for n, cell in rams_}
        units = {unit: [node_of[name] for name in unit] for unit in rams.tile_units(self._kinds)}
        tiles = sorted({(x * _X_SCALE, y) for _, x, y, _ in bels})
        if not 0 < len(units) <= len(tiles):
            raise ToolError(f"this placer needs 1 to {len(tiles)} RAM tiles, not {len(units)}")
        self.seats = rams.Seats(units, tiles, middle, share)

    def bels(self) -> dict[str, str]:
        places = {}
        for unit, tile in self.seats.tile_of.items():
            wanted = tile, self._kinds[unit[0]]
            here = [bel for bel, x, y, kind in self._bels if ((x * _X_SCALE, y), kind) == wanted]
            places |= dict(zip(unit, here, strict=False))
        return places


def _empty_state(design: Design, slices: list[Any]) -> tuple[anneal.State, dict[Any, str]]:
    """The chip with nothing on it, and the names of its slices by column and row."""
    columns = {key: n for n, key in enumerate(sorted({(x, z) for _, x, _, z, _ in slices}))}
    offers = np.zeros((len(columns), 1 + max(y for _, _, y, _, _ in slices)), np.int32)
    names = {}
    for name, x, y, z, writable in slices:
        offers[columns[x, z], y] = MEMORY_SLICE if writable else SLICE
        names[columns[x, z], y] = name
    fields = np.array([(n.kind, n.control, n.rung, n.rungs) for n in design.nodes], np.int32)
    kind, control, rung, rungs = fields.T.copy()
    return anneal.State(
        offers=offers,
        column_x=np.array([x * _X_SCALE for x, _ in columns], np.float32),
        holds=np.full((*offers.shape, anneal.PLACES), anneal.EMPTY, np.int32),
        kind=kind,
        control=control,
        rung=rung,
        rungs=rungs,
        seat=np.zeros((len(kind), 3), np.int32),
        at=np.zeros((len(kind), 2), np.float32),
    ), names


def _legalise(state: anneal.State, rough: Floats, rng: np.random.Generator) -> None:
    """Long chains choose first, then other whole slices, then flip-flops of rare control sets."""
    columns = np.searchsorted(state.column_x, rough[0]) - rng.integers(2, size=len(state.kind))
    wanted = np.column_stack([columns, np.round(rough[1]) + state.rungs // 2]).astype(np.int32)
    company = np.bincount(state.control + 1)[state.control + 1]
    shuffle = rng.random(len(company))
    order = np.lexsort((shuffle, state.control, company, state.kind < SLICE, -state.rungs))
    order = order[(state.kind[order] != BLOCK_RAM) & (state.rung[order] == 0)]
    if not anneal.legalise(state, order, wanted, offsets_outward(*state.offers.shape)):
        raise DoesNotFit


def place(packed: dict[str, Any], seed: int, *, free_rams: bool = False) -> dict[str, str]:
    """A bel for every LUT, flip-flop, carry cell, multiplexer and block RAM.

    Block RAMs lie by submodule, or with `free_rams` wherever their connections pull them.
    """
    design, rng = Design(packed["cells"]), np.random.default_rng(seed)
    state, slice_names = _empty_state(design, packed["slices"])
    weights, area = Weights(design), _AREAS[state.kind]
    sites = np.array([(x * _X_SCALE, y) for _, x, y, _, _ in packed["slices"]]).T
    middle, share = sites.mean(axis=1), area.sum() / _AREA_A_SLICE / sites.shape[1]
    block_rams = _BlockRams(design, packed["rams"], middle, share)
    pinned = rams.pinned([block_rams.seats], len(area))
    middle = np.nanmean(pinned, axis=1)
    used = sites[:, nearest_points(sites, middle, max(64, round(share * sites.shape[1])))]

    reseat = partial(rams.reseated, [block_rams.seats]) if free_rams else None
    rough = rough_placement(weights.matrix, used, area, pinned, reseat)
    state.at[:] = rough.T
    _legalise(state, rough, rng)
    for step, temperature in enumerate(np.geomspace(_HOT, _COLD, _ROUNDS)):
        matrix = weights.matrix(*state.at.T)
        if step % 4 == 0 or step == _ROUNDS - 1:
            print(f"placer: length {weights.length:.0f}, about {weights.period:.2f} ns", flush=True)
        graph = matrix.indptr, matrix.indices, matrix.data.astype(np.float32)
        reach = round(2 + 1.5 * temperature)
        anneal.anneal(state, graph, temperature, reach, _SWEEPS, rng.integers(1 << 31))

    places = block_rams.bels()
    for node, (column, row, place) in zip(design.nodes, state.seat.tolist(), strict=True):
        if node.kind != BLOCK_RAM:
            for cell, bel in node.members.items():
                name = slice_names[column, row] + bel.replace("?", "ABCD"[place % 4])
                places[design.cells[cell]["name"]] = name
    return places


def _thinned(slices: list[Any], needed: float) -> Iterator[list[Any]]:
    """Two slices share a tile's wires: drop the second in some columns, if that leaves enough."""
    columns = {x: number for number, x in enumerate(sorted({x for _, x, _, _, _ in slices}))}
    for whole, period in _WHOLE_COLUMNS:
        kept = [each for each in slices if each[3] == 0 or columns[each[1]] % period < whole]
        if needed <= _FULLEST * len(kept):
            yield kept


def place_sparsely(packed: dict[str, Any], seed: int) -> dict[str, str]:
    """`place` with free block RAMs, on the fewest slices that the design fits."""
    for slices in _thinned(packed["slices"], Design(packed["cells"]).fewest_slices):
        with suppress(DoesNotFit):
            return place(packed | {"slices": slices}, seed, free_rams=True)
    return place(packed, seed, free_rams=True)


def main() -> None:
    packed, places, seed = sys.argv[1:]
    design, style = json.loads(Path(packed).read_text()), os.environ.get(STYLE, "anneal")
    if style == "anneal-sparse":
        bels = place_sparsely(design, int(seed))
    else:
        bels = place(design, int(seed), free_rams=style == "anneal-free")
    Path(places).write_text(json.dumps(bels))


if __name__ == "__main__":
    sys.exit(exit_status(main))
