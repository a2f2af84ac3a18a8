"""Check a frame's header, and give the frame a place in an input buffer."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts, by_size, copy_fields, header_fields
from hdl.plumbing.pipeline import Register, registered, stage
from model.ldpc.graph import CORE_LAYERS, INFO_COLUMNS

_SHARED_BY_A_GROUP = ("size", "last_bit", "last_layer", "limit", "verify")


class Admission(wiring.Component):
    """A frame joins the one before it if their headers agree and the buffer has room.

    Otherwise it opens the next buffer of the ring, once `release` has named all frames in that.
    """

    i: stream.Interface
    o: stream.Interface
    release: Any

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        self._layouts = layouts = Layouts(config)
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout(header_fields(config)))),
                "o": Out(stream.Signature(layouts.frame)),
                "release": In(layouts.release),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._place(m, self._check(m))
        return m

    def _check(self, m: Module) -> stream.Interface:
        config, header = self._config, self.i.payload
        found = stage(
            m,
            "found",
            self.i,
            data.StructLayout({"header": header.shape(), "size": self._layouts.size, "known": 1}),
        )
        m.d.comb += found.i.payload.header.eq(header)
        with m.Switch(Cat(header.z, header.bg)):
            for size, (bg, z) in enumerate(config.sizes):
                with m.Case(bg << len(header.z) | z):
                    m.d.comb += [found.i.payload.size.eq(size), found.i.payload.known.eq(1)]

        header, size = found.o.payload.header, found.o.payload.size
        most_bits = by_size(m, config, size, lambda bg, z: INFO_COLUMNS[bg] * z, "most_bits")
        most_layers = by_size(m, config, size, lambda bg, _: config.layers(bg), "most_layers")
        served = (
            found.o.payload.known
            & (header.k != 0)
            & (header.k <= most_bits)
            & (header.n != 0)
            & (header.layers >= CORE_LAYERS)
            & (header.layers <= most_layers)
        )
        checked = stage(m, "checked", found.o, self._layouts.frame)
        frame = checked.i.payload
        m.d.comb += [
            frame.size.eq(size),
            frame.last_bit.eq(header.k - 1),
            frame.last_layer.eq(header.layers - 1),
            frame.limit.eq(header.iterations),
            frame.bad_config.eq(~served),
            *copy_fields(frame, header, "verify", "tag"),
        ]
        return checked.o

    def _place(self, m: Module, checked: stream.Interface) -> None:
        config, layouts, frame = self._config, self._layouts, checked.payload
        previous = Signal(layouts.frame, reset_less=True)
        buffer = Signal(layouts.buffer)
        position = Signal(layouts.position)
        following = Signal(layouts.buffer, init=1)
        held: Any = Signal(data.ArrayLayout(config.positions, config.buffers))

        # Frames are many clocks long, so each may wait two for these comparisons.
        waited = Signal(2)
        last_position = by_size(
            m, config, frame.size, lambda _, z: config.pack(z) - 1, "last_place"
        )
        alike = Cat(frame[name] == previous[name] for name in _SHARED_BY_A_GROUP).all()
        started = Signal()
        joins = registered(m, started & alike & (position != last_position), "joins")
        free = registered(m, held[following] == 0, "following_free")

        m.submodules.placed = placed = Register(layouts.frame)
        wiring.connect(m, placed.o, wiring.flipped(self.o))
        may_enter = waited[-1] & (frame.bad_config | joins | free)
        m.d.comb += [
            placed.i.valid.eq(may_enter),
            checked.ready.eq(may_enter & placed.i.ready),
            placed.i.payload.eq(frame),
            placed.i.payload.buffer.eq(Mux(joins, buffer, following)),
            placed.i.payload.position.eq(Mux(joins, position + 1, 0)),
        ]
        m.d.sync += waited.eq(Mux(checked.ready, 0, Cat(checked.valid, waited)))

        entered = Signal()
        m.d.sync += entered.eq(checked.ready & ~frame.bad_config)
        with m.If(checked.ready & ~frame.bad_config):
            m.d.sync += [
                started.eq(1),
                previous.eq(frame),
                buffer.eq(placed.i.payload.buffer),
                position.eq(placed.i.payload.position),
            ]
            with m.If(~joins):
                m.d.sync += following.eq(Mux(following == config.buffers - 1, 0, following + 1))

        for number, frames in enumerate(held):
            arriving = Mux(entered & (buffer == number), 1 << position, 0)
            leaving = Mux(self.release.buffer == number, self.release.frames, 0)
            m.d.sync += frames.eq((frames & ~leaving) | arriving)
