"""What mapped cells cost. LUTs that serve as memory, shift register or inverter are LUTs too."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from hdl.flow.process import ToolError


@dataclass(frozen=True)
class Area:
    """`lut` includes `lutram`. An 18-kbit block RAM is half a `bram36`, on ECP5 too."""

    lut: int = 0
    ff: int = 0
    bram36: float = 0
    dsp: int = 0
    lutram: int = 0

    def __add__(self, other: "Area") -> "Area":
        return Area(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def __mul__(self, count: int) -> "Area":
        return Area(**{name: value * count for name, value in vars(self).items()})

    def __str__(self) -> str:
        return (
            f"{self.lut:6} LUT ({self.lutram} as memory) {self.ff:6} FF "
            f"{self.bram36:5g} BRAM36 {self.dsp:3} DSP"
        )


def _memory(luts: int) -> Area:
    return Area(lut=luts, lutram=luts)


_COSTS = {
    # Artix-7
    r"LUT[1-6]|LUT6_2|INV": Area(lut=1),
    r"SRL16E|SRLC16E|SRLC32E|RAM(32|64)X1S": _memory(1),
    r"RAM(32|64)X1D|RAM128X1S": _memory(2),
    r"RAM(32|64)M|RAM128X1D|RAM256X1S": _memory(4),
    r"FD[RSCP]E(_1)?": Area(ff=1),
    r"RAMB18E1": Area(bram36=0.5),
    r"RAMB36E1": Area(bram36=1),
    r"DSP48E1": Area(dsp=1),
    r"CARRY4|MUXF[78]|BUFG\w*|[IO]+BUF\w*|PLLE2_\w+|MMCME2_\w+|VCC|GND": Area(),
    # ECP5, whose LUTs have four inputs; a 16x4 memory takes four, and blocks two more.
    r"CCU2C": Area(lut=2),
    r"TRELLIS_DPR16X4": _memory(6),
    r"TRELLIS_FF": Area(ff=1),
    r"DP16KD|PDPW16KD": Area(bram36=0.5),
    r"MULT18X18D": Area(dsp=1),
    r"PFUMX|L6MUX21|EHXPLLL|TRELLIS_IO|[IOB]B|\$scopeinfo": Area(),
}


def area_of_cells(cells: Mapping[str, int]) -> Area:
    """The sum over `cells`. A kind of cell that has no price is an error, never free."""
    total = Area()
    for kind, count in cells.items():
        cost = next((cost for names, cost in _COSTS.items() if re.fullmatch(names, kind)), None)
        if cost is None:
            raise ToolError(f"synthesis left {count} cells of the unknown kind {kind}")
        total += cost * count
    return total
