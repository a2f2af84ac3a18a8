"""FASM, the list of features that nextpnr writes, to configuration frames."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hdl.flow.xray import WORDS_IN_FRAME, Part
from model.errors import InputError

Frames = dict[int, int]  # by address; a frame's 101 words are one number, word 0 lowest

_LINE = re.compile(
    r"""\s*(?:(?P<tile>\w+)\.(?P<feature>[\w.]+)
    (?:\[(?P<high>\d+)(?::(?P<low>\d+))?\])?
    (?:\s*=\s*(?:(?P<size>\d+)?\s*'(?P<base>[bodh])\s*)?(?P<digits>[0-9a-fA-F_]+))?)?
    \s*(?:\{.*\})?\s*(?:\#.*)?\s*""",
    re.VERBOSE,
)
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, None: 10}


class Setting(NamedTuple):
    """`tile.feature[low + width - 1 : low] = value`."""

    tile: str
    feature: str
    low: int = 0
    width: int = 1
    value: int = 1


def parse_line(line: str) -> Setting | None:
    """One line's setting, or None for a comment or a blank line."""
    found = _LINE.fullmatch(line)
    if found is None:
        raise ValueError(f"not FASM: {line.strip()[:80]!r}")
    if found["tile"] is None:
        return None
    high = int(found["high"] or 0)
    low = int(found["low"] or high)
    value = int((found["digits"] or "1").replace("_", ""), _BASES[found["base"]])
    width = high - low + 1
    if width < 1 or value.bit_length() > min(width, int(found["size"] or width)):
        raise ValueError(f"the value does not fit {found['feature']}[{high}:{low}]")
    return Setting(found["tile"], found["feature"], low, width, value)


def assemble(lines: Iterable[str], part: Part, *, source: str = "FASM") -> Frames:
    """All frames of `part`. Unknown features, and features that contradict, are errors."""
    ones: Frames = dict.fromkeys(part.frame_addresses(), 0)
    zeros = ones.copy()

    def apply(setting: Setting) -> None:
        name = f"{setting.tile}.{setting.feature}"
        # Both ends of a range are looked up even when they are zero, so that no misspelling passes.
        ends = {0, setting.width - 1}
        for offset in ends.union(_set_bits(setting.value)):
            bits = part.bits(setting.tile, setting.feature, setting.low + offset)
            if bits is None:
                index = f"[{setting.low + offset}]" if setting.low + offset else ""
                raise ValueError(f"unknown feature {name}{index}")
            for frame, position, value in bits if setting.value >> offset & 1 else ():
                wanted, opposite = (ones, zeros) if value else (zeros, ones)
                if opposite[frame] >> position & 1:
                    raise ValueError(f"{name} contradicts an earlier feature")
                wanted[frame] |= 1 << position

    pad_settings = []
    where = source
    try:
        for number, line in enumerate(lines, 1):
            where = f"{source}, line {number}"
            if setting := parse_line(line):
                apply(setting)
                if setting.value and setting.feature.startswith("IOB_Y"):
                    pad_settings.append(setting)
        where = source
        for setting in _bank_step_down(pad_settings, part):
            apply(setting)
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    return ones


def frames_text(frames: Frames) -> str:
    """The input of `xc7frames2bit`: a frame a line."""
    lines = []
    for address, frame in sorted(frames.items()):
        words = (f"0x{frame >> 32 * word & 0xFFFFFFFF:08X}" for word in range(WORDS_IN_FRAME))
        lines.append(f"0x{address:08X} {','.join(words)}\n")
    return "".join(lines)


def _set_bits(value: int) -> Iterator[int]:
    return (index for index in range(value.bit_length()) if value >> index & 1)


def _bank_step_down(pad_settings: list[Setting], part: Part) -> Iterator[Setting]:
    """One low-voltage pad sets STEPDOWN for its bank's control tile and unused pads."""
    used = {(s.tile, s.feature.partition(".")[0]) for s in pad_settings}
    for setting in pad_settings:
        site, _, feature = setting.feature.partition(".")
        if feature.endswith("STEPDOWN"):
            for control_tile, pads in part.banks():
                if (setting.tile, site) in pads:
                    yield Setting(control_tile, "STEPDOWN")
                    yield from (Setting(tile, f"{pad}.{feature}") for tile, pad in pads - used)
