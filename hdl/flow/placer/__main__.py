"""`python -m hdl.flow.placer PACKED PLACES SEED`, as `hook.py` calls it."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from hdl.flow.placer import anneal, rams
from hdl.flow.placer.design import BLOCK_RAM, MEMORY_SLICE, SLICE, Design
from hdl.flow.placer.spread import rough_placement
from hdl.flow.placer.weights import Floats, Weights
from hdl.flow.process import ToolError, exit_status

_X_SCALE = 0.6  # a step in nextpnr's x, in rows
_AREAS = np.array([0.6, 1.0, 5.0, 5.0, 0.0])  # by kind of node
_AREA_A_SLICE = 3.4
_ROUNDS, _SWEEPS = 40, 30
_HOT, _COLD = 4.0, 0.2


def _nearest(points: Floats, middle: Floats, count: int) -> np.ndarray:
    """The numbers of the `count` points in the smallest square round `middle`."""
    return np.sort(np.argsort(abs(points - middle[:, None]).max(axis=0), kind="stable")[:count])


def _place_rams(design: Design, bels: list[Any], middle: Floats, share: float) -> dict[str, Any]:
    """Each block RAM's bel, x and y, within the middle `share` of the chip where that has room."""
    kinds = {cell["name"]: cell["type"] for cell in design.cells if cell["type"][:4] == "RAMB"}
    units = rams.tile_units(kinds)
    tiles = sorted({(x * _X_SCALE, y) for _, x, y, _ in bels})
    if not 0 < len(units) <= len(tiles):
        raise ToolError(f"this placer needs 1 to {len(tiles)} block RAM tiles, not {len(units)}")
    chosen = _nearest(np.array(tiles).T, middle, max(len(units), round(share * len(tiles))))
    places = {}
    for unit, tile in rams.assign(units, [tiles[index] for index in chosen]).items():
        here = [b for b, x, y, kind in bels if (x * _X_SCALE, y) == tile and kind == kinds[unit[0]]]
        places |= {name: (bel, *tile) for name, bel in zip(unit, here, strict=False)}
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
    width, height = state.offers.shape
    offsets = np.mgrid[-width:width, -height:height].reshape(2, -1).T.astype(np.int32)
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    if not anneal.legalise(state, order, wanted, offsets):
        raise ToolError("the design does not fit with this placer")


def place(packed: dict[str, Any], seed: int) -> dict[str, str]:
    """A bel for every LUT, flip-flop, carry cell, multiplexer and block RAM."""
    design, rng = Design(packed["cells"]), np.random.default_rng(seed)
    state, slice_names = _empty_state(design, packed["slices"])
    weights, area = Weights(design), _AREAS[state.kind]
    sites = np.array([(x * _X_SCALE, y) for _, x, y, _, _ in packed["slices"]]).T
    middle, share = sites.mean(axis=1), area.sum() / _AREA_A_SLICE / sites.shape[1]
    ram_places = _place_rams(design, packed["rams"], middle, share)
    pinned = np.full((2, len(area)), np.nan)
    for number, cell in enumerate(design.cells):
        if cell["name"] in ram_places:
            pinned[:, design.node_of[number]] = ram_places[cell["name"]][1:]
    middle = np.nanmean(pinned, axis=1)
    used = sites[:, _nearest(sites, middle, max(64, round(share * sites.shape[1])))]

    rough = rough_placement(weights, used, area, pinned)
    state.at[:] = rough.T
    _legalise(state, rough, rng)
    for step, temperature in enumerate(np.geomspace(_HOT, _COLD, _ROUNDS)):
        matrix = weights.matrix(*state.at.T)
        if step % 4 == 0 or step == _ROUNDS - 1:
            print(f"placer: length {weights.length:.0f}, about {weights.period:.2f} ns", flush=True)
        graph = matrix.indptr, matrix.indices, matrix.data.astype(np.float32)
        reach = round(2 + 1.5 * temperature)
        anneal.anneal(state, graph, temperature, reach, _SWEEPS, rng.integers(1 << 31))

    places = {name: bel for name, (bel, _, _) in ram_places.items()}
    for node, (column, row, place) in zip(design.nodes, state.seat.tolist(), strict=True):
        if node.kind != BLOCK_RAM:
            for cell, bel in node.members.items():
                name = slice_names[column, row] + bel.replace("?", "ABCD"[place % 4])
                places[design.cells[cell]["name"]] = name
    return places


def main() -> None:
    packed, places, seed = sys.argv[1:]
    Path(places).write_text(json.dumps(place(json.loads(Path(packed).read_text()), int(seed))))


if __name__ == "__main__":
    sys.exit(exit_status(main))
