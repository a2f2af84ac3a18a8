"""The packed ECP5 cells, grouped into the nodes that move as one, and the springs between them.

A tile has eight LUTs, in places 0 to 7, and a flip-flop beside each, in places 8 to 15. Its
flip-flops share one reset, and each two share an enable. A LUT RAM or a carry chain starts at a
tile's first LUT, and a chain runs on into the tiles to its right.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from hdl.flow.placer.ecp5.chip import BLOCKS
from hdl.flow.process import ToolError

LUTS = 8
LUT, FLIP_FLOP, PAIR, FIXED, BLOCK = range(5)
_COMB, _FF = "TRELLIS_COMB", "TRELLIS_FF"
_LUT_RAM_PARTS = (*(f"$DPRAM_COMB{n}" for n in range(4)), "$RAMW_BLOCK0", "$RAMW_BLOCK1")
# A LUT RAM's write port also takes the two flip-flops of its slice.
_WRITE_PORT_PLACES = (LUTS + 4, LUTS + 5)

Cell = dict[str, Any]


class Node(NamedTuple):
    """`members` maps places to cells. Only a FIXED node must keep them: the others may shift.

    `rung` counts along a carry chain, whose nodes follow each other; `rungs` is its length.
    """

    kind: int
    members: dict[int, str]
    rung: int = 0
    rungs: int = 1


class Design:
    """`nodes`, from the cells of nextpnr's packed JSON. Pads and clock buffers are left out."""

    def __init__(self, cells: Mapping[str, Cell]) -> None:
        self.cells = cells
        self._sinks: dict[int, list[tuple[str, str]]] = {}
        for name, cell in cells.items():
            for port, nets in cell["connections"].items():
                if nets and cell["port_directions"][port] == "input":
                    self._sinks.setdefault(nets[0], []).append((name, port))
        self._numbers: dict[Any, int] = {}
        self.nodes: list[Node] = []
        self._node_of: dict[str, int] = {}
        self._add_carry_chains()
        self._add_lut_rams()
        self._add_the_rest()

    def controls(self, name: str) -> tuple[int, int]:
        """Numbers for a flip-flop's reset and enable. Equal ones can be shared."""
        cell = self.cells[name]
        nets = {port: tuple(cell["connections"].get(port, ())) for port in ("CLK", "LSR", "CE")}
        option = cell["parameters"].get
        reset = nets["CLK"], nets["LSR"], option("CLKMUX"), option("LSRMUX"), option("SRMODE")
        enable = nets["CE"], option("CEMUX"), option("GSR")
        first, second = (self._numbers.setdefault(k, len(self._numbers)) for k in (reset, enable))
        return first, second

    def springs(self) -> csr_matrix:
        """Node against node. A net's wire grows about as the root of the number of its sinks."""
        rows = []
        for name, driver in self._node_of.items():
            cell = self.cells[name]
            for port, nets in cell["connections"].items():
                if nets and cell["port_directions"][port] == "output":
                    sinks = {self._node_of.get(s, driver) for s, _ in self._sinks.get(nets[0], ())}
                    sinks.discard(driver)
                    rows += [(driver, sink, len(sinks) ** -0.5) for sink in sorted(sinks)]
        drivers, sinks, weights = zip(*rows, strict=True)
        half = csr_matrix((weights, (drivers, sinks)), shape=(len(self.nodes),) * 2)
        return csr_matrix(half + half.T)

    def pins(self) -> np.ndarray:
        """How many nets enter or leave each node."""
        counts = []
        for node in self.nodes:
            ports = (self.cells[name]["connections"] for name in set(node.members.values()))
            nets = {net for each in ports for p, on in each.items() if p != "CLK" for net in on}
            counts.append(len(nets))
        return np.array(counts)

    def _add(self, node: Node) -> None:
        self._node_of |= dict.fromkeys(node.members.values(), len(self.nodes))
        self.nodes.append(node)

    def _free(self, kind: str) -> list[str]:
        return [n for n, c in self.cells.items() if c["type"] == kind and n not in self._node_of]

    def _fed(self, name: str, output: str, port: str) -> str | None:
        """The cell that takes `output` on `port`."""
        nets = self.cells[name]["connections"].get(output)
        sinks = self._sinks.get(nets[0], ()) if nets else ()
        return next((sink for sink, on in sinks if on == port), None)

    def _with_flip_flops(self, luts: list[str]) -> dict[int, str]:
        paired = {LUTS + place: self._fed(lut, "F", "DI") for place, lut in enumerate(luts)}
        return dict(enumerate(luts)) | {place: name for place, name in paired.items() if name}

    def _add_carry_chains(self) -> None:
        carries = [
            n for n in self._free(_COMB) if self.cells[n]["parameters"].get("MODE") == "CCU2"
        ]
        following = {name: self._fed(name, "FCO", "FCI") for name in carries}
        continued = set(following.values())
        for first in (name for name in carries if name not in continued):
            chain = [first]
            while after := following[chain[-1]]:
                chain.append(after)
            starts = range(0, len(chain), LUTS)
            for rung, start in enumerate(starts):
                members = self._with_flip_flops(chain[start : start + LUTS])
                self._add(Node(FIXED, members, rung, len(starts)))

    def _add_lut_rams(self) -> None:
        for port in self._free("TRELLIS_RAMW"):
            parts = [port.removesuffix("$RAMW_SLICE") + part for part in _LUT_RAM_PARTS]
            members = self._with_flip_flops(parts) | dict.fromkeys(_WRITE_PORT_PLACES, port)
            self._add(Node(FIXED, members))

    def _add_the_rest(self) -> None:
        for lut in self._free(_COMB):
            if self.cells[lut]["connections"].get("OFX"):
                raise ToolError(f"this placer takes no LUT of more than four inputs: {lut}")
            members = self._with_flip_flops([lut])
            self._add(Node(PAIR if LUTS in members else LUT, members))
        for flip_flop in self._free(_FF):
            self._add(Node(FLIP_FLOP, {LUTS: flip_flop}))
        for kind in BLOCKS:
            for block in self._free(kind):
                self._add(Node(BLOCK, {0: block}))
