"""A small core with nested repeated modules and a memory, for testing the flow and the kit."""

import cocotb
import numpy as np
from amaranth.hdl import Module, Signal, signed
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from hdl.export.frames import Frame
from hdl.hierarchy import Repeated
from hdl.stream import framed
from tb.kit.bench import Bench


class Flip(wiring.Component):
    def __init__(self, mask):
        self.mask = mask
        super().__init__({"x": In(signed(5)), "y": Out(signed(5))})

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.y.eq(self.x ^ self.mask)
        return m


class Lane(wiring.Component):
    """Flips all bits, then bit 0, and keeps zero as it is: two modules of one name."""

    def __init__(self):
        super().__init__({"x": In(signed(5)), "y": Out(signed(5))})

    def elaborate(self, platform):
        m = Module()
        every = Repeated(platform, "flip", lambda: Flip(-1)).add(m, "every")
        lowest = Repeated(platform, "flip", lambda: Flip(1)).add(m, "lowest")
        m.d.comb += [every.x.eq(self.x), lowest.x.eq(every.y)]
        with m.If(self.x != 0):
            m.d.comb += self.y.eq(lowest.y)
        return m


class Toy(wiring.Component):
    """Three lanes and a FIFO. `flaw` breaks it in one of the ways that a bench must notice."""

    def __init__(self, flaw=None):
        self.flaw = flaw
        stream = framed(data.ArrayLayout(signed(5), 3), {"tag": 8})
        super().__init__({"i": In(stream), "o": Out(stream), "busy": Out(1)})

    def elaborate(self, platform):
        m = Module()
        beat = Signal.like(self.i.payload)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(beat.as_value()), depth=9)
        m.d.comb += beat.eq(self.i.payload)
        lanes = Repeated(platform, "lane", Lane)
        for index in range(3):
            lane = lanes.add(m, f"lane{index}")
            m.d.comb += [lane.x.eq(self.i.payload.data[index]), beat.data[index].eq(lane.y)]
        tag = Signal(8, reset_less=True)
        with m.If(self.i.payload.user.first):
            m.d.sync += tag.eq(self.i.payload.user.tag)
        with m.Else():
            m.d.comb += beat.user.tag.eq(tag)
        m.d.comb += [
            queue.w_data.eq(beat),
            queue.w_en.eq(self.i.valid),
            self.i.ready.eq(queue.w_rdy),
            self.o.payload.eq(queue.r_data),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready | (self.flaw == "ignores_ready")),
            self.busy.eq(self.i.valid & self.i.ready),
        ]
        return m


def examples(_component, rng, count):
    pairs = []
    for index in range(count):
        items, tag = rng.integers(-16, 16, rng.integers(1, 40)), {"tag": index % 256}
        pairs.append((Frame(items, tag), Frame(np.where(items, items ^ -2, 0), tag)))
    return pairs


@cocotb.test()
async def throttled(dut):
    bench = await Bench.start(dut, patience=2000)
    bench.throttle(gaps=0.3, stalls=0.5)
    await bench.check(*zip(*examples(None, bench.rng, bench.args), strict=True))


@cocotb.test()
async def reset_while_stalled(dut):
    bench = await Bench.start(dut, patience=2000)
    frames, answers = zip(*examples(None, bench.rng, bench.args), strict=True)
    bench.throttle(stalls=1)
    bench.send(frames)
    await bench.idle(50)
    await bench.reset()
    bench.throttle()
    await bench.check(frames[::-1], answers[::-1])
