"""The output port: finished frames leave in the order in which they came."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from hdl.pcdm.cluster.storer import READ_CYCLES, answer_layout, read_layout
from hdl.pcdm.logic import LUT_INPUTS, Tally, any_of, function, register
from hdl.pcdm.plan import Plan
from hdl.plumbing.pipeline import delayed
from hdl.stream import framed


class Collector(wiring.Component):
    """Holds every frame's receipt, and offers it once that frame and all before it have retired."""

    receipt_valid: Signal
    receipt: data.View
    retired: Signal
    o: stream.Interface

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "receipt_valid": In(1),
                "receipt": In(plan.receipt),
                "retired": In(plan.clusters),
                "o": Out(stream.Signature(plan.receipt)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        cluster = Signal(plan.clusters, init=1)  # one-hot
        taken = Signal(plan.clusters)
        for index in range(plan.clusters):
            m.submodules[f"waiting{index}"] = waiting = Tally(1 << plan.slot_bits)
            m.d.comb += [
                waiting.add.eq(self.retired[index]),
                waiting.remove.eq(taken[index]),
                taken[index].eq(cluster[index] & waiting.any),
            ]
        m.d.sync += cluster.eq(cluster & ~taken | taken.rotate_left(1))
        m.submodules.in_order = in_order = Tally(plan.slots)
        m.d.sync += in_order.add.eq(taken.any())

        # A receipt is written long before its frame retires, so its queue needs no watching. The
        # short queue after it keeps the block RAM away from the reader's decisions.
        m.submodules.receipts = receipts = SyncFIFOBuffered(
            width=plan.receipt.size, depth=plan.slots + 1
        )
        m.submodules.offered = offered = SyncFIFOBuffered(width=plan.receipt.size, depth=5)
        m.submodules.room = room = Tally(offered.depth, full=True)
        move = in_order.any & room.any
        m.d.sync += [offered.w_en.eq(move), room.add.eq(self.o.valid & self.o.ready)]
        m.d.comb += [
            receipts.w_en.eq(self.receipt_valid),
            receipts.w_data.eq(self.receipt),
            receipts.r_en.eq(move),
            in_order.remove.eq(move),
            room.remove.eq(move),
            offered.w_data.eq(register(m, receipts.r_data, "moving")),
            self.o.valid.eq(offered.r_rdy),
            self.o.payload.eq(offered.r_data),
            offered.r_en.eq(self.o.ready),
        ]
        return m


class Drain(wiring.Component):
    """Reads a beat a clock from the clusters, while the output queue has room for it.

    `release` pulses when a frame's slot is free again.
    """

    i: stream.Interface
    release: Signal
    read_valid: Signal
    read: data.View
    answers: data.View
    o: stream.Interface

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(stream.Signature(plan.receipt)),
                "release": Out(1),
                "read_valid": Out(plan.clusters),
                "read": Out(read_layout(plan)),
                "answers": In(data.ArrayLayout(answer_layout(plan), plan.clusters)),
                "o": Out(framed(plan.sink.width, plan.status)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal.like(self.o.payload, name="beat")
        m.submodules.queue = queue = SyncFIFOBuffered(
            width=len(beat.as_value()), depth=self._plan.output_beats + 1
        )
        m.submodules.room = room = Tally(self._plan.output_beats, full=True)
        reading, marks = self._read(m, room.any)

        answer, cycles = self._gather(m)
        cycles += 1 + READ_CYCLES
        in_flight = Signal(cycles)
        m.d.sync += [
            in_flight.eq(Cat(reading, in_flight)),
            room.add.eq(self.o.valid & self.o.ready),
        ]
        m.d.comb += [
            room.remove.eq(reading),
            Cat(beat.last, beat.user).eq(delayed(m, marks, cycles, "marks")),
            beat.data.eq(answer.data),
            queue.w_en.eq(in_flight[-1]),
            queue.w_data.eq(beat),
            self.o.valid.eq(queue.r_rdy),
            self.o.payload.eq(queue.r_data),
            queue.r_en.eq(self.o.ready),
        ]
        if self._plan.decoding:
            m.d.comb += beat.user.invalid.eq(answer.invalid)
        return m

    def _read(self, m: Module, room: Signal) -> tuple[Any, Any]:
        """Whether a read is issued now, and that beat's `last` and `user`."""
        plan, words = self._plan, self._plan.sink.words
        busy = Signal()
        frame = Signal(plan.receipt, reset_less=True)  # `last_word` counts down
        last = Signal(reset_less=True)
        place = Signal(plan.sink.beat_bits, reset_less=True)
        cluster = Signal(plan.clusters, init=1)  # one-hot
        slot = Signal(plan.slot_bits)
        reading = busy & room

        def within(last_word: Any, count: int) -> Any:
            return last_word[-1] | function(lambda word: word < count, last_word[:-1])

        m.d.comb += self.i.ready.eq(~busy | room & last)
        with m.If(self.i.ready):
            m.d.sync += [busy.eq(self.i.valid), frame.eq(self.i.payload), place.eq(0)]
            m.d.sync += last.eq(within(self.i.payload.last_word, words))
        with m.Elif(room):
            m.d.sync += [frame.last_word.eq(frame.last_word - words), place.eq(place + 1)]
            m.d.sync += last.eq(within(frame.last_word, 2 * words))
        with m.If(reading & last):
            m.d.sync += [cluster.eq(cluster.rotate_left(1)), slot.eq(slot + cluster[-1])]

        low = frame.last_word[: (words - 1).bit_length()]
        ramp = function(lambda word: (2 << min(word, words - 1)) - 1, low)
        wanted = (ramp | (~last).replicate(words)) & (~frame.bad_config).replicate(words)
        m.d.sync += [
            self.read_valid.eq(cluster & reading.replicate(plan.clusters)),
            self.release.eq(reading & last),
        ]
        m.d.comb += self.read.eq(register(m, Cat(place, slot, wanted), "reading"))

        user = Signal.like(self.o.payload.user, name="status")
        m.d.comb += user.first.eq(place == 0)
        m.d.comb += [user[name].eq(frame[name]) for name in plan.status if name != "invalid"]
        return reading, Cat(last, user)

    def _gather(self, m: Module) -> tuple[Any, int]:
        """The OR of all answers, one LUT deep a clock, and the clocks that it takes."""
        terms: list[Any] = [self.answers[index] for index in range(self._plan.clusters)]
        cycles = 0
        while len(terms) > 1:
            size = min(len(terms), LUT_INPUTS)
            whole = len(terms) - len(terms) % size
            groups = [terms[start : start + size] for start in range(0, whole, size)]
            groups += [[term] for term in terms[whole:]]
            cycles += 1
            terms = [
                register(m, any_of(group), f"gathered{cycles}_{index}")
                for index, group in enumerate(groups)
            ]
        return data.View(answer_layout(self._plan), terms[0]), cycles
