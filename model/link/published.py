"""The measured thresholds that ship with the package, for tools that need a working SNR."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from model.link.store import Row, read_file
from model.modes import Mode

#: Written by ``python -m model study publish``.
PATH = Path(__file__).with_name("thresholds.json")


class Published(NamedTuple):
    """Es/N0 at BLER 1e-2, half its 95% interval, and the mean iterations there (limit 12)."""

    snr_db: float
    half_width_db: float
    mean_iterations: float


def published_threshold(mode: Mode) -> Published:
    """That of the fixed-point decoder, with exact LLRs and the default modem."""
    row = _rows()[mode.name]
    return Published(*(row[name] for name in Published._fields))


@cache
def _rows() -> dict[str, Row]:
    return {row["mode"]: row for row in read_file(PATH, "thresholds")["rows"]}
