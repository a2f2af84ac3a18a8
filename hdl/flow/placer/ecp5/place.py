"""From packed ECP5 cells to their bels: a rough placement, legal places, then annealing."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from hdl.flow.placer import DoesNotFit, rams
from hdl.flow.placer.ecp5 import anneal
from hdl.flow.placer.ecp5.chip import Chip
from hdl.flow.placer.ecp5.design import BLOCK, FIXED, LUT, LUTS, Cell, Design
from hdl.flow.placer.spread import nearest_points, offsets_outward, rough_placement
from hdl.flow.placer.weights import Floats

_AREAS = np.array([1.0, 0.25, 1.0, 6.0, 0.0])  # by kind of node
_AREA_A_TILE = 6.0
_ROUNDS, _SWEEPS = 40, 30
_HOT, _COLD = 4.0, 0.2
_CROWDING = 0.03


def _seat_blocks(design: Design, chip: Chip, middle: Floats, share: float) -> list[rams.Seats]:
    """The block RAMs' seats and the multipliers', of those that the design has."""
    kinds: dict[str, dict[rams.Unit, list[int]]] = {}
    for number, node in enumerate(design.nodes):
        if node.kind == BLOCK:
            name = node.members[0]
            kinds.setdefault(design.cells[name]["type"], {})[name,] = [number]
    if any(len(nodes) > len(chip.blocks[kind]) for kind, nodes in kinds.items()):
        raise DoesNotFit
    return [rams.Seats(nodes, [*chip.blocks[kind]], middle, share) for kind, nodes in kinds.items()]


def place(cells: Mapping[str, Cell], chip: Chip, seed: int) -> dict[str, str]:
    """A bel for each of nextpnr's packed `cells`, except pads and clock buffers."""
    design, rng = Design(cells), np.random.default_rng(seed)
    state, springs = _empty_state(design, chip), design.springs()
    area, sites = _AREAS[state.kind], np.array(chip.logic, float).T
    middle, count = sites.mean(axis=1), max(64, round(area.sum() / _AREA_A_TILE))
    used = sites[:, nearest_points(sites, middle, count)]
    blocks = _seat_blocks(design, chip, middle, count / len(chip.logic))
    pinned, reseat = rams.pinned(blocks, len(area)), partial(rams.reseated, blocks)

    rough = rough_placement(lambda x, y: springs, used, area, pinned, reseat)
    state.at[:] = rough.T
    _legalise(state, rough, rng)
    graph = springs.indptr, springs.indices, springs.data.astype(np.float32)
    for temperature in np.geomspace(_HOT, _COLD, _ROUNDS):
        reach = round(1.4 + 1.5 * temperature)
        anneal.anneal(state, graph, _CROWDING, temperature, reach, _SWEEPS, rng.integers(1 << 31))

    bels = {}
    for number, node in enumerate(design.nodes):
        x, y = map(int, state.at[number])
        for spot, name in node.members.items():
            kind, spot = cells[name]["type"], spot + state.shift[number]
            bel = chip.blocks[kind][x, y] if node.kind == BLOCK else _logic_bel(kind, spot)
            bels[name] = f"X{x}/Y{y}/{bel}"
    return bels


def _logic_bel(kind: str, spot: int) -> str:
    number, half = divmod(spot % LUTS, 2)
    part = {"TRELLIS_RAMW": "RAMW", "TRELLIS_FF": f"FF{half}", "TRELLIS_COMB": f"K{half}"}[kind]
    return f"SLICE{'ABCD'[number]}.{part}"


def _empty_state(design: Design, chip: Chip) -> anneal.State:
    usable = np.zeros(np.max(chip.logic, axis=0) + 1, bool)
    usable[tuple(np.transpose(chip.logic))] = True
    needs = np.full((len(design.nodes), anneal.PLACES, 2), anneal.NO_CELL, np.int32)
    for number, node in enumerate(design.nodes):
        for spot, name in node.members.items():
            is_flip_flop = design.cells[name]["type"] == "TRELLIS_FF"
            needs[number, spot] = design.controls(name) if is_flip_flop else anneal.NO_CONTROL
    fields = np.array([(node.kind, node.rung, node.rungs) for node in design.nodes], np.int32)
    kind, rung, rungs = fields.T.copy()
    return anneal.State(
        usable=usable,
        holds=np.full((*usable.shape, anneal.PLACES), anneal.EMPTY, np.int32),
        controls=np.full((*usable.shape, LUTS, 2), anneal.NO_CONTROL, np.int32),
        crowd=np.zeros(usable.shape, np.float32),
        kind=kind,
        needs=needs,
        pins=design.pins().astype(np.float32),
        rung=rung,
        rungs=rungs,
        shift=np.zeros(len(kind), np.int32),
        at=np.zeros((len(kind), 2), np.float32),
    )


def _legalise(state: anneal.State, rough: Floats, rng: np.random.Generator) -> None:
    """Long chains choose first, then LUT RAMs, then flip-flops of rare controls, and LUTs last."""
    wanted = np.round(rough.T + rng.uniform(-1, 1, rough.T.shape)).astype(np.int32)
    wanted[:, 0] -= state.rungs // 2
    reset, enable = state.needs[:, LUTS].T - anneal.NO_CELL
    by_enable = rng.random(len(reset)), -state.kind, enable, np.bincount(enable)[enable]
    by_reset = reset, np.bincount(reset)[reset]
    order = np.lexsort(
        (*by_enable, *by_reset, state.kind == LUT, state.kind != FIXED, -state.rungs)
    )
    order = order[(state.kind[order] != BLOCK) & (state.rung[order] == 0)]
    if not anneal.legalise(state, order, wanted, offsets_outward(*state.usable.shape)):
        raise DoesNotFit
