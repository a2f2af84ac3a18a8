"""The bits that each thread has left, and the framing rule."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.pcdm.config import COPY_BITS
from hdl.pcdm.logic import first_bits, later, register, table
from hdl.pcdm.plan import Plan


class Budget(wiring.Component):
    """Counts k and m down, and enters the uniform tail when the thread's code is not safe.

    `real_p2` marks the window's bits that belong to the frame; `keep_p0` those of a decoded word.
    """

    clear: Signal
    data_bits_p0: Signal
    index_bits_p0: Signal
    keep_p0: Signal
    code_p1: Signal
    m1_p3: Signal
    real_p2: Signal
    spent_p2: Signal
    tail_p3: Signal
    feed_p4: data.View

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        length = max(plan.step["take"].width, plan.step["give"].width)
        super().__init__(
            {
                "clear": In(1),
                "data_bits_p0": In(length),
                "index_bits_p0": In(length),
                "keep_p0": Out(plan.tables.longest_give),
                "code_p1": In(plan.code),
                "real_p2": Out(plan.tables.longest_take),
                "spent_p2": Out(1),
                "m1_p3": Out(plan.count),
                "tail_p3": Out(1),
                "feed_p4": In(plan.feed),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, feed = self._plan, self.feed_p4
        k1 = self._count_down(m, "k1", feed.job.k1, self.data_bits_p0)
        m1 = self._count_down(m, "m1", feed.job.m1, self.index_bits_p0)
        m.d.comb += [self.spent_p2.eq(m1[2][-1]), self.m1_p3.eq(m1[3])]

        if plan.decoding:
            keep = register(m, first_bits(k1[5], len(self.keep_p0)), "keep")
            # A safe row lies within the frame, so only the tail's copying can see beyond it.
            real = register(m, first_bits(m1[1], COPY_BITS), "real") | -1 << COPY_BITS
        else:
            keep = -1
            real = register(m, first_bits(k1[1], len(self.real_p2)), "real")
        m.d.comb += [self.keep_p0.eq(keep), self.real_p2.eq(real)]

        margins = [code.margin for code in plan.codes]
        longest = [code.q * code.longest_output - 1 for code in plan.codes]
        margin_p2 = register(m, table(margins, self.code_p1), "margin_p2")
        longest_p2 = register(m, table(longest, self.code_p1), "longest1_p2")
        slack_p2 = register(m, (m1[1] - k1[1])[: plan.count.width - 1], "slack_p2")
        unsafe = k1[2][-1] | _below(slack_p2, margin_p2) | _below(m1[2][:-1], longest_p2)
        tail_p3 = Signal(reset_less=True, name="in_tail_p3")
        tail_p5 = register(m, register(m, tail_p3, "tail_p4"), "tail_p5", zero_if=feed.start)
        m.d.sync += tail_p3.eq(later(m, tail_p5, 3, "tail") | unsafe)
        m.d.comb += self.tail_p3.eq(tail_p3)
        return m

    def _count_down(self, m: Module, name: str, start: Value, used_p0: Value) -> list[Any]:
        """A count at each of the six stages."""
        p0 = Signal(self._plan.count, name=f"{name}_p0", reset_less=True)
        p1 = register(m, (p0 - used_p0)[: len(p0)].as_signed(), f"{name}_p1")
        p2 = register(m, p1, f"{name}_p2")
        p3 = register(m, p2, f"{name}_p3", zero_if=self.clear)
        p4 = register(m, p3, f"{name}_p4")
        p5 = register(m, Mux(self.feed_p4.start, start, p4), f"{name}_p5")
        m.d.sync += p0.eq(p5)
        return [p0, p1, p2, p3, p4, p5]


def _below(wide: Any, narrow: Any) -> Value:
    """`wide < narrow` in gates: a carry chain along `wide` would be larger and slower."""
    below = Value.cast(0)
    for place, bit in enumerate(narrow):
        other = wide[place] if place < len(wide) else 0
        below = Mux(bit ^ other, bit, below)
    return below & ~wide[len(narrow) :].any()
