"""The output buffers, and the path that packs pieces of their columns into beats."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts, copy_fields, index, status_fields
from hdl.ldpc.decoder.masks import rotated, select
from hdl.plumbing.fifo import Fifo
from hdl.plumbing.pipeline import delayed, registered
from hdl.stream import framed

_QUEUE_DEPTH = 32
_MOST_IN_FLIGHT = 14
_FETCH_LATENCY = 4


def output_signature(config: DecoderConfig) -> stream.Signature:
    return framed(data.ArrayLayout(1, config.bits_per_beat), status_fields(config))


class Packer(wiring.Component):
    """Append bits `low` to `high` of a chunk to the output. A `flush` ends the frame instead.

    The path does not stall: pieces may only be sent while there is `room`.
    """

    valid: Signal
    piece: Any
    room: Signal
    hard_write: Any
    o: stream.Interface

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        layouts, bits = Layouts(config), exact_log2(config.bits_per_beat)
        piece = {
            "address": layouts.hard_address,
            "spread": layouts.spread,
            "position": layouts.position,
            "chunk": index(-(-config.lanes // config.bits_per_beat)),
            "low": bits,
            "high": bits,
            "flush": 1,
            "status": data.StructLayout(status_fields(config)),
        }
        super().__init__(
            {
                "valid": In(1),
                "piece": In(data.StructLayout(piece)),
                "room": Out(1),
                "hard_write": In(layouts.hard_write),
                "o": Out(output_signature(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width, piece = self._config.bits_per_beat, self.piece
        chunk = self._fetch(m)

        # A full word is only sent once more bits follow, so that the flush always carries `last`.
        valid = registered(m, self.valid, "counted", reset=True)
        flush = registered(m, piece.flush, "counted_flush")
        low = registered(m, piece.low, "counted_low")
        count = registered(m, (piece.high - piece.low + 1)[: width.bit_length()], "count")
        fill = Signal(range(width + 1))
        total = fill + count
        overflows = total > width
        with m.If(valid):
            m.d.sync += fill.eq(Mux(flush, 0, Mux(overflows, total - width, total)))

        amount = delayed(m, (low - fill)[: len(low)], _FETCH_LATENCY - 1, "amount")
        aligned, clocks = rotated(m, chunk, amount, "aligned")
        clocks += _FETCH_LATENCY - 1
        kept = ~(Const(-1, width) << delayed(m, fill, clocks - 1, "filled"))[:width]
        kept = registered(m, kept, "kept")
        valid = delayed(m, valid, clocks, "packing", reset=True)
        flush = delayed(m, flush, clocks, "flush")
        overflows = delayed(m, overflows, clocks, "overflows")
        status = delayed(m, piece.status, clocks + 1, "status")

        word = Signal(width, reset_less=True)
        merged = (word & kept) | (Mux(flush, 0, aligned) & ~kept)
        sends = valid & (flush | overflows)
        opens = Signal(init=1)
        with m.If(valid):
            m.d.sync += word.eq(Mux(overflows, aligned, merged))
        with m.If(sends):
            m.d.sync += opens.eq(flush)

        m.submodules.queue = queue = Fifo(self.o.payload.shape(), _QUEUE_DEPTH)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        beat = queue.i.payload
        m.d.comb += [
            queue.i.valid.eq(sends),
            beat.data.eq(merged),
            beat.last.eq(flush),
            beat.user.first.eq(opens),
            *copy_fields(beat.user, status, *status_fields(self._config)),
        ]
        m.d.sync += self.room.eq(queue.level < _QUEUE_DEPTH - _MOST_IN_FLIGHT)
        return m

    def _fetch(self, m: Module) -> Value:
        """The piece's chunk of its frame's elements, `_FETCH_LATENCY` clocks later."""
        config, piece, write = self._config, self.piece, self.hard_write
        m.submodules.buffers = buffers = memory.Memory(
            shape=config.lanes, depth=1 << write.address.shape().size, init=[]
        )
        put, get = buffers.write_port(), buffers.read_port()
        m.d.comb += [
            put.en.eq(write.valid),
            put.addr.eq(write.address),
            put.data.eq(write.bits),
            get.addr.eq(piece.address),
        ]
        column = registered(m, get.data, "column")
        position = delayed(m, piece.position, 2, "position")
        chunk = delayed(m, piece.chunk, 2, "chunk")

        candidates = []
        for p in config.spreads:
            frames = min(1 << p, config.positions)
            elements = config.lanes >> p
            choices: list[Value] = [
                column[frame :: 1 << p][start : min(start + config.bits_per_beat, elements)]
                for start in range(0, elements, config.bits_per_beat)
                for frame in range(frames)
            ]
            key = Cat(position[: exact_log2(frames)], chunk)[: (len(choices) - 1).bit_length()]
            chosen = select(m, key, choices, f"spread_{p}_next") if len(key) else choices[0]
            candidates.append(registered(m, chosen, f"spread_{p}"))
        spread = delayed(m, piece.spread, 3, "spread")
        fetched = Signal(config.bits_per_beat, reset_less=True)
        m.d.sync += fetched.eq(select(m, spread, candidates, "fetched_next"))
        return fetched
