"""Turn whatever arrives on a framed stream into well-formed frames."""

from collections.abc import Callable, Mapping
from typing import Any

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hdl.plumbing.pipeline import stage
from hdl.stream import beat_layout, framed


class Framer(wiring.Component):
    """Give every frame exactly the beats that its header announces.

    `count` maps a header to the frame's number of items; `per_beat` is a power of two. A frame
    that ends early, at `last` or at the next `first`, is filled with zeros, as is the final beat
    beyond the count. Beats outside a frame are dropped. A count of 0 gives one beat.

    On `o`, the header is valid with `first`, and `bad_length` with `last`: it says that the input's
    `last` was not on the final beat. The latency is two clocks, at a beat a clock.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(
        self,
        item: ShapeLike,
        per_beat: int,
        fields: Mapping[str, ShapeLike],
        count: Callable[[Any], Value],
    ) -> None:
        self._per_beat = per_beat
        self._count = count
        self._fields = dict(fields)
        self._payload = data.ArrayLayout(item, per_beat)
        super().__init__(
            {
                "i": In(framed(self._payload, fields)),
                "o": Out(framed(self._payload, {**fields, "bad_length": 1})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        item_bits = exact_log2(self._per_beat)
        count = self._count(self.i.payload.user)
        beat_bits = max(len(count) - item_bits, 1)
        measured = data.StructLayout(
            {
                "beat": beat_layout(self._payload, self._fields),
                "final_item": item_bits,
                "further_beats": beat_bits,
                "single": 1,
            }
        )
        entry = stage(m, "entry", self.i, measured)
        last_index = count - 1
        m.d.comb += [
            entry.i.payload.beat.eq(self.i.payload),
            entry.i.payload.final_item.eq(last_index),
            entry.i.payload.further_beats.eq(last_index >> item_bits),
            entry.i.payload.single.eq(count <= self._per_beat),
        ]
        head, beat = entry.o.payload, entry.o.payload.beat

        inside = Signal()
        ended = Signal(reset_less=True)
        on_final = Signal(reset_less=True)
        beats_left = Signal(beat_bits, reset_less=True)
        final_item = Signal(item_bits, reset_less=True)

        padding = Signal()
        final = Signal()
        bad_length = Signal()
        emit = Signal()
        advance = Signal()
        m.d.comb += [
            padding.eq(inside & (ended | (entry.o.valid & beat.user.first))),
            final.eq(Mux(inside, on_final, head.single)),
            bad_length.eq(padding | (beat.last != final)),
            emit.eq(padding | (entry.o.valid & (inside | beat.user.first))),
            advance.eq(~self.o.valid | self.o.ready),
            entry.o.ready.eq(advance & ~padding),
        ]
        with m.If(advance & emit):
            left = Mux(inside, beats_left, head.further_beats)
            m.d.sync += [
                inside.eq(~final),
                ended.eq(padding | beat.last),
                beats_left.eq(left - 1),
                on_final.eq(left == 1),
            ]
            with m.If(~inside):
                m.d.sync += final_item.eq(head.final_item)

        out: Any = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(out)
        tail = Signal(item_bits)
        m.d.comb += tail.eq(Mux(inside, final_item, head.final_item))
        with m.If(advance):
            m.d.sync += [
                self.o.valid.eq(emit),
                out.last.eq(final),
                out.user.first.eq(~inside),
                out.user.bad_length.eq(bad_length),
                *(out.user[name].eq(beat.user[name]) for name in self._fields),
            ]
            items = []
            for index in range(self._per_beat):
                absent = padding | (final & (tail < index)) if index else padding
                items.append(Mux(absent, 0, Value.cast(beat.data[index]).as_unsigned()))
            m.d.sync += out.data.eq(Cat(items))
        return m
