"""Read a finished frame's hard bits out of its job's output buffer."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts, by_size, copy_fields, spread_index
from hdl.ldpc.decoder.ledger import finished_layout
from hdl.ldpc.decoder.packer import Packer, output_signature
from hdl.plumbing.pipeline import Register, named, registered, stage


class Unloader(wiring.Component):
    """Columns are stored rotated: element 0 sits at the origin that their last operation named.

    Each is read from there, around the ring's end, in aligned chunks of one output beat. A chunk
    takes a clock, and so does the end of a frame.
    """

    i: stream.Interface
    o: stream.Interface
    operation: Any
    hard_write: Any
    job_freed: Signal

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        self._layouts = layouts = Layouts(config)
        self._column = data.StructLayout(
            {
                "finished": finished_layout(config),
                "column": layouts.hard_address["column"].shape,
                "z": layouts.element,
                "further": layouts.element,
                "final": 1,
            }
        )
        super().__init__(
            {
                "i": In(stream.Signature(finished_layout(config))),
                "o": Out(output_signature(config)),
                "operation": In(layouts.operation),
                "hard_write": In(layouts.hard_write),
                "job_freed": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.packer = packer = Packer(self._config)
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        m.d.comb += packer.hard_write.eq(self.hard_write)
        self._chunks(m, self._locate(m, self._columns(m)), packer)
        return m

    def _columns(self, m: Module) -> stream.Interface:
        layouts, frame = self._layouts, self.i.payload.frame
        m.submodules.columns = columns = Register(self._column)
        out = columns.i.payload
        z = Signal(layouts.element, reset_less=True)
        last_bit = Signal(layouts.k, reset_less=True)
        column = Signal.like(out.column, reset_less=True)
        walking = Signal()
        beyond = named(m, last_bit - z, "beyond")
        m.d.comb += [
            columns.i.valid.eq(walking),
            out.finished.eq(self.i.payload),
            out.column.eq(column),
            out.z.eq(z),
            out.further.eq(Mux(beyond < 0, last_bit, z - 1)),
            out.final.eq(beyond < 0),
        ]
        size_z = by_size(m, self._config, frame.size, lambda _, z: z, "size_z")
        # The frame is let go a clock late, to keep the comparison out of the handshake.
        leaving = Signal()
        m.d.sync += leaving.eq(walking & columns.i.ready & out.final)
        m.d.comb += self.i.ready.eq(leaving)
        with m.If(~walking):
            m.d.sync += [
                walking.eq(self.i.valid & ~leaving),
                z.eq(size_z),
                last_bit.eq(Mux(frame.bad_config, 0, frame.last_bit)),
                column.eq(0),
            ]
        with m.Elif(columns.i.ready):
            m.d.sync += [walking.eq(~out.final), last_bit.eq(beyond), column.eq(column + 1)]
        return columns.o

    def _locate(self, m: Module, columns: stream.Interface) -> stream.Interface:
        config, layouts, operation = self._config, self._layouts, self.operation
        m.submodules.origins = origins = memory.Memory(
            shape=range(config.lanes), depth=1 << layouts.hard_address.size, init=[]
        )
        put, get = origins.write_port(), origins.read_port()
        wanted = Signal(layouts.hard_address)
        fetched = stage(m, "fetched", columns, self._column)
        m.d.comb += [
            put.en.eq(registered(m, operation.valid & operation.write.information, "moved")),
            put.addr.eq(registered(m, operation.write.hard, "moved_column")),
            put.data.eq(registered(m, operation.origin, "moved_to")),
            wanted.column.eq(columns.payload.column),
            wanted.job.eq(columns.payload.finished.job),
            get.en.eq(fetched.i.ready),
            get.addr.eq(wanted),
            fetched.i.payload.eq(columns.payload),
        ]
        fields = {"column": self._column, "origin": layouts.element}
        summed = stage(
            m, "summed", fetched.o, data.StructLayout({**fields, "end": range(2 * config.lanes)})
        )
        m.d.comb += [
            summed.i.payload.column.eq(fetched.o.payload),
            summed.i.payload.origin.eq(get.data),
            summed.i.payload.end.eq(get.data + fetched.o.payload.further),
        ]
        ends = {"wraps": 1, "stop": layouts.element, "wrapped_stop": layouts.element}
        located = stage(m, "located", summed.o, data.StructLayout({**fields, **ends}))
        end, z = summed.o.payload.end, summed.o.payload.column.z
        wrapped = named(m, end - z, "wrapped")
        m.d.comb += [
            *copy_fields(located.i.payload, summed.o.payload, *fields),
            located.i.payload.wraps.eq(wrapped >= 0),
            located.i.payload.stop.eq(Mux(wrapped >= 0, z - 1, end)),
            located.i.payload.wrapped_stop.eq(wrapped),
        ]
        return located.o

    def _chunks(self, m: Module, located: stream.Interface, packer: Packer) -> None:
        config = self._config
        held: Any = Signal(located.payload.shape(), reset_less=True)
        busy, flushing = Signal(), Signal(reset_less=True)
        finished, frame = held.column.finished, held.column.finished.frame
        piece: Any = Signal(packer.piece.shape())
        bits = len(piece.low)
        chunk = held.origin[bits:]
        ends = named(m, chunk == held.stop[bits:], "run_ends")
        m.d.comb += [
            piece.address.column.eq(held.column.column),
            piece.address.job.eq(finished.job),
            piece.spread.eq(spread_index(m, config, frame.size, "spread")),
            piece.position.eq(frame.position),
            piece.chunk.eq(chunk),
            piece.low.eq(held.origin),
            piece.high.eq(Mux(ends, held.stop, -1)),
            piece.flush.eq(flushing),
            *copy_fields(piece.status, frame, "bad_length", "bad_config", "tag"),
            *copy_fields(piece.status, finished.outcome, "passed", "iterations"),
            packer.piece.eq(registered(m, piece, "piece")),
            packer.valid.eq(registered(m, busy & packer.room, "piece_valid", reset=True)),
        ]
        freed = busy & packer.room & flushing & finished.closes_job
        m.d.comb += self.job_freed.eq(registered(m, freed, "freed", reset=True))

        column_ends = ends & ~held.wraps
        done = flushing | (column_ends & ~held.column.final)
        m.d.comb += located.ready.eq(~busy | (packer.room & done))
        with m.If(located.ready):
            m.d.sync += [
                busy.eq(located.valid),
                held.eq(located.payload),
                flushing.eq(located.payload.column.finished.frame.bad_config),
            ]
        with m.Elif(packer.room):
            m.d.sync += flushing.eq(column_ends)
            with m.If(ends):
                m.d.sync += [held.origin.eq(0), held.stop.eq(held.wrapped_stop), held.wraps.eq(0)]
            with m.Else():
                m.d.sync += held.origin.eq((chunk + 1) << bits)
