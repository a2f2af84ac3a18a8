"""Small builds of the plumbing, with stand-ins that may take any time, and what must hold."""

from amaranth.hdl import Assert, Assume, Cat, Const, Cover, Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from hdl.pcdm import CoreConfig
from hdl.pcdm.cluster.cluster import Cluster
from hdl.pcdm.cluster.storer import READ_CYCLES
from hdl.pcdm.drain import Collector, Drain
from hdl.pcdm.lane.lane import Lane
from hdl.pcdm.loader import Loader
from hdl.pcdm.logic import Ram
from hdl.pcdm.plan import THREADS, Plan
from hdl.pcdm.planner import Planner
from hdl.plumbing.pipeline import delayed
from model.pcdm import Code, Codebook

_BOOK = Codebook.of_code(Code.from_pairs(16, [("0", [1, 1]), ("10", [3]), ("11", [1, 3])]))
CONFIG = CoreConfig(max_index_bits=56, tag_bits=3, codebook=_BOOK)


def shrink(plan, *, clusters, slot_bits):
    """Few slots, so that they fill and are used again within a short trace."""
    plan.clusters, plan.slot_bits, plan.slots = clusters, slot_bits, clusters << slot_bits
    plan.output_beats = 4
    return plan


def watchdog(m, waiting, limit):
    """Nothing is lost: `waiting` never holds for more than `limit` clocks on end."""
    waited = Signal(range(limit + 2))
    m.d.sync += waited.eq(Mux(waiting, waited + 1, 0))
    m.d.comb += Assert(waited <= limit)


class StreamRules(wiring.Component):
    """A whole core with every input free, the reset among them."""

    def __init__(self, kind):
        self.core = kind(CONFIG)
        beat = self.core.i.payload.shape()
        super().__init__({"valid": In(1), "beat": In(beat), "ready": In(1)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self.core
        i, o = self.core.i, self.core.o
        m.d.comb += [i.valid.eq(self.valid), i.payload.eq(self.beat), o.ready.eq(self.ready)]
        was_reset = delayed(m, ResetSignal(), 1, "was_reset")
        was_stalled = delayed(m, o.valid & ~o.ready, 1, "was_stalled")
        offered = delayed(m, o.payload, 1, "offered")
        with m.If(was_reset):
            m.d.comb += Assert(~o.valid & ~i.ready)
        with m.Elif(was_stalled):
            m.d.comb += Assert(o.valid & (o.payload == offered))
        return m


class Intake(wiring.Component):
    """Loader and planner, for two clusters of two slots, under any marks, gaps and lengths.

    Frame n carries n as its tag and K_D - 1. It must go to cluster n % 2 and slot n // 2 % 2,
    and get exactly one job and one receipt, in order.
    """

    def __init__(self):
        super().__init__({name: In(1) for name in ("valid", "first", "last", "long", "release")})

    def elaborate(self, platform):
        m = Module()
        plan = shrink(Plan(CONFIG, decoding=True), clusters=2, slot_bits=1)
        m.submodules.loader = loader = Loader(plan)
        m.submodules.planner = planner = Planner(plan)
        entered, ended, closed, ordered, released = (Signal(4) for _ in range(5))
        header = loader.i.payload.user
        taken = loader.i.valid & loader.i.ready
        enters = taken & self.first
        m.d.comb += [
            Assume(~ResetSignal() & ~entered.all()),
            loader.enable.eq(1),
            loader.i.valid.eq(self.valid),
            loader.i.payload.last.eq(self.last),
            Cat(header.first, header.q).eq(Cat(self.first, 1)),
            header.kd.eq(entered + 1),
            header.nd.eq(Mux(self.long, 40, 20)),
            header.tag.eq(entered),
            loader.release.eq(self.release & (released != ordered)),
            planner.valid.eq(loader.done),
            planner.request.eq(loader.request),
        ]
        m.d.sync += [
            entered.eq(entered + enters),
            closed.eq(closed + loader.done),
            ordered.eq(ordered + planner.order_valid.any()),
            released.eq(released + loader.release),
        ]
        with m.If(taken & (self.first | self.last)):
            m.d.sync += ended.eq(entered + (self.first & self.last))

        writer = delayed(m, (entered + enters - 1)[:2], 2, "writer")
        was_first = delayed(m, enters, 2, "was_first")
        address = loader.load.address
        with m.If(was_first | loader.load_valid.any()):
            m.d.comb += Assert((loader.load_valid == 1 << writer[0]) & (address.slot == writer[1]))
            m.d.comb += Assert((address.beat == 0) == was_first)
        with m.If(loader.done):
            m.d.comb += Assert((closed < entered) & (loader.receipt.tag == closed[:3]))
        with m.If(planner.order_valid.any()):
            m.d.comb += Assert(planner.order_valid == 1 << ordered[0])
            m.d.comb += Assert(planner.order.job.k1 == ordered)
        m.d.comb += [
            Assert(entered - released <= plan.slots),
            Assert(ordered >= delayed(m, ended, 6, "due")),
            Cover(ordered > plan.slots),
        ]
        return m


class Outlet(wiring.Component):
    """Collector and drain, for two clusters of two slots that retire at any time, under any stalls.

    The clusters answer a read with its address, so each output beat shows where it came from.
    """

    def __init__(self):
        super().__init__({"offer": In(1), "long": In(1), "willing": In(2), "ready": In(1)})

    def elaborate(self, platform):
        m = Module()
        plan = shrink(Plan(CONFIG, decoding=False), clusters=2, slot_bits=1)
        m.submodules.collector = collector = Collector(plan)
        m.submodules.drain = drain = Drain(plan)
        wiring.connect(m, collector.o, drain.i)
        entered, released, left = (Signal(3) for _ in range(3))
        enters = self.offer & (entered - released < plan.slots) & ~entered.all()
        m.d.comb += [
            Assume(~ResetSignal()),
            collector.receipt_valid.eq(enters),
            collector.receipt.tag.eq(entered),
            collector.receipt.q.eq(self.long),
            collector.receipt.last_word.eq(self.long),
            drain.o.ready.eq(self.ready),
        ]
        m.d.sync += [entered.eq(entered + enters), released.eq(released + drain.release)]

        retired = [Signal(3, name=f"retired{index}") for index in range(2)]
        for index, count in enumerate(retired):
            m.d.comb += collector.retired[index].eq(
                self.willing[index] & (2 * count + index < entered)
            )
            m.d.sync += count.eq(count + collector.retired[index])
            place = Cat(drain.read.address.beat, Const(index, 1), drain.read.address.slot)
            answer = Mux(drain.read_valid[index], place, 0)
            m.d.comb += drain.answers[index].data.eq(delayed(m, answer, READ_CYCLES, "answer"))

        beat, within = drain.o.payload, Signal()
        finished = left[1:] < Mux(left[0], retired[1], retired[0])
        with m.If(drain.o.valid):
            m.d.comb += [
                Assert(finished & (beat.user.tag == left) & (beat.data == Cat(within, left[:2]))),
                Assert((beat.user.first != within) & (beat.last == (within == beat.user.q))),
            ]
            with m.If(self.ready):
                m.d.sync += [within.eq(~beat.last), left.eq(left + beat.last)]
        watchdog(m, finished & ~drain.o.valid, 15)
        m.d.comb += Cover(drain.o.valid & (left == 2))
        return m


class EchoLane(Lane):
    """Each thread returns its frame's first bit and then the inverse, whenever `willing`."""

    def __init__(self, plan, willing):
        super().__init__(plan)
        self.willing = willing

    def elaborate(self, platform):
        m = Module()
        state_p5 = Signal(4, reset_less=True)
        state_p3 = delayed(m, state_p5, THREADS - 2, "state_p3")
        busy, second, bit, finished = delayed(m, state_p3, 1, "state_p4")
        feed, gives = self.feed_p4, busy & self.willing & self.turn_p4
        done = gives & second
        m.d.comb += [self.report_p3.finished.eq(state_p3[3]), Assert(~(feed.start & busy))]
        kept = Mux(feed.start, feed.data[0], bit)
        m.d.sync += [
            state_p5.eq(Cat(busy & ~done | feed.start, second ^ gives, kept, finished ^ done)),
            self.result_p5.valid.eq(gives),
            self.result_p5.last.eq(second),
            self.result_p5.data.eq(bit ^ second),
        ]
        with m.If(feed.start):  # the harness puts the same bit into the frame and into its job
            m.d.comb += Assert(feed.valid & (feed.job.k1[0] == feed.data[0]))
        return m


class Slots(wiring.Component):
    """The real fetcher and storer with two slots, round a lane whose threads finish in any order.

    Frames arrive at any time while a slot is free, and either beat is read back on retiring.
    """

    def __init__(self):
        super().__init__({name: In(1) for name in ("offer", "bit", "willing", "beat")})

    def elaborate(self, platform):
        m = Module()
        plan = shrink(Plan(CONFIG, decoding=False), clusters=1, slot_bits=1)
        m.submodules.cluster = cluster = Cluster(plan)
        cluster.make_lane = lambda: EchoLane(plan, self.willing)
        age = Signal(3)
        m.d.sync += age.eq(age + ~age[-1])
        m.d.comb += [Assume(~ResetSignal()), cluster.clear.eq(age < plan.slots + 1)]

        entered, left = Signal(3), Signal(3)
        enters = self.offer & age[-1] & (entered - left < plan.slots) & ~entered.all()
        sent = Ram(m, "sent", 1, 3)
        sent.write(entered, self.bit, enters)
        # Until it has been cleared, a cluster's `retired` means nothing.
        retired = cluster.retired & age[-1]
        m.d.comb += [
            cluster.load_valid.eq(enters),
            cluster.load.address.slot.eq(entered),
            cluster.load.data.eq(self.bit),
            cluster.order_valid.eq(enters),
            cluster.order.job.k1.eq(self.bit),
            cluster.read_valid.eq(retired),
            cluster.read.address.slot.eq(left),
            cluster.read.address.beat.eq(self.beat),
            cluster.read.words.eq(1),
        ]
        m.d.sync += [entered.eq(entered + enters), left.eq(left + retired)]
        expected = delayed(m, (sent.read(left) ^ self.beat) & retired, READ_CYCLES, "expected")
        m.d.comb += [
            Assert(left <= entered),
            Assert(~age[-1] | (cluster.answer.data == expected)),
            Cover((left == plan.slots) & expected),
        ]
        watchdog(m, self.willing & (left != entered) & ~retired, 34)
        return m
