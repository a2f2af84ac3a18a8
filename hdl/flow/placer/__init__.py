"""A placer for large, deeply pipelined Artix-7 designs. nextpnr still packs, checks and routes.

nextpnr's own placers take a quarter of an hour on such a design, and scatter its block RAMs.
"""

import sys

from hdl.flow.cache import SOURCE_ROOT
from hdl.flow.placer import hook

# With every cell fixed, nextpnr's placer only checks. Its control-set index crashes on them.
OPTIONS = ("--placer-heap-no-ctrl-set", "--pre-place", hook.__file__)


def environment(seed: int, style: str) -> dict[str, str]:
    """What nextpnr needs in its environment, beside `--placer heap` and `OPTIONS`."""
    needed = {hook.PYTHON: sys.executable, hook.SEED: str(seed), hook.ROOT: str(SOURCE_ROOT)}
    return needed | {hook.STYLE: style}
