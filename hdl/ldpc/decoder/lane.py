"""One check node: the arithmetic of `model.ldpc.fixed`, an edge a clock.

A message is stored as its sign over its magnitude, which is inverted when the sign is set. Adding
that word with the sign as carry adds the message, so nothing is ever negated.

Gates stand where a `Mux` would become a flip-flop's own enable or reset. A slice has only one of
each, so hundreds of lanes with several apiece are slow to place.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.plumbing.pipeline import delayed, named, registered
from model.ldpc.fixed import FixedFormat

# Five bits tell apart the edges of a layer, which has 19 at most.
EDGE_BITS = 5


def pending_layout(fmt: FixedFormat) -> data.StructLayout:
    """What an edge keeps between its read and its write."""
    return data.StructLayout({"extrinsic": fmt.posterior_bits, "hard": 1})


def summary_layout(fmt: FixedFormat) -> data.StructLayout:
    """What a layer's check knows once all its edges are read."""
    magnitude = fmt.message_bits - 1
    return data.StructLayout({"least": magnitude, "second": magnitude, "at": EDGE_BITS, "sign": 1})


class Lane(wiring.Component):
    """The read half works on one layer while the write half works on an earlier one.

    Clock of each port for an edge, in the read half:
      -1 `posterior`, `old_message`, `forget`; 1 `pending_o`; 2 `read_first`, `read_edge`;
      3 `summary_o`, which is complete after a layer's last edge.
    In the write half:
      0 `pending_i`, `summary_i`, `write_edge`, `freeze`; 2 `new_message`, `write_first`;
      3 `updated`, `write_last`, `in_ring`; 4 `noisy`: a hard bit changed, or the check failed.
    """

    old_message: Signal
    forget: Signal
    posterior: Signal
    pending_o: Any
    read_first: Signal
    read_edge: Signal
    summary_o: Any
    pending_i: Any
    summary_i: Any
    write_edge: Signal
    freeze: Signal
    new_message: Signal
    write_first: Signal
    updated: Signal
    write_last: Signal
    in_ring: Signal
    noisy: Signal

    def __init__(self, fmt: FixedFormat) -> None:
        self._fmt = fmt
        super().__init__(
            {
                "old_message": In(fmt.message_bits),
                "forget": In(1),
                "posterior": In(fmt.posterior_bits),
                "pending_o": Out(pending_layout(fmt)),
                "read_first": In(1),
                "read_edge": In(EDGE_BITS),
                "summary_o": Out(summary_layout(fmt)),
                "pending_i": In(pending_layout(fmt)),
                "summary_i": In(summary_layout(fmt)),
                "write_edge": In(EDGE_BITS),
                "freeze": In(1),
                "new_message": Out(fmt.message_bits),
                "write_first": In(1),
                "updated": Out(fmt.posterior_bits),
                "write_last": In(1),
                "in_ring": In(1),
                "noisy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._summarise(m, self._subtract(m))
        self._update(m)
        return m

    def _big(self, value: Value) -> Value:
        """One more message could overflow."""
        top = value[self._fmt.message_bits - 1 :]
        return (top[:-1] ^ top[-1].replicate(len(top) - 1)).all()

    def _subtract(self, m: Module) -> Value:
        posterior = registered(m, self.posterior, "arrived")
        stored = registered(m, self.old_message, "stored")
        frozen = registered(m, self.forget | self._big(self.posterior), "frozen")
        extrinsic = registered(m, _add(posterior, ~_unless(frozen, stored)), "extrinsic")
        hard = registered(m, posterior[-1], "hard")
        m.d.comb += [self.pending_o.extrinsic.eq(extrinsic), self.pending_o.hard.eq(hard)]
        return extrinsic

    def _summarise(self, m: Module, extrinsic: Value) -> None:
        bits = self._fmt.message_bits
        largest = (1 << (bits - 1)) - 1
        table = [*map(int, self._fmt.magnitudes), largest]
        # A table that reaches its largest value half way needs one input less.
        inputs = bits - (table[1 << (bits - 1)] == largest)
        low = Cat(extrinsic[:inputs], extrinsic[-1])
        by_low = [table[abs(Const(word, signed(len(low))).value)] for word in range(1 << len(low))]
        corrected = Cat(
            _truth_table(low, [(value >> bit) & 1 for value in by_low]) for bit in range(bits - 1)
        )
        beyond = named(m, extrinsic[inputs:].any() & ~extrinsic[inputs:].all(), "beyond_table")
        magnitude = registered(m, ~_unless(beyond, ~corrected), "magnitude")
        sign = registered(m, extrinsic[-1], "sign")

        summary = Signal(summary_layout(self._fmt), reset_less=True)
        new_least = named(m, self.read_first | _less(magnitude, summary.least), "new_least")
        with m.If(new_least):
            m.d.sync += [summary.least.eq(magnitude), summary.at.eq(self.read_edge)]
        new_second = named(m, _less(magnitude, summary.second), "new_second")
        second = _unless(new_second, summary.second) | _unless(~new_second, magnitude)
        second = Mux(new_least, summary.least, second)
        m.d.sync += summary.second.eq(~_unless(self.read_first, ~second))
        m.d.sync += summary.sign.eq(sign ^ Mux(self.read_first, 0, summary.sign))
        m.d.comb += self.summary_o.eq(summary)

    def _update(self, m: Module) -> None:
        extrinsic = registered(m, self.pending_i.extrinsic, "returned")
        least = registered(m, self.summary_i.least, "least")
        second = registered(m, self.summary_i.second, "second")
        is_least = registered(m, self.summary_i.at == self.write_edge, "is_least")
        sign = registered(m, self.summary_i.sign, "layer_sign") ^ extrinsic[-1]

        word = Cat(Mux(is_least, second, least) ^ sign.replicate(len(least)), sign)
        silent = registered(m, self.freeze | self._big(self.pending_i.extrinsic), "silent")
        message = registered(m, _unless(silent, word), "message")
        updated = registered(m, _add(registered(m, extrinsic, "addend"), message), "sum")

        hard = delayed(m, self.pending_i.hard, 2, "hard_as_read")
        parity = Signal(reset_less=True)
        m.d.sync += parity.eq(hard ^ Mux(self.write_first, 0, parity))
        flipped = updated[-1] ^ registered(m, hard, "hard_before")
        noisy = registered(m, self.in_ring & (flipped | (self.write_last & parity)), "changed")
        m.d.comb += [self.new_message.eq(message), self.updated.eq(updated), self.noisy.eq(noisy)]


def _unless(condition: Value, value: Value) -> Value:
    return value & ~condition.replicate(len(value))


def _add(value: Value, message: Value) -> Value:
    sign = message[-1]
    extended = Cat(message, sign.replicate(len(value) - len(message)))
    return (Cat(sign, value) + Cat(sign, extended))[1 : len(value) + 1]


def _less(a: Value, b: Value) -> Value:
    # Gates map to two LUTs; the `<` operator would take a carry chain.
    less = ~a[0] & b[0]
    for bit in range(1, len(a)):
        less = Mux(a[bit] ^ b[bit], b[bit], less)
    return less


def _truth_table(inputs: Value, outputs: list[int]) -> Value:
    word = sum(bit << number for number, bit in enumerate(outputs))
    return Const(word, len(outputs)).bit_select(inputs, 1)
