"""The encoder's column memory, and the sum of rotated columns, a word at a time."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from hdl.ldpc.encoder.config import EncoderConfig
from hdl.ldpc.encoder.program import COLUMNS, PARITY
from hdl.plumbing.gather import Turns
from hdl.plumbing.lockstep import Lockstep, blend, choose, lowest, masked, shift_steps
from hdl.plumbing.words import Fields, assign, fields_of, pieces, record


def operation_fields(config: EncoderConfig) -> dict[str, ShapeLike]:
    """Add to the sum the `width` bits of `column` from bit `shift` on, wrapping at Z.

    At `row_end` the sum may be stored as word `chunk` of spare column `target`, and `count` of its
    bits may be sent. `final` marks the frame's last operation, and `last` its last bit.
    """
    word = range(config.bits_per_beat + 1)
    flags = ("two_words", "row_end", "store", "send", "last", "final")
    return {
        "column": range(COLUMNS),
        "shift": max(ceil_log2(config.max_z), exact_log2(config.bits_per_beat) + 1),
        "before_wrap": range(max(config.max_z, config.bits_per_beat) + 1),
        "width": word,
        "count": word,
        "target": range(COLUMNS - PARITY),
        "chunk": range(max(config.chunks(config.max_z), 2)),
        **dict.fromkeys(flags, 1),
    }


def store_distance(config: EncoderConfig) -> int:
    """The operations from a row's last term to the first that may read its stored sum."""
    return 4 + -(-exact_log2(config.bits_per_beat) // 2)


class Datapath(wiring.Component):
    """`i` loads the information columns, each closed and filled up with zeros.

    A word from any bit on lies in two neighbouring words, so even and odd words are kept apart.
    What wraps round comes from a copy of each column's first word. One frame loads while the
    other is encoded; `loaded` announces it.
    """

    i: stream.Interface
    loaded: stream.Interface
    operations: stream.Interface
    o: stream.Interface

    def __init__(self, config: EncoderConfig, fields: Fields) -> None:
        self._config, self._fields = config, fields
        self._width = config.bits_per_beat
        self._chunks = config.chunks(config.max_z)
        super().__init__(
            {
                "i": In(pieces(self._width, 1, fields)),
                "loaded": Out(record(fields)),
                "operations": In(record({**operation_fields(config), **fields})),
                "o": Out(pieces(self._width, 1, fields)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.turns = turns = Turns(self._fields)
        wiring.connect(m, turns.o, wiring.flipped(self.loaded))
        pipe = Lockstep.fed_by(m, self.operations)
        pipe.put(half=turns.read_half)
        m.d.comb += turns.release.eq(pipe.moving & pipe["final"])
        banks = self._read(m, pipe)
        self._rotate(pipe)

        total = Signal(self._width, reset_less=True)
        fresh = Signal(init=1)
        storing = Signal()
        m.d.sync += storing.eq(pipe.moving & pipe["row_end"] & pipe["store"])
        term = masked(pipe["inside"], pipe["tail"] | pipe["head"])
        with m.If(pipe.moving):
            m.d.sync += [total.eq(Mux(fresh, 0, total) ^ term), fresh.eq(pipe["row_end"])]
        pipe.clock(keep=pipe["send"])
        assert pipe.stage + 1 == store_distance(self._config)
        stored = Cat(pipe["target"], Value.cast(3), pipe["half"]), pipe["chunk"], total
        self._write(m, banks, turns, storing, stored)
        pipe.finish(self.o, data=total, skip=0, close=pipe["last"])
        return m

    def _read(self, m: Module, pipe: Lockstep) -> dict[str, Any]:
        """Leave in `tail` the bits up to the wrap, not yet turned, and in `head` those after it."""
        index_bits = exact_log2(self._width)
        word = pipe["shift"][index_bits:]
        pair_bits = ceil_log2(-(-self._chunks // 2))
        places = {"head": word[:0]}
        if self._chunks > 1:
            places |= {"even": (word + 1)[1:][:pair_bits], "odd": word[1:][:pair_bits]}
        banks, got = {}, {}
        for name, place in places.items():
            m.submodules[f"{name}_words"] = bank = memory.Memory(
                shape=self._width, depth=2 * COLUMNS << len(place), init=[]
            )
            banks[name], port = bank.write_port(), bank.read_port()
            m.d.comb += port.addr.eq(Cat(pipe["column"], pipe["half"], place))
            m.d.comb += port.en.eq(pipe.advance)
            got[name] = port.data
        pipe.put(turn=pipe["shift"][:index_bits], gap=pipe["before_wrap"][:index_bits])
        pipe.clock(
            low=lowest(pipe["turn"], self._width),
            odd_first=word[0],
            wraps=pipe["before_wrap"] < self._width,
        )
        tail = masked(~pipe["low"], got["head"])
        if self._chunks > 1:
            first = Mux(pipe["odd_first"], got["odd"], got["even"])
            second = Mux(pipe["two_words"], Mux(pipe["odd_first"], got["even"], got["odd"]), 0)
            tail = blend(pipe["low"], second, first)
        pipe.clock(tail=tail, head=Mux(pipe["wraps"], got["head"], 0))
        return banks

    def _rotate(self, pipe: Lockstep) -> None:
        for low, high in shift_steps(pipe["turn"]):
            steps = [step << low for step in range(1 << high - low)]
            tails = [pipe["tail"].rotate_right(step) for step in steps]
            heads = [pipe["head"].shift_left(step)[: self._width] for step in steps]
            if high == len(pipe["turn"]):
                pipe.put(inside=lowest(pipe["width"], self._width))
            pipe.clock(
                tail=choose(pipe["turn"][low:high], tails),
                head=choose(pipe["gap"][low:high], heads),
            )

    def _write(
        self, m: Module, banks: dict[str, Any], turns: Turns, storing: Value, stored: tuple
    ) -> None:
        """Stored sums have the write ports first; the loading frame takes the other clocks."""
        word = self.i.payload
        column = Signal(range(COLUMNS))
        chunk = Signal(len(stored[1]))
        loading = Signal()
        m.d.comb += [
            turns.i.valid.eq(self.i.valid & ~storing),
            *assign(turns.i.payload, fields_of(word)),
            self.i.ready.eq(turns.i.ready & ~storing),
            loading.eq(self.i.valid & self.i.ready),
        ]
        with m.If(loading):
            m.d.sync += chunk.eq(Mux(word.close, 0, chunk + 1))
            m.d.sync += column.eq(Mux(word.last, 0, column + word.close))
        loaded = Cat(column, turns.write_half), chunk, word.data
        address, index, bits = (Mux(storing, *pair) for pair in zip(stored, loaded, strict=True))
        wanted = {"head": index == 0, "even": ~index[0], "odd": index[0]}
        for name, port in banks.items():
            m.d.comb += [
                port.addr.eq(Cat(address, index[1:])),
                port.data.eq(bits),
                port.en.eq((storing | loading) & wanted[name]),
            ]
