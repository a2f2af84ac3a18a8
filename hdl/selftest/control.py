"""The link tester's registers, and the sequence of a run."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from amaranth.hdl import Module, Signal, ValueLike
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from boards.protocol import SETTING_BITS, Register, State, Status
from boards.tester import Identity, Run
from hdl.selftest.counters import COUNTS, OUTCOME, Counters
from hdl.selftest.responder import BUS

SETTINGS = data.StructLayout(SETTING_BITS)
#: Long enough to reset the link, and for all that is derived from the settings to settle.
_RESET_CLOCKS = 15


class Control(wiring.Component):
    """Holds the link in reset except during a run. It starts `first_run` at power-up."""

    bus: Any
    outcome: data.View
    mode_exists: Signal
    settings: data.View
    link_reset: Signal
    state: Signal
    counts: data.View

    def __init__(self, identity: Identity, first_run: Run) -> None:
        self._identity = identity
        out: Any = Out  # the type stubs lack `init`
        super().__init__(
            {
                "bus": In(BUS),
                "outcome": In(OUTCOME),
                "mode_exists": In(1),
                "settings": out(SETTINGS, init=asdict(first_run)),
                "link_reset": out(1, init=1),
                "state": out(2, init=State.RUNNING.value),
                "counts": Out(COUNTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.counters = counters = Counters()
        waiting = Signal(range(_RESET_CLOCKS + 1), init=_RESET_CLOCKS)
        running = self.state == State.RUNNING.value
        m.d.comb += [
            counters.outcome.eq(self.outcome),
            counters.running.eq(~self.link_reset),
            counters.block_limit.eq(self.settings.block_limit),
            counters.error_limit.eq(self.settings.error_limit),
            self.counts.eq(counters.counts),
        ]
        m.d.sync += [
            counters.clear.eq(waiting.any()),
            self.link_reset.eq(~running | waiting.any() | ~self.mode_exists),
        ]
        with m.If(waiting.any()):
            m.d.sync += waiting.eq(waiting - 1)
        with m.Elif(running & ~self.mode_exists):
            m.d.sync += self.state.eq(State.NO_SUCH_MODE.value)
        with m.Elif(running & counters.done):
            m.d.sync += self.state.eq(State.DONE.value)

        self._answer(m)
        with m.If(self.bus.commit & self.bus.write & (self.bus.status == Status.OK.value)):
            m.d.sync += self.state.eq(State.IDLE.value)
            for name in SETTING_BITS:
                with m.If(self.bus.address == Register[name.upper()].value):
                    m.d.sync += self.settings[name].eq(self.bus.value)
            with m.If((self.bus.address == Register.CONTROL.value) & self.bus.value[0]):
                m.d.sync += [self.state.eq(State.RUNNING.value), waiting.eq(_RESET_CLOCKS)]
        return m

    def _answer(self, m: Module) -> None:
        bus = self.bus
        values: Mapping[Register, ValueLike] = {
            **self._identity.registers(),
            **{Register[name.upper()]: self.settings[name] for name in SETTING_BITS},
            **{Register[name.upper()]: self.counts[name] for name in COUNTS.members},
            Register.CONTROL: self.state,
        }
        widths = {Register[name.upper()]: bits for name, bits in SETTING_BITS.items()}
        widths[Register.CONTROL] = 1

        m.d.sync += [bus.read.eq(0), bus.status.eq(Status.NO_SUCH_REGISTER.value)]
        with m.Switch(bus.address):
            for register, value in values.items():
                with m.Case(register.value):
                    m.d.sync += [bus.read.eq(value), bus.status.eq(Status.OK.value)]
                    refused = bus.value[widths[register] :].any() if register in widths else 1
                    with m.If(bus.write & refused):
                        m.d.sync += bus.status.eq(Status.REFUSED.value)
