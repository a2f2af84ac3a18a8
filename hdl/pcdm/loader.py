"""The input port: frames go to slots, and their headers become requests."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.pcdm.cluster.fetcher import load_layout
from hdl.pcdm.logic import Tally, register, table
from hdl.pcdm.plan import Plan
from hdl.stream import framed


class Loader(wiring.Component):
    """Gives every frame the next slot of the next cluster. It stalls only while no slot is free.

    Beats are written as they come, while their header is still being checked: a lane ignores bits
    beyond a frame's count, and the fetcher reads zeros beyond `last_beat`, so surplus beats do no
    harm. `done` pulses once for each `first`, with the `request` and the `receipt` of that frame.
    """

    i: stream.Interface
    enable: Signal
    release: Signal
    load_valid: Signal
    load: data.View
    done: Signal
    request: data.View
    receipt: data.View

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(framed(plan.source.width, plan.header)),
                "enable": In(1),
                "release": In(1),
                "load_valid": Out(plan.clusters),
                "load": Out(load_layout(plan)),
                "done": Out(1),
                "request": Out(plan.request),
                "receipt": Out(plan.receipt),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.free = free = Tally(self._plan.slots, full=True)
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            self.i.ready.eq(free.any & self.enable),
            free.remove.eq(taken & self.i.payload.user.first),
            free.add.eq(self.release),
        ]
        valid = Signal(3)  # of the beat at stages a, b and c
        m.d.sync += valid.eq(Cat(taken, valid))
        beat_a = register(m, self.i.payload, "beat_a")
        self._write(m, valid[0], beat_a)
        self._delimit(m, valid[2], *self._check(m, beat_a))
        return m

    def _write(self, m: Module, valid: Any, beat: Any) -> None:
        plan = self._plan
        cluster = Signal(plan.clusters, init=1 << plan.clusters - 1)  # one-hot
        slot = Signal(plan.slot_bits, init=(1 << plan.slot_bits) - 1)
        place = Signal(plan.source.beat_bits, init=(1 << plan.source.beat_bits) - 1)
        writing = Signal.like(cluster, init=0)
        m.d.sync += writing.eq(0)
        with m.If(valid & beat.user.first):
            following = cluster.rotate_left(1)
            m.d.sync += [cluster.eq(following), writing.eq(following), place.eq(0)]
            m.d.sync += slot.eq(slot + cluster[-1])
        with m.Elif(valid & ~place.all()):
            m.d.sync += [writing.eq(cluster), place.eq(place + 1)]
        m.d.comb += [
            self.load_valid.eq(writing),
            self.load.address.eq(Cat(place, slot)),
            self.load.data.eq(register(m, beat.data, "data_b")),
        ]

    def _check(self, m: Module, beat_a: Any) -> tuple[Any, ...]:
        """At stage c: the beat's `user` and `last`, k - 1, m - 1, and whether the build refuses."""
        plan, user_a = self._plan, beat_a.user
        user_b = register(m, user_a, "user_b")
        product = Mux(user_a.q[0], user_a.nd, 0) + Mux(user_a.q[1], user_a.nd, 0).shift_left(1)
        m_b = register(m, product, "m_b")
        known = [any(family.q == q for family in plan.families) for q in range(4)]
        faults = Cat(
            ~table(known, user_b.q),
            user_b.kd == 0,
            user_b.kd > m_b,
            m_b > plan.config.max_index_bits,
        )
        k1_c, m1_c = (Signal(plan.count, name=name, reset_less=True) for name in ("k1_c", "m1_c"))
        m.d.sync += [k1_c.eq(user_b.kd - 1), m1_c.eq(m_b - 1)]
        last_c = register(m, register(m, beat_a.last, "last_b"), "last_c")
        return (
            register(m, user_b, "user_c"),
            last_c,
            k1_c,
            m1_c,
            register(m, faults, "faults_c").any(),
        )

    def _delimit(
        self, m: Module, valid: Any, user: Any, last: Any, k1: Any, m1: Any, refused: Any
    ) -> None:
        """End a frame at its count, at `last` or at the next `first`."""
        plan = self._plan
        source1, sink1 = (m1, k1) if plan.decoding else (k1, m1)
        request = Signal(plan.request, name="open_request", reset_less=True)
        receipt = Signal(plan.receipt, name="open_receipt", reset_less=True)
        is_open = Signal()
        marked = Signal(reset_less=True)
        words = plan.source.words
        due1 = Signal(range(-words, 1 << plan.count.width - plan.offset_bits), reset_less=True)
        counted = due1[-1]  # `due1` is one less than the words still due
        ended = counted | marked | receipt.bad_config

        with m.If(valid & user.first):
            m.d.sync += [
                is_open.eq(1),
                marked.eq(last),
                due1.eq(source1[plan.offset_bits : -1] - words),
                request.k1.eq(k1),
                request.m1.eq(m1),
                request.q.eq(user.q),
                request.steered.eq(user.steered),
                request.last_beat.eq(0),
                receipt.last_word.eq(sink1[plan.offset_bits : -1]),
                receipt.bad_config.eq(refused),
                receipt.q.eq(user.q),
                receipt.tag.eq(user.tag),
            ]
        with m.Elif(ended):
            m.d.sync += is_open.eq(0)
        with m.Elif(valid):
            m.d.sync += [marked.eq(last), due1.eq(due1 - words)]
            m.d.sync += request.last_beat.eq(request.last_beat + 1)

        final_request, final_receipt = Signal(plan.request), Signal(plan.receipt)
        m.d.comb += [final_request.eq(request), final_receipt.eq(receipt)]
        with m.If(receipt.bad_config):
            # An empty frame keeps the refused one's place in the order.
            m.d.comb += [final_request.m1[-1].eq(1), final_receipt.last_word.eq(-1)]
        with m.Else():
            m.d.comb += final_receipt.bad_length.eq(~(counted & marked))
        done = Signal(name="closed")
        m.d.sync += done.eq(is_open & (ended | valid & user.first))
        m.d.comb += [
            self.done.eq(done),
            self.request.eq(register(m, final_request, "closed_request")),
            self.receipt.eq(register(m, final_receipt, "closed_receipt")),
        ]
