"""Decide which job's layer enters the pipeline next, and when a frame is finished."""

from typing import Any

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.ldpc.decoder.config import ITERATION_BITS, DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts, copy_fields
from hdl.plumbing.pipeline import Register, named, registered, stage

# Clocks from a `pause` of 0 until the slot's next turn is offered.
TURN_LATENCY = 4


class _Slot:
    """The registers of one job in progress."""

    def __init__(self, config: DecoderConfig, layouts: Layouts, name: str) -> None:
        self.busy = Signal(name=f"{name}_busy")
        self.ready = Signal(name=f"{name}_ready")
        self.pausing = Signal(name=f"{name}_pausing")
        self.pause = Signal(layouts.pause["clocks"].shape, name=f"{name}_pause", reset_less=True)
        self.layer = Signal(layouts.layer, name=f"{name}_layer", reset_less=True)
        self.passes = Signal(ITERATION_BITS, name=f"{name}_passes", reset_less=True)
        self.live = Signal(config.positions, name=f"{name}_live", reset_less=True)
        self.older = Signal(config.slots, name=f"{name}_older")


class Scheduler(wiring.Component):
    """Jobs take turns a layer at a time; of those that are ready, the oldest goes first.

    A free slot takes the frames of one buffer that are loaded by then, and waits for no others.
    After a turn a slot rests for the `pause` that the sequencer names, or after its last layer
    until the datapath's `check`. A quiet frame is frozen while the rest of its job goes on.
    """

    loaded: stream.Interface
    turns: stream.Interface
    pause: Any
    check: Any
    release: Any
    launch: Any
    result: Any
    job_freed: Signal

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        self._layouts = layouts = Layouts(config)
        self._context = data.StructLayout({"task": layouts.task, "job": layouts.job})
        super().__init__(
            {
                "loaded": In(stream.Signature(layouts.loaded)),
                "turns": Out(stream.Signature(layouts.turn)),
                "pause": In(layouts.pause),
                "check": In(layouts.check),
                "release": Out(layouts.release),
                "launch": Out(layouts.launch),
                "result": Out(layouts.result),
                "job_freed": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = [_Slot(self._config, self._layouts, f"slot_{n}") for n in range(self._config.slots)]
        m.submodules.contexts = contexts = memory.Memory(
            shape=self._context, depth=len(self._layouts.slot), init=[]
        )
        self._take_turns(m, slots, contexts.read_port(domain="comb"))
        self._judge(m, slots, contexts.read_port(domain="comb"))
        self._launch(m, slots, contexts.write_port())
        return m

    def _launch(self, m: Module, slots: list[_Slot], context: Any) -> None:
        config, layouts, frame = self._config, self._layouts, self.loaded.payload
        gathered = Signal()
        task = Signal(layouts.task, reset_less=True)
        frames = Signal(config.positions, reset_less=True)
        last = Signal(layouts.position, reset_less=True)
        job = Signal(layouts.job)
        jobs_open = Signal(range(config.jobs + 1))

        # Launches are two clocks apart, which lets the choice of a slot be registered.
        launching = Signal()
        free = Cat(~slot.busy for slot in slots)
        chosen = registered(m, _lowest(free), "chosen")
        joins = self.loaded.valid & (frame.position != 0)
        launch = gathered & ~joins & free.any() & (jobs_open != config.jobs) & ~launching
        m.d.sync += launching.eq(launch)
        m.d.comb += self.loaded.ready.eq(~gathered | (joins & ~launching))
        with m.If(self.loaded.valid & self.loaded.ready):
            m.d.sync += [
                gathered.eq(1),
                task.eq(frame.task),
                frames.eq(Mux(gathered, frames, 0) | (1 << frame.position)),
                last.eq(frame.position),
            ]

        m.d.sync += jobs_open.eq(jobs_open + launching - self.job_freed)
        m.d.comb += [
            context.en.eq(launching),
            context.addr.eq(_number(chosen)),
            context.data.task.eq(task),
            context.data.job.eq(job),
            self.launch.valid.eq(launching),
            self.launch.job.eq(job),
            self.launch.last.eq(last),
        ]
        with m.If(launching):
            m.d.sync += [gathered.eq(0), job.eq(job + 1)]
            for number, slot in enumerate(slots):
                m.d.sync += slot.older.eq(slot.older & ~chosen)
                with m.If(chosen[number]):
                    m.d.sync += [
                        slot.busy.eq(1),
                        slot.ready.eq(1),
                        slot.layer.eq(0),
                        slot.passes.eq(0),
                        slot.live.eq(frames),
                        slot.older.eq(~(1 << number)),
                    ]

    def _take_turns(self, m: Module, slots: list[_Slot], context: Any) -> None:
        ready = named(m, Cat(slot.ready for slot in slots), "ready")
        oldest = named(m, Cat(s.ready & ~(ready & s.older).any() for s in slots), "oldest")
        m.submodules.picked = picked = Register(self._layouts.slot)
        m.d.comb += [picked.i.valid.eq(ready.any()), picked.i.payload.eq(_number(oldest))]

        turns = stage(m, "turns", picked.o, self._layouts.turn)
        wiring.connect(m, turns.o, wiring.flipped(self.turns))
        turn, current = turns.i.payload, picked.o.payload
        m.d.comb += [
            context.addr.eq(current),
            turn.slot.eq(current),
            *copy_fields(turn, context.data, "task", "job"),
            turn.layer.eq(Array(slot.layer for slot in slots)[current]),
            turn.passes.eq(Array(slot.passes for slot in slots)[current]),
            turn.live.eq(Array(slot.live for slot in slots)[current]),
        ]
        for number, slot in enumerate(slots):
            with m.If(oldest[number] & picked.i.ready):
                m.d.sync += slot.ready.eq(0)
            m.d.sync += slot.pause.eq(slot.pause - 1)
            with m.If(slot.pausing & (slot.pause == 0)):
                m.d.sync += [slot.pausing.eq(0), slot.ready.eq(1)]
            with m.If(self.pause.valid & (self.pause.slot == number)):
                m.d.sync += [
                    slot.pausing.eq(1),
                    slot.pause.eq(self.pause.clocks),
                    slot.layer.eq(slot.layer + 1),
                ]

    def _judge(self, m: Module, slots: list[_Slot], context: Any) -> None:
        check = self.check
        m.d.comb += context.addr.eq(check.slot)
        valid = registered(m, check.valid, "judging", reset=True)
        current = registered(m, check.slot, "judged_slot")
        noisy = registered(m, check.noisy, "noisy")
        known = registered(m, context.data, "judged")
        live = registered(m, Array(slot.live for slot in slots)[check.slot], "live")
        passes = registered(m, Array(slot.passes for slot in slots)[check.slot], "passes")

        only_checked = passes == known.task.limit
        iterations = named(m, (passes + ~only_checked)[:ITERATION_BITS], "iterations")
        spent = only_checked | (~known.task.verify & (passes + 1 == known.task.limit))
        finished = named(m, spent | ((live & noisy) == 0), "finished")

        verdict = Signal(self._layouts.result)
        release = Signal(self._layouts.release)
        m.d.sync += [
            verdict.frames.eq(Mux(valid, live, 0)),
            verdict.passed.eq(~noisy),
            verdict.iterations.eq(iterations),
            verdict.job.eq(known.job),
            verdict.finished.eq(valid & finished),
            release.buffer.eq(known.task.buffer),
            release.frames.eq(Mux(valid & (passes == 0), live, 0)),
        ]
        m.d.comb += [self.result.eq(verdict), self.release.eq(release)]
        decided = registered(m, (valid << current)[: len(slots)], "decided", reset=True)
        for number, slot in enumerate(slots):
            with m.If(decided[number]):
                m.d.sync += [
                    slot.busy.eq(~verdict.finished),
                    slot.ready.eq(~verdict.finished),
                    slot.layer.eq(0),
                    slot.passes.eq(verdict.iterations),
                    slot.live.eq(verdict.frames & ~verdict.passed),
                ]


def _lowest(flags: Value) -> Value:
    return Cat(flag & ~flags[:number].any() for number, flag in enumerate(flags))


def _number(one_hot: Value) -> Value:
    numbers = range(len(one_hot))
    return Cat(
        Cat(one_hot[number] for number in numbers if number >> bit & 1).any()
        for bit in range(numbers[-1].bit_length())
    )
