"""Registers and small functions, in the forms that map well to look-up tables."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from operator import or_
from typing import Any

from amaranth.hdl import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from hdl.plumbing.pipeline import delayed, registered

LUT_INPUTS = 6


def register(m: Module, value: Any, name: str, *, zero_if: Any = None) -> Any:
    """`value` one clock later. `zero_if` maps to the flip-flops' reset pins, and costs no LUT."""
    result = registered(m, value, name)
    if zero_if is not None:
        with m.If(zero_if):
            m.d.sync += result.eq(0)
    return result


def recirculate(m: Module, state: Sequence[Any], clocks: int, name: str) -> list[Any]:
    """Each signal of `state` as it was `clocks` ago. A long line is a ring in LUT RAM."""
    if clocks < 8:
        return [delayed(m, signal, clocks, f"{name}{index}") for index, signal in enumerate(state)]
    place = Signal(range(clocks - 1), name=f"{name}_place", reset_less=True)
    count_up(m, place, clocks - 1)
    ring = Ram(m, name, len(Cat(state)), len(place))
    ring.write(place, Cat(state), 1)
    old = [Signal.like(signal, name=f"{name}{index}") for index, signal in enumerate(state)]
    m.d.sync += Cat(old).eq(ring.read(place))
    return old


def table(entries: Sequence[int], index: Any) -> Value:
    """`entries[index]` as plain logic, one truth table an output bit. Zero beyond the end."""
    shape = Shape.cast(range(min(0, *entries), max(1, *entries) + 1))
    columns = [
        sum((entry >> bit & 1) << place for place, entry in enumerate(entries))
        for bit in range(shape.width)
    ]
    value = Cat(Const(column, 1 << len(index)).bit_select(index, 1) for column in columns)
    return value.as_signed() if shape.signed else value


def function(rule: Callable[..., int], *operands: Any) -> Value:
    """`rule(*operands)` on a few unsigned bits, without the carry chain that arithmetic gets."""
    cases = product(*(range(1 << len(operand)) for operand in reversed(operands)))
    return table([int(rule(*case[::-1])) for case in cases], Cat(operands))


def first_bits(count1: Any, width: int) -> Value:
    """A mask of `width` bits in which bits 0 to `count1` are set; none if `count1` is negative."""
    low = (width - 1).bit_length()
    ramp = function(lambda last: (2 << min(last, width - 1)) - 1, count1[:low])
    return (ramp | count1[low:-1].any().replicate(width)) & (~count1[-1]).replicate(width)


def any_of(values: Sequence[Any]) -> Value:
    """The bitwise OR."""
    return reduce(or_, map(Value.cast, values))


def count_up(m: Module, counter: Signal, modulus: int) -> None:
    """Step `counter` through 0 to `modulus` - 1. It finds its way there from any value."""
    m.d.sync += counter.eq(function(lambda now: now + 1 if now + 1 < modulus else 0, counter))


class Ram:
    """A simple dual-port memory. `read` is combinational, which means LUT RAM, unless `sync`."""

    def __init__(self, m: Module, name: str, shape: Any, address_bits: int) -> None:
        self._m = m
        self._memory = memory.Memory(shape=shape, depth=1 << address_bits, init=[])
        m.submodules[name] = self._memory

    def write(self, address: Any, data: Any, enable: Any) -> None:
        port = self._memory.write_port()
        self._m.d.comb += [port.addr.eq(address), port.data.eq(data), port.en.eq(enable)]

    def read(self, address: Any, *, sync: bool = False) -> Any:
        port = self._memory.read_port(domain="sync" if sync else "comb")
        self._m.d.comb += port.addr.eq(address)
        return port.data


class Tally(wiring.Component):
    """Counts things in and out. `any` comes straight from a flip-flop."""

    add: Signal
    remove: Signal
    any: Signal

    def __init__(self, most: int, *, full: bool = False) -> None:
        self._minus = Signal(range(-most, 1), init=-most * full, name="minus_count")
        super().__init__({"add": In(1), "remove": In(1), "any": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # `remove` often depends on `any`, so it reaches only the enable, not the carry chain.
        with m.If(self.add ^ self.remove):
            m.d.sync += self._minus.eq(self._minus + Cat(1, self.add).as_signed())
        m.d.comb += self.any.eq(self._minus[-1])
        return m
