"""The placer on a made-up chip and netlist. In a real run nextpnr checks every place again."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

from hdl.flow.placer import rams
from hdl.flow.placer.__main__ import _thinned, place
from hdl.flow.placer.design import Design
from hdl.flow.process import ToolError

pytestmark = pytest.mark.long  # numba compiles for a quarter of a minute

HALF = "RAMB18E1_RAMB18E1"
CHAIN = 300


def cell(name, type_, kind="", **inputs):
    return {"name": name, "type": type_, "kind": kind, "inputs": inputs}


def packed_design(size=16):
    """A block RAM, then a line of flip-flops with three resets, an adder and a LUT RAM."""
    cells = [cell("core.a.ram.0", HALF)]
    source = "core.a.ram.0", "DO"
    for n in range(CHAIN):
        if n % 3 == 0:
            cells.append(cell(f"lut{n}", "SLICE_LUTX", "LUT1", A1=source))
            source = f"lut{n}", "O6"
        cells.append(cell(f"ff{n}", "SLICE_FFX", "FDRE", D=source, SR=(f"reset{n // 7 % 3}", "Q")))
        source = f"ff{n}", "Q"
    for n in range(3):
        cells.append(cell(f"sum{n}", "SLICE_LUTX", "LUT1", A1=source))
        below = {"CIN": (f"carry{n - 1}", "CO3")} if n else {}
        cells.append(cell(f"carry{n}", "CARRY4", "CARRY4", S0=(f"sum{n}", "O6"), **below))
    cells += [cell(f"m/DPR{n // 2}_{n % 2}", "SLICE_LUTX", "RAMD32", A1=source) for n in range(8)]
    slices = [
        (f"{x} {y} ", x, y, 0, x % 4 == 0) for x in range(size) for y in range(size) if y != 7
    ]
    return {"cells": cells, "slices": slices, "rams": [(f"ram{y}", 8, y, HALF) for y in (3, 9)]}


def test_places_are_legal_short_and_repeatable():
    design = packed_design()
    places = place(design, seed=1)
    assert places == place(design, seed=1)
    assert len(set(places.values())) == len(places) == len(design["cells"])

    at = {name: np.array(bel.split()[:2], int) for name, bel in places.items() if " " in bel}
    resets = defaultdict(set)
    for each in design["cells"]:
        if "SR" in each["inputs"]:
            resets[tuple(at[each["name"]])].add(each["inputs"]["SR"])
    assert all(len(each) == 1 for each in resets.values())
    assert places["lut0"].replace("6LUT", "FF") == places["ff0"]
    assert [list(at[f"carry{n}"] - at["carry0"]) for n in range(3)] == [[0, 0], [0, -1], [0, -2]]
    assert at["m/DPR0_0"][0] % 4 == 0
    hops = [abs(a - b).sum() for a, b in pairwise(at[f"ff{n}"] for n in range(CHAIN))]
    assert np.mean(hops) < 1.5  # about 10 at random


def test_a_design_that_does_not_fit_is_refused():
    with pytest.raises(ToolError, match="does not fit"):
        place(packed_design(size=6), seed=1)


def test_block_rams_of_one_submodule_lie_together():
    kinds = {f"core.{part}.ram.{n}": HALF for part in "abcd" for n in range(8)}
    tiles = [(x, y) for x in range(4) for y in range(4)]
    quarters = defaultdict(set)
    for unit, (x, y) in rams.assign(rams.tile_units(kinds), tiles).items():
        quarters[unit[0].split(".")[1]].add((x // 2, y // 2))
    assert [len(each) for each in quarters.values()] == [1] * 4


def test_free_block_rams_get_the_nearest_tiles_that_are_left():
    wishes = {("a",): (0.1, 0), ("b",): (0.4, 0), ("c",): (3, 2.8)}
    tiles = [(x, y) for x in range(4) for y in range(4)]
    assert rams.nearest(wishes, tiles) == {("a",): (0, 0), ("b",): (1, 0), ("c",): (3, 3)}


def test_a_sparse_placement_keeps_two_slices_in_three():
    slices = [(f"{x} {z}", x, 0, z, z == 0) for x in range(6) for z in (0, 64)]
    assert [name for name, _, _, z, _ in next(_thinned(slices, 1)) if z] == ["0 64", "3 64"]
    assert sum(writable for *_, writable in next(_thinned(slices, 1))) == 6


def test_a_fuller_design_keeps_more_slices():
    slices = [(f"{x} {z}", x, 0, z, z == 0) for x in range(6) for z in (0, 64)]
    assert [[*map(len, _thinned(slices, n))] for n in (6, 8, 9)] == [[8, 9, 10], [10], []]
    assert Design(packed_design()["cells"]).fewest_slices == 200 / 4 + 3 + 1
