"""The README of a bundle: ports and bit fields, read from the core itself."""

from collections.abc import Iterator, Mapping

from hdl.export.axis import PREFIXES
from hdl.export.frames import Field, StreamFormat
from hdl.export.verilog import Verilog

_PORTS = {
    "aclk": "the only clock; rising edge",
    "aresetn": "synchronous reset, active low; one cycle is enough",
    "tvalid": "a beat is offered",
    "tready": "the beat is taken",
    "tdata": "items, item 0 in the low bits",
    "tlast": "the frame's last beat",
    "s_axis_tuser": "`first`, and the header on the first beat",
    "m_axis_tuser": "`first`, and the status on the last beat",
}
_FIELDS = {
    "first": "set on the first beat of a frame, and on no other",
    "item": "as above",
    "tag": "the user's own; it comes back with the frame",
    "bad_length": "`tlast` was not on the frame's final beat",
    "bad_config": "the build cannot serve the header; the frame is this one beat",
}


def interface(verilog: Verilog, meanings: Mapping[str, str]) -> str:
    """The tables of ports and bit fields, in Markdown."""
    known = {**_PORTS, **_FIELDS, **meanings}
    lines = ["## Ports", "", "| port | direction | bits | meaning |", "|---|---|---|---|"]
    for name, width, is_input in verilog.ports:
        meaning = known.get(name) or known.get(name.rpartition("_")[2], "")
        lines.append(f"| `{name}` | {'in' if is_input else 'out'} | {width} | {meaning} |")
    for (side, prefix), form in zip(PREFIXES.items(), verilog.streams(), strict=True):
        lines += ["", f"## `{prefix}`", "", *_stream(side, form, known)]
    return "\n".join(lines) + "\n"


def _stream(side: str, form: StreamFormat, known: Mapping[str, str]) -> Iterator[str]:
    size, spare = form.item_bits, 8 * form.data_bytes - form.items_per_beat * form.item_bits
    what = known.get(f"{side}.data", "items")
    place = f"`tdata[{size} * j +: {size}]`" if size > 1 else "`tdata[j]`"
    yield f"`tdata`: {what.rstrip('.')}. A beat holds {form.items_per_beat}; item j is {place}."
    if spare:
        yield f"The top {spare} bits only fill the byte: ignored on input, zero on output."
    tables = [("`tuser` bits", form.fields)]
    if [part.signed for part in form.parts] != [False]:
        tables.insert(0, ("bits of an item", form.parts))
    for title, fields in tables:
        yield from ("", f"| {title} | field | type | meaning |", "|---|---|---|---|")
        for field in fields:
            meaning = known.get(f"{side}.{field.name}") or known.get(field.name, "")
            kind = "two's complement" if field.signed else "unsigned"
            yield f"| {_bits(field)} | `{field.name}` | {kind} | {meaning} |"


def _bits(field: Field) -> str:
    high = field.offset + field.width - 1
    return str(high) if field.width == 1 else f"{high}:{field.offset}"
