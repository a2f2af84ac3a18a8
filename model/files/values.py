"""The three kinds of frame, and the numbers on one line of text."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.errors import InputError
from model.files.source import quoted
from model.pcdm.code import amplitude_bits

LLR_LIMIT = 1e6
"""LLRs saturate here: far beyond any decoder's range, yet safe to add up in single precision."""

_WRAPPING = str.maketrans("", "", "\"'[]=")
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_EATEN_ZEROS = "; a spreadsheet drops leading zeros unless the cells are text"


@dataclass(frozen=True)
class Kind:
    """What a frame holds: whole numbers from `alphabet`, or reals where that is None."""

    noun: str
    alphabet: range | None
    rule: str

    @property
    def dtype(self) -> type[np.generic]:
        """The type of the arrays that hold it."""
        return np.float64 if self.alphabet is None else np.uint8

    def faults(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Where `values` are not of this kind."""
        return np.isnan(values) if self.alphabet is None else ~np.isin(values, self.alphabet)

    def fault(self, position: int, value: float) -> str:
        """Why the value at a zero-based position was refused."""
        if np.isnan(value):
            return f"value {position + 1} is NaN, which is ambiguous; {self.rule}"
        return f"value {position + 1} is {value:.10g}, but {self.rule}"

    def finish(self, values: NDArray[np.float64]) -> NDArray:
        """Checked values in their final type."""
        if self.alphabet is None:
            return np.clip(values, -LLR_LIMIT, LLR_LIMIT)
        return values.astype(np.uint8)


BITS = Kind("bits", range(2), "a bit is 0 or 1")
LLRS = Kind("LLRs", None, "an LLR is a number, 0 for an unknown bit")


def amplitudes_of(qam: int) -> Kind:
    """The amplitudes of one QAM order."""
    alphabet = range(1, 2 << amplitude_bits(qam), 2)
    return Kind("amplitudes", alphabet, f"{qam}-QAM has the odd amplitudes 1 to {alphabet[-1]}")


def split_values(line: str) -> list[str]:
    """The values of a line. Between semicolons or tabs, a comma is a decimal mark."""
    line = line.translate(_WRAPPING).strip().strip(",; \t")
    if "," in line and (";" in line or "\t" in line) and _DECIMAL_COMMA.search(line):
        line = line.replace(",", ".")
    if _EMPTY_CELL.search(line):
        raise InputError("a cell between two values is empty")
    return line.replace(",", " ").replace(";", " ").split()


def parse_numbers(tokens: list[str]) -> NDArray[np.float64]:
    """Decimal numbers in any notation that numpy or MATLAB writes."""
    try:
        if "_" not in "".join(tokens):  # Python's float() alone would read 1_0 as 10
            return np.array(tokens, dtype=np.float64)
    except ValueError:
        pass
    position = next(i for i, token in enumerate(tokens) if not is_number(token))
    hint = "; start a title or a comment with #" if tokens[0][0].isalpha() else ""
    raise InputError(f"value {position + 1} is {quoted(tokens[position])}, not a number{hint}")


def is_number(token: str) -> bool:
    """Whether `parse_numbers` takes it."""
    try:
        float(token)
    except ValueError:
        return False
    return "_" not in token


def parse_frame(tokens: list[str], kind: Kind, length: int) -> NDArray[np.float64]:
    """One frame from the values of its line. The error gives the cause alone."""
    digits = "".join(tokens)
    whole = kind.alphabet is not None and digits.isascii() and digits.isdigit()
    if whole and _is_run_together(tokens, kind, length):
        values = np.frombuffer(digits.encode(), np.uint8).astype(np.float64) - ord("0")
    else:
        values = parse_numbers(tokens)
    faults = kind.faults(values)
    if kind is BITS and len(tokens) == 1 and not whole and length > 1 and faults.any():
        raise InputError(f"{quoted(digits)} is not a string of {length} bits{_EATEN_ZEROS}")
    if faults.any():
        position = int(faults.argmax())
        raise InputError(kind.fault(position, values[position]))
    if len(values) != length:
        eaten = kind is BITS and len(tokens) == 1 and len(values) < length and digits[0] == "1"
        hint = _EATEN_ZEROS if eaten else ""
        raise InputError(f"{len(values)} {kind.noun}, but a frame has {length}{hint}")
    return values


def _is_run_together(tokens: list[str], kind: Kind, length: int) -> bool:
    """Whether each digit is one item: a single string, or bits in groups of one size."""
    if len(tokens) == 1:
        return kind is BITS or length > 1
    size = len(tokens[0])
    return kind is BITS and len(tokens[-1]) <= size and set(map(len, tokens[:-1])) == {size}
