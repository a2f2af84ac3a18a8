"""The bits that each thread has left, and the framing rule."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.pcdm.config import COPY_BITS
from hdl.pcdm.logic import first_bits, register, table
from hdl.pcdm.plan import THREADS, Plan
from hdl.plumbing.pipeline import delayed


class Budget(wiring.Component):
    """Counts k and m down, and enters the uniform tail when the thread's code is not safe.

    `real_p2` marks the window's bits that belong to the frame; `keep_p0` those of a decoded word.
    """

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
        k1 = self._count_down(m, "k", feed.job.k1, self.data_bits_p0)
        m1 = self._count_down(m, "m", feed.job.m1, self.index_bits_p0)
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
        slack_p2 = register(m, (~k1[1] - ~m1[1])[: plan.count.width - 1], "slack_p2")
        unsafe = k1[2][-1] | _below(slack_p2, margin_p2) | _below(m1[2][:-1], longest_p2)
        tail_p3 = Signal(reset_less=True, name="in_tail_p3")
        tail_p5 = register(m, register(m, tail_p3, "tail_p4"), "tail_p5", zero_if=feed.start)
        m.d.sync += tail_p3.eq(delayed(m, tail_p5, 3, "tail_p2") | unsafe)
        m.d.comb += self.tail_p3.eq(tail_p3)
        return m

    def _count_down(self, m: Module, name: str, start1: Value, used_p0: Value) -> list[Any]:
        """A count less one, at each stage. The registers count up from minus the count, which is
        the same bits inverted, because adding needs no inverter on each bit of the carry chain."""
        stages = [
            Signal(self._plan.count, name=f"minus_{name}_p{stage}", reset_less=True)
            for stage in range(THREADS)
        ]
        m.d.sync += [stages[stage].eq(stages[stage - 1]) for stage in range(THREADS)]
        m.d.sync += stages[1].eq(stages[0] + used_p0)
        with m.If(self.feed_p4.start):
            m.d.sync += stages[5].eq(~start1)
        return [~stage for stage in stages]


def _below(wide: Any, narrow: Any) -> Value:
    """`wide < narrow` in gates: a carry chain along `wide` would be larger and slower."""
    below = Value.cast(0)
    for place, bit in enumerate(narrow):
        other = wide[place] if place < len(wide) else 0
        below = Mux(bit ^ other, bit, below)
    return below & ~wide[len(narrow) :].any()
