"""Make Yosys's Verilog fit to read. What it computes never changes."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

_MODULE = re.compile(r"^module .*?^endmodule\n", re.M | re.S)
_ESCAPED = re.compile(r"\\(\S+) ")
_WORD = re.compile(r"[A-Za-z_][\w$]*")
_ATTRIBUTE = re.compile(
    r"^ *\(\* (?:generator|top|src|init|full_case|enum_\w+|amaranth\S*) .*\*\)\n", re.M
)
_SHAPE = r"(?:signed )?(?:\[\d+:\d+\] )?"
_PART_WIRE = re.compile(r"^  (?:wire (?:signed )?(?:\[\S+\] )?|assign )\\(\S+[.\[]\S*) .*\n", re.M)
_ZERO_FILL = re.compile(r"  initial begin\n((?:    (\S+ ?)\[\d+\] = (\d+)'[hd]0+;\n)+)  end\n")
_PORT = re.compile(rf"^  (input|output|inout) {_SHAPE}(\w+);\n  ((?:wire|reg) .*);\n", re.M)
_TEMPORARY = re.compile(r"\b_t\d+\b")
_DEFINITION = re.compile(r"^  assign (_t\d+) = (.*);$", re.M)
_WIRE_LINE = re.compile(r"^  (?:wire (?:signed )?(?:\[\S+\] )?|assign )(\w+)(?: = .*)?;\n", re.M)


def tidy(text: str, port_order: Sequence[str]) -> str:
    """Plain identifiers, ports in the header, few temporaries, loops for cleared memories."""
    text = _ATTRIBUTE.sub("", text)
    modules = [_ZERO_FILL.sub(_fill_loop, _drop_aliases(each)) for each in _MODULE.findall(text)]
    modules = _MODULE.findall(_plain_names("".join(modules)))
    for step in (_drop_unread, _inline_conditions, _merge_equal, _name_next_values):
        modules = map(step, modules)
    return "\n".join(_port_list(each, port_order) for each in modules)


def _drop_aliases(module: str) -> str:
    """Amaranth drives an alias for every field and array element, but never reads it.

    The fields of ports and registers stay: they tell the layout, and show in waveforms.
    """
    uses = Counter(_ESCAPED.findall(module))
    kept = set(re.findall(rf"^  (?:input|output|reg) {_SHAPE}\\?([^\s;]+)", module, re.M))

    def is_wanted(name: str) -> bool:
        return uses[name] > 2 or ("[" not in name and name.partition(".")[0] in kept)

    return _PART_WIRE.sub(lambda line: line[0] if is_wanted(line[1]) else "", module)


def _without(module: str, wires: Collection[str]) -> str:
    return _WIRE_LINE.sub(lambda line: "" if line[1] in wires else line[0], module)


def _drop_unread(module: str) -> str:
    """Temporaries that nothing reads, and wires of no width."""
    while True:
        uses = Counter(_WORD.findall(module))
        unread = {name for name, _ in _DEFINITION.findall(module) if uses[name] == 2}
        unread |= {n for n in re.findall(r"^  wire \[-1:0\] (\w+);", module, re.M) if uses[n] == 1}
        if (shorter := _without(module, unread)) == module:
            return module
        module = shorter


def _merge_equal(module: str) -> str:
    """Amaranth repeats an expression wherever it is used."""
    shapes = {n: shape for shape, n in re.findall(rf"^  wire ({_SHAPE})(_t\d+);", module, re.M)}
    first: dict[tuple[str, str], str] = {}
    merged: dict[str, str] = {}
    for name, text in _DEFINITION.findall(module):
        if name in shapes:
            original = first.setdefault((shapes[name], _renamed(text, merged)), name)
            if original != name:
                merged[name] = original
    return _renamed(_without(module, merged), merged)


def _name_next_values(module: str) -> str:
    """The temporary that a register `x` takes becomes `x_next`."""
    taken = set(_WORD.findall(module))
    pairs = re.findall(r"^    ([a-z]\w*) <= (_t\d+);$", module, re.M)
    names = {each: f"{name}_next" for name, each in pairs if f"{name}_next" not in taken}
    return _renamed(module, names)


def _renamed(text: str, names: Mapping[str, str]) -> str:
    return _TEMPORARY.sub(lambda match: names.get(match[0], match[0]), text)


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
        name = re.sub(r"^\$(?=\d)", "_t", name).replace(".", "__").replace("]", "")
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

    return _TEMPORARY.sub(expand, _without(module, inlined))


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
