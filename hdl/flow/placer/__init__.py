"""A placer for large, deeply pipelined designs. nextpnr still packs, checks and routes.

nextpnr's own placers take a quarter of an hour on such a design, and scatter its block RAMs.
These modules place an Artix-7, and `ecp5` uses their common parts.
"""

import sys

from hdl.flow.cache import SOURCE_ROOT
from hdl.flow.placer import hook
from hdl.flow.process import ToolError

# With every cell fixed, nextpnr's placer only checks. Its control-set index crashes on them.
OPTIONS = ("--placer-heap-no-ctrl-set", "--pre-place", hook.__file__)


class DoesNotFit(ToolError):
    """Some node found no legal place."""

    def __init__(self) -> None:
        super().__init__("the design does not fit with this placer")


def environment(seed: int, style: str) -> dict[str, str]:
    """What nextpnr needs in its environment, beside `--placer heap` and `OPTIONS`."""
    needed = {hook.PYTHON: sys.executable, hook.SEED: str(seed), hook.ROOT: str(SOURCE_ROOT)}
    return needed | {hook.STYLE: style}
