"""Make Yosys's Verilog fit to read. Only names and spelling change, never the logic."""

import re
from collections import Counter
from collections.abc import Sequence

_MODULE = re.compile(r"^module .*?^endmodule\n", re.M | re.S)
_ESCAPED = re.compile(r"\\(\S+) ")
_WORD = re.compile(r"[A-Za-z_][\w$]*")
_ATTRIBUTE = re.compile(
    r"^ *\(\* (?:generator|top|src|init|full_case|enum_\w+|amaranth\S*) .*\*\)\n", re.M
)
_SHAPE = r"(?:signed )?(?:\[\d+:\d+\] )?"
_ELEMENT_WIRE = re.compile(rf"^  (?:wire {_SHAPE}|assign )\\(\S+\[\d+\]\S*) .*\n", re.M)
_ZERO_FILL = re.compile(r"  initial begin\n((?:    (\S+ ?)\[\d+\] = (\d+)'[hd]0+;\n)+)  end\n")
_PORT = re.compile(rf"^  (input|output|inout) {_SHAPE}(\w+);\n  ((?:wire|reg) .*);\n", re.M)
_TEMPORARY = re.compile(r"\b_t\d+\b")


def tidy(text: str, port_order: Sequence[str]) -> str:
    """Plain identifiers, ports in the header, conditions in place, loops for cleared memories."""
    text = _ATTRIBUTE.sub("", text)
    modules = [_ZERO_FILL.sub(_fill_loop, _drop_elements(each)) for each in _MODULE.findall(text)]
    modules = _MODULE.findall(_plain_names("".join(modules)))
    return "\n".join(_port_list(_inline_conditions(each), port_order) for each in modules)


def _drop_elements(module: str) -> str:
    """Amaranth declares and drives an alias for every array element, but never reads it."""
    uses = Counter(_ESCAPED.findall(module))
    return _ELEMENT_WIRE.sub(lambda line: "" if uses[line[1]] == 2 else line[0], module)


def _fill_loop(block: re.Match[str]) -> str:
    depth, memory, width = block[1].count("\n"), block[2], block[3]
    label = "clear_" + re.sub(r"\W", "_", memory.strip("\\ "))
    return (
        f"  initial begin : {label}\n    integer _word;\n"
        f"    for (_word = 0; _word < {depth}; _word = _word + 1) {memory}[_word] = {width}'h0;\n"
        "  end\n"
    )


def _plain_names(text: str) -> str:
    """One renaming for the whole file, so that ports and their connections stay in step."""
    taken = set(_WORD.findall(_ESCAPED.sub(" ", text)))
    names: dict[str, str] = {}
    for escaped in dict.fromkeys(_ESCAPED.findall(text)):
        if escaped.startswith("$auto$verilog_backend"):
            names[escaped] = "_time_zero"  # Yosys's trigger for `always @*`, one in each module
            continue
        name = re.sub(r"^\$auto\$.*\$", "_y", escaped)
        name = re.sub(r"^\$", "_t", name).replace(".", "__").replace("]", "")
        name = re.sub(r"\W", "_", name, flags=re.ASCII)
        # A word that Yosys had to escape as it stands is a keyword.
        while name in taken or name == escaped or name[0].isdigit():
            name = f"_{name}" if name[0].isdigit() else f"{name}_"
        taken.add(name)
        names[escaped] = name
    text = _ESCAPED.sub(lambda match: names[match[1]] + "\0", text)
    return re.sub(r"\0(?=\w)", " ", text).replace("\0", "")


def _inline_conditions(module: str) -> str:
    """Write a one-bit temporary that is read once where it is read.

    Both its expression and the place must be one bit wide, or Verilog would extend the operands.
    """
    single = set(re.findall(r"^  (?:wire|reg) (\w+)(?: = .*)?;$", module, re.M))
    uses = Counter(_TEMPORARY.findall(module))  # declared, assigned, and each read

    def is_bit(operand: str) -> bool:
        return operand in single or re.fullmatch(r"\w+\[\d+\]|1'h[01]", operand) is not None

    def is_logic(words: list[str]) -> bool:
        if len(words) == 3 and words[1] in "&|^":
            return is_bit(words[0]) and is_bit(words[2])
        return len(words) == 2 and words[0] == "~" and is_bit(words[1])

    def is_test(words: list[str]) -> bool:
        if len(words) == 3:
            return words[1] in ("==", "!=", "<", "<=", ">", ">=")
        return len(words) == 2 and words[0] in ("!", "|", "&", "^")

    assigned = re.findall(r"^  assign (\S+) = (.*);$", module, re.M)
    logic = {name: text for name, text in assigned if is_bit(name) and is_logic(text.split())}
    tests = {name: text for name, text in assigned if is_test(text.split())}
    places = [*logic.values(), *re.findall(r"\bif \((\w+)\)", module)]
    places += re.findall(r"^  assign \S+ = (\w+) \? ", module, re.M)
    # A block must not read part of what it is still assigning.
    blocking = set(re.findall(r"^    +(\w+)\S* = ", module, re.M))
    movable = {
        name: text
        for name, text in (tests | logic).items()
        if blocking.isdisjoint(re.findall(r"(\w+)\[", text))
    }
    inlined = {
        name: movable[name]
        for name in _TEMPORARY.findall(" ".join(places))
        if name in single and uses[name] == 3 and name in movable
    }

    def expand(match: re.Match[str]) -> str:
        if match[0] not in inlined:
            return match[0]
        text = _TEMPORARY.sub(expand, inlined[match[0]])
        whole_condition = match.string.endswith("if (", 0, match.start())
        return text if whole_condition else f"({text})"

    lines = re.compile(r"^  (?:wire|assign) (_t\d+)(?: = .*)?;\n", re.M)
    module = lines.sub(lambda line: "" if line[1] in inlined else line[0], module)
    return _TEMPORARY.sub(expand, module)


def _port_list(module: str, order: Sequence[str]) -> str:
    """Declare the ports in the header: those in `order` first, then inputs, then outputs."""
    header, body = module.split(");\n", 1)
    name, listed = header.split("(", 1)
    ports = _PORT.findall(body)
    if not ports or {port for _, port, _ in ports} != set(_WORD.findall(listed)):
        return module
    ports.sort(key=lambda port: (order.index(port[1]) if port[1] in order else len(order), port))
    declarations = ",\n".join(f"  {direction} {rest}" for direction, _, rest in ports)
    return f"{name} (\n{declarations}\n);\n{_PORT.sub('', body)}"
