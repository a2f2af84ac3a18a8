"""The packed cells, grouped into the nodes that move as one, and the connections between them.

A slice has four LUT places, each for a LUT and the flip-flop that it feeds, and four places for a
flip-flop on a bypass pin. A carry cell, a LUT RAM or a wide multiplexer takes a slice for itself.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from model.errors import InputError

LUT_PLACE, BYPASS_PLACE, SLICE, MEMORY_SLICE, BLOCK_RAM = range(5)
NO_CONTROL = -1
_LUT, _FF, _CARRY, _MUX = "SLICE_LUTX", "SLICE_FFX", "CARRY4", "SELMUX2_1"

Cell = dict[str, Any]


class Node(NamedTuple):
    """`members` maps cells to their bels in the slice, where `?` stands for the node's place.

    Flip-flops can share a slice only if their `control` is equal. `rung` counts up a carry chain,
    whose nodes follow each other, and `rungs` is that chain's length.
    """

    kind: int
    members: dict[int, str]
    control: int = NO_CONTROL
    rung: int = 0
    rungs: int = 1


class Design:
    """`nodes`, and for each connection its `driver` and `sink` cell and the sink's `port`."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        placed = (_LUT, _FF, _CARRY, _MUX, "RAMB18E1_RAMB18E1", "RAMB36E1_RAMB36E1")
        self.cells = [cell for cell in cells if cell["type"] in placed]
        self._numbers = {cell["name"]: number for number, cell in enumerate(self.cells)}
        self._loads: dict[tuple[int, str], list[tuple[int, str]]] = {}
        for number, cell in enumerate(self.cells):
            for port, (name, output) in cell["inputs"].items():
                if name in self._numbers:
                    self._loads.setdefault((self._numbers[name], output), []).append((number, port))

        self.nodes: list[Node] = []
        self.node_of = np.full(len(self.cells), -1)
        self._controls: dict[Any, int] = {}
        self._add_carry_chains()
        self._add_lut_rams()
        self._add_multiplexers()
        self._add_the_rest()

        rows = [
            (driver, sink, len(loads), port)
            for (driver, _), loads in self._loads.items()
            for sink, port in loads
        ]
        self.driver, self.sink, self.fanout = np.array([row[:3] for row in rows]).T.copy()
        self.port = [row[3] for row in rows]

    @property
    def fewest_slices(self) -> float:
        """What the nodes would take if any flip-flops could share a slice."""
        count = np.bincount([node.kind for node in self.nodes], minlength=BLOCK_RAM)
        return max(count[LUT_PLACE], count[BYPASS_PLACE]) / 4 + count[SLICE] + count[MEMORY_SLICE]

    def _add(self, node: Node) -> None:
        self.node_of[list(node.members)] = len(self.nodes)
        self.nodes.append(node)

    def _of_type(self, kind: str) -> list[int]:
        """The cells of a type that are in no node yet."""
        free = np.flatnonzero(self.node_of < 0).tolist()
        return [number for number in free if self.cells[number]["type"] == kind]

    def _driver(self, cell: int, port: str) -> int | None:
        return self._numbers.get(self.cells[cell]["inputs"].get(port, [None])[0])

    def _fed(self, cell: int, output: str, port: str) -> int | None:
        """The first cell that takes `output` on `port`."""
        return next((sink for sink, on in self._loads.get((cell, output), ()) if on == port), None)

    def _control(self, flip_flop: int) -> int:
        cell = self.cells[flip_flop]
        nets = [tuple(cell["inputs"].get(port, ())) for port in ("CK", "CE", "SR")]
        key = *nets, cell["kind"].replace("FDSE", "FDRE")
        return self._controls.setdefault(key, len(self._controls))

    def _add_carry_chains(self) -> None:
        for first in self._of_type(_CARRY):
            if self._driver(first, "CIN") is not None:
                continue
            chain = [first]
            while (following := self._fed(chain[-1], "CO3", "CIN")) is not None:
                chain.append(following)
            for rung, carry in enumerate(chain):
                members, controls = {carry: "CARRY4"}, set()
                for bit, letter in enumerate("ABCD"):
                    for port, bel in ((f"S{bit}", "6LUT"), (f"DI{bit}", "5LUT")):
                        if (lut := self._driver(carry, port)) is not None:
                            members[lut] = letter + bel
                    flip_flop = self._fed(carry, f"O{bit}", "D")
                    bypass_taken = bit == 0 and "CYINIT" in self.cells[carry]["inputs"]
                    if flip_flop is None or bypass_taken:
                        continue
                    if controls <= {self._control(flip_flop)}:
                        controls = {self._control(flip_flop)}
                        members[flip_flop] = letter + "FF"
                self._add(Node(SLICE, members, rung=rung, rungs=len(chain)))

    def _add_lut_rams(self) -> None:
        rams: dict[str, dict[int, str]] = {}
        for number in self._of_type(_LUT):
            cell = self.cells[number]
            if cell["kind"].startswith("LUT"):
                continue
            if not (part := re.fullmatch(r"(.*)/DPR([0-3])(?:_([01]))?", cell["name"])):
                raise InputError(
                    f"this placer takes no LUT memory but RAM32M and RAM64M: {cell['name']}"
                )
            bel = "ABCD"[int(part[2])] + ("5LUT", "6LUT")[int(part[3] or 1)]
            rams.setdefault(part[1], {})[number] = bel
        for members in rams.values():
            self._add(Node(MEMORY_SLICE, members))

    def _add_multiplexers(self) -> None:
        def tree(cell: int | None, place: int) -> dict[int, str]:
            if cell is None:
                return {}
            if self.cells[cell]["type"] != _MUX:
                return {cell: "ABCD"[place] + "6LUT"}
            wide = self.cells[cell]["kind"] == "MUXF8"
            bel = "F8MUX" if wide else ("F7AMUX", "F7BMUX")[place // 2]
            low, high = self._driver(cell, "1"), self._driver(cell, "0")
            return {cell: bel} | tree(low, place) | tree(high, place + 1 + wide)

        for root in sorted(self._of_type(_MUX), key=lambda n: self.cells[n]["kind"] != "MUXF8"):
            if self.node_of[root] < 0:
                self._add(Node(SLICE, tree(root, 0)))

    def _add_the_rest(self) -> None:
        for lut in self._of_type(_LUT):
            flip_flop = self._fed(lut, "O6", "D")
            if flip_flop is None:
                self._add(Node(LUT_PLACE, {lut: "?6LUT"}))
            else:
                members = {lut: "?6LUT", flip_flop: "?FF"}
                self._add(Node(LUT_PLACE, members, self._control(flip_flop)))
        for flip_flop in self._of_type(_FF):
            self._add(Node(BYPASS_PLACE, {flip_flop: "?5FF"}, self._control(flip_flop)))
        for ram in np.flatnonzero(self.node_of < 0).tolist():
            self._add(Node(BLOCK_RAM, {ram: ""}))
