"""The two base graphs and 51 lifting sizes of TS 38.212 5.3.2."""

import csv
from functools import cache
from importlib import resources

from model.errors import InputError

MAX_Z = 384
#: Table 5.3.2-1: the size ``a * 2**j`` takes the shifts of the set at the position of ``a``.
SET_BASES = (2, 3, 5, 7, 9, 11, 13, 15)
_SET_OF = {a << j: i for i, a in enumerate(SET_BASES) for j in range(8) if a << j <= MAX_Z}
LIFTING_SIZES = tuple(sorted(_SET_OF))

INFO_COLUMNS = {1: 22, 2: 10}
LAYERS = {1: 46, 2: 42}
#: The first four layers share four parity columns; each later layer has one of its own.
CORE_LAYERS = 4
#: The first two columns are never sent.
PUNCTURED_COLUMNS = 2

Edge = tuple[int, int]
Layers = tuple[tuple[Edge, ...], ...]


def check_base_graph(bg: int) -> None:
    """Refuse anything but 1 and 2."""
    if bg not in INFO_COLUMNS:
        raise InputError(f"base graph {bg!r} does not exist: TS 38.212 5.3.2 has 1 and 2")


def set_index(z: int) -> int:
    """The index of the set of shifts that lifting size ``z`` uses."""
    if z not in _SET_OF:
        raise InputError(
            f"Z = {z!r} is no lifting size: TS 38.212 Table 5.3.2-1 has "
            f"a * 2^j up to {MAX_Z}, for a in {', '.join(map(str, SET_BASES))}"
        )
    return _SET_OF[z]


@cache
def shift_table(bg: int) -> tuple[tuple[tuple[int, tuple[int, ...]], ...], ...]:
    """Table 5.3.2-2 or -3: for each layer, its ``(column, shift of each of the 8 sets)``."""
    check_base_graph(bg)
    lines = resources.files("model.ldpc").joinpath("base_graphs.csv").read_text().splitlines()
    layers: list[list[tuple[int, tuple[int, ...]]]] = [[] for _ in range(LAYERS[bg])]
    for fields in csv.reader(lines[1:]):
        graph, layer, column, *shifts = map(int, fields)
        if graph == bg:
            layers[layer].append((column, tuple(shifts)))
    return tuple(tuple(sorted(layer)) for layer in layers)


@cache
def layer_edges(bg: int, z: int) -> Layers:
    """For each layer, its ``(column, shift mod z)`` in rising column order.

    Check ``i`` of a layer reads bit ``(i + shift) % z`` of the column.
    """
    chosen = set_index(z)
    return tuple(
        tuple((column, shifts[chosen] % z) for column, shifts in layer) for layer in shift_table(bg)
    )
