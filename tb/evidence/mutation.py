"""Single faults in exported Verilog. One file holds them all, so that it is compiled once."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from hdl.export.verilog import Verilog

SELECTOR = "PCDM5G_FAULT"  # the environment variable that numbers the active fault; 0 is none

_SWAPS = {
    **{"+": "-", "-": "+", "&": "|", "|": "&", "^": "|", "<<": ">>", ">>": "<<"},
    **{"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"},
}
_OPERATOR = re.compile(r"(?<=[\w\])}] )(?:==|!=|<=|>=|<<|>>|[-+&|^<>])(?= )")
_ASSIGN = re.compile(r"(  assign (\w+)\S* = )(.*)(;)")
_CONDITION = re.compile(r"( +(?:end else )?if \()(.*)(\)(?: begin)?)")


@dataclass(frozen=True)
class Fault:
    """`sound` becomes `faulty` on one line. `signal` is the named signal that it feeds."""

    line: int
    module: str
    signal: str
    sound: str
    faulty: str

    def __str__(self) -> str:
        return f"{self.module}.{self.signal}: `{self.sound}` becomes `{self.faulty}`"


def possible_faults(verilog: Verilog) -> list[Fault]:
    """Wrong operators, lost inversions, swapped choices, and inverted conditions."""
    faults = []
    for module in re.finditer(r"^module (\w+) .*?^endmodule", verilog.text, re.M | re.S):
        start = verilog.text.count("\n", 0, module.start())
        lines = module[0].splitlines()
        readers = _readers(lines)
        for index, line in enumerate(lines):
            match = _ASSIGN.fullmatch(line) or _CONDITION.fullmatch(line)
            if match is None:
                continue
            text = match.groups()[-2]
            signal = _named(_target(lines, index), readers)
            variants = _wrong_expressions(text) if match.re is _ASSIGN else [f"! ({text})"]
            name = module[1].removeprefix(verilog.top).strip("_") or "top"
            faults += [Fault(start + index, name, signal, text, each) for each in variants]
    return faults


def plant(verilog: Verilog, faults: Sequence[Fault]) -> Verilog:
    """Fault number n (from 1) is active when `SELECTOR` is n. No two may share a line."""
    lines = verilog.text.splitlines()
    for number, fault in enumerate(faults, 1):
        match = _ASSIGN.fullmatch(lines[fault.line]) or _CONDITION.fullmatch(lines[fault.line])
        assert match is not None and match.groups()[-2] == fault.sound
        choice = f"_fault == {number} ? ({fault.faulty}) : ({fault.sound})"
        lines[fault.line] = f"{match[1]}{choice}{match.groups()[-1]}"
    selector = f'  integer _fault = $c32("std::atoi(std::getenv(\\"{SELECTOR}\\"))");\n'

    def declare(module: re.Match[str]) -> str:
        planted = "_fault == " in module[0]
        return module[0].replace(");\n", f");\n{selector}", 1) if planted else module[0]

    text = re.sub(r"^module .*?^endmodule", declare, "\n".join(lines), flags=re.M | re.S)
    return replace(verilog, text=text + "\n")


def _wrong_expressions(text: str) -> Iterator[str]:
    for operator in _OPERATOR.finditer(text):
        yield text[: operator.start()] + _SWAPS[operator[0]] + text[operator.end() :]
    for inversion in re.finditer("~ ", text):
        yield text[: inversion.start()] + text[inversion.end() :]
    if choice := re.fullmatch(r"(.*) \? (.*) : (.*)", text):
        yield f"{choice[1]} ? {choice[3]} : {choice[2]}"


def _target(lines: Sequence[str], index: int) -> str:
    """What the statement at `index` assigns: the first assignment from there on."""
    for line in lines[index:]:
        if match := re.match(r" +(?:assign )?\{? ?(\w+)[^=(]* <?= ", line):
            return match[1]
    return ""


def _readers(lines: Sequence[str]) -> dict[str, list[str]]:
    readers = defaultdict(list)
    for index, line in enumerate(lines):
        if not line.startswith(("  wire ", "  reg ")):
            for name in re.findall(r"\b_[ty]\d+\b", line):
                port = re.match(r" +\.(\w+)\(", line)
                readers[name].append(port[1] if port else _target(lines, index))
    return readers


def _named(signal: str, readers: dict[str, list[str]]) -> str:
    """Follow temporaries forward to the first signal with a name."""
    seen = {signal}
    while following := [each for each in readers.get(signal, []) if each not in seen]:
        seen.add(signal := following[0])
    return signal
