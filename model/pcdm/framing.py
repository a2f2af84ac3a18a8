"""The definition of PCDM framing, one frame at a time. docs/framing.md says it in words.

`model.pcdm.batch` gives the same results at speed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from model.pcdm.code import Code, Row, uniform_code
from model.pcdm.config import PcdmConfig


class Framer:
    """The state that encoder and decoder share: bits left, amplitudes left, current code."""

    def __init__(self, config: PcdmConfig) -> None:
        self._family = config.reachable
        self.k = config.kd
        self.n = config.nd
        self._index = self._family.nearest(self.k, self.n)

    @property
    def code(self) -> Code:
        """The table of the next step."""
        code = self._family.codes[self._index]
        return code if code.is_safe(self.k, self.n) else uniform_code(code.qam)

    def advance(self, row: Row) -> None:
        """Account for one step."""
        self.k = max(self.k - len(row.bits), 0)
        self.n -= len(row.amplitudes)
        self._index = self._family.steer(self._index, self.k, self.n)


def encoder_steps(
    config: PcdmConfig, bits: Sequence[int]
) -> Iterator[tuple[Code, Row]]:
    """The table and the row of each step of one frame."""
    text = "".join(str(int(bit)) for bit in bits)
    framer = Framer(config)
    while framer.k:
        code = framer.code
        window = text[-framer.k :][: code.longest_input].ljust(code.longest_input, "0")
        row = next(row for row in code.rows if window.startswith(row.bits))
        yield code, row
        framer.advance(row)


def encode_frame(config: PcdmConfig, bits: Sequence[int]) -> list[int]:
    """K_D bits to N_D amplitudes."""
    amplitudes = [a for _, row in encoder_steps(config, bits) for a in row.amplitudes]
    return amplitudes + [1] * (config.nd - len(amplitudes))


def decode_frame(
    config: PcdmConfig, amplitudes: Sequence[int]
) -> tuple[list[int], bool]:
    """N_D amplitudes to K_D bits, and whether no encoder could have sent them."""
    received = tuple(int(amplitude) for amplitude in amplitudes)
    framer = Framer(config)
    text = ""
    invalid = False
    while framer.k:
        code = framer.code
        window = received[-framer.n :][: code.longest_output]
        matches = [
            row for row in code.rows if window[: len(row.amplitudes)] == row.amplitudes
        ]
        # Carrying on with row 0 keeps the frame's length right at no cost in hardware.
        row = matches[0] if matches else code.rows[0]
        invalid |= not matches
        text += row.bits
        framer.advance(row)
    invalid |= "1" in text[config.kd :]
    invalid |= any(amplitude != 1 for amplitude in received[config.nd - framer.n :])
    return [int(bit) for bit in text[: config.kd]], invalid
