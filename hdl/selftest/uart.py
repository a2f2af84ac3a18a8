"""A UART of eight data bits, no parity and one stop bit. `divisor` is clocks a bit."""

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

_FRAME_BITS = 10


class UartReceiver(wiring.Component):
    """`valid` is high for one clock with each byte. A byte without its stop bit is dropped."""

    line: Signal
    byte: Signal
    valid: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1), "byte": Out(8), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level, before = Signal(init=1), Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.line, level, init=1)
        timer = Signal(range(self._divisor))
        left = Signal(range(_FRAME_BITS + 1))
        m.d.sync += [before.eq(level), self.valid.eq(0), timer.eq(timer - 1)]

        with m.If(left == 0):
            m.d.sync += timer.eq(self._divisor // 2 - 1)
            with m.If(before & ~level):
                m.d.sync += left.eq(_FRAME_BITS)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), left.eq(left - 1)]
            with m.If((left == _FRAME_BITS) & level):  # a glitch, not a start bit
                m.d.sync += left.eq(0)
            with m.Elif(left == 1):
                m.d.sync += self.valid.eq(level)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], level))
        return m


class UartTransmitter(wiring.Component):
    """Sends the bytes of `i` on `line`, which comes straight from a register."""

    i: stream.Interface
    line: Signal

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = Signal(9, init=0x1FF)
        timer = Signal(range(self._divisor))
        left = Signal(range(_FRAME_BITS + 1))
        m.d.comb += [self.line.eq(bits[0]), self.i.ready.eq(left == 0)]
        m.d.sync += timer.eq(timer - 1)

        with m.If(left == 0):
            m.d.sync += timer.eq(self._divisor - 1)
            with m.If(self.i.valid):
                m.d.sync += [bits.eq(Cat(Const(0, 1), self.i.payload)), left.eq(_FRAME_BITS)]
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self._divisor - 1), left.eq(left - 1)]
            m.d.sync += bits.eq(Cat(bits[1:], Const(1, 1)))
        return m
