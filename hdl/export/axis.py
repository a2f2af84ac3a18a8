"""The outermost module of an export: AXI4-Stream names around a core's `i` and `o`."""

from typing import Any

from amaranth.hdl import ClockDomain, ClockSignal, Module, ResetSignal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.export.frames import StreamFormat
from hdl.hierarchy import port_name

PREFIXES = {"i": "s_axis", "o": "m_axis"}


def stream_format(core: wiring.Component, name: str) -> StreamFormat | None:
    """The format of the core's member `name`, if that is a framed stream."""
    member: Any = getattr(core, name, None)
    if name not in core.signature.members or not isinstance(
        getattr(member, "payload", None), data.View
    ):
        return None
    beat: Any = member.payload.shape()
    framed = isinstance(beat, data.StructLayout) and list(beat.members) == ["data", "last", "user"]
    return StreamFormat.of(beat) if framed else None


class AxisTop(wiring.Component):
    """`core` on `aclk` and the synchronous, active-low `aresetn`. `tdata` is whole bytes.

    Ports other than the framed streams `i` and `o` keep their names.
    """

    def __init__(self, core: wiring.Component) -> None:
        self._core: Any = core
        self.formats = {name: form for name in PREFIXES if (form := stream_format(core, name))}
        members = {"aclk": In(1), "aresetn": In(1)}
        self._wires: list[tuple[str, Value]] = []
        for name, form in self.formats.items():
            port: stream.Interface = getattr(core, name)
            beat: Any = port.payload
            forward, backward = (In, Out) if name == "i" else (Out, In)
            for suffix, member, value in (
                ("tvalid", forward(1), port.valid),
                ("tready", backward(1), port.ready),
                ("tdata", forward(8 * form.data_bytes), beat.data),
                ("tlast", forward(1), beat.last),
                ("tuser", forward(form.user_bits), beat.user),
            ):
                members[f"{PREFIXES[name]}_{suffix}"] = member
                self._wires.append((f"{PREFIXES[name]}_{suffix}", Value.cast(value)))
        for path, member, value in core.signature.flatten(core):
            if path[0] not in self.formats and len(Value.cast(value)):
                members[port_name(path)] = member.flow(len(Value.cast(value)))
                self._wires.append((port_name(path), Value.cast(value)))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = ClockDomain()
        m.submodules.core = self._core
        ports: Any = self
        m.d.comb += [ClockSignal().eq(ports.aclk), ResetSignal().eq(~ports.aresetn)]
        for name, inner in self._wires:
            outer = getattr(self, name)
            if self.signature.members[name].flow == In:
                m.d.comb += inner.eq(outer)
            else:
                m.d.comb += outer.eq(inner.as_unsigned())
        return m
