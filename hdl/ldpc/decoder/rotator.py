"""The cyclic shifter: a rotation of all lanes, then a stage that closes a smaller ring."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.hierarchy import Repeated
from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts, lookup
from hdl.ldpc.decoder.masks import lanes_from, select
from hdl.plumbing.pipeline import delayed, named, registered


def _digits(config: DecoderConfig) -> list[tuple[int, int]]:
    """(lowest bit, bits) of the amount that each stage takes. A 4:1 choice is one LUT.

    The first stage takes one bit, since it also chooses between the two memories.
    """
    bits = (config.lanes - 1).bit_length()
    return [(0, 1), *((low, min(2, bits - low)) for low in range(1, bits, 2))]


def _ring_bits(config: DecoderConfig) -> int:
    return (len(config.rings) - 1).bit_length()


def rotator_latency(config: DecoderConfig) -> int:
    return len(_digits(config)) + (len(config.rings) > 1)


class RotatorPlane(wiring.Component):
    """One bit of every lane.

    Each bit of `amount` arrives a clock before its stage, and is registered here so that it only
    drives this plane. `wrap` holds, bit by bit, the index of the ring for the lanes that wrap
    around it, and 0 for the others.
    """

    posterior: Signal
    channel: Signal
    from_channel: Signal
    amount: Signal
    wrap: Any
    rotated: Signal

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        members = {
            "posterior": In(config.lanes),
            "channel": In(config.lanes),
            "from_channel": In(1),
            "amount": In(range(config.lanes)),
            "rotated": Out(config.lanes),
        }
        if len(config.rings) > 1:
            members["wrap"] = In(data.ArrayLayout(config.lanes, _ring_bits(config)))
        super().__init__(members)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        amount = registered(m, self.amount, "digits")
        from_channel = registered(m, self.from_channel, "source")
        word = select(m, from_channel, [self.posterior, self.channel], "column")
        for low, bits in _digits(config):
            steps = range(0, min(config.lanes, 1 << (low + bits)), 1 << low)
            choices = [word.rotate_right(step) for step in steps]
            turned = select(m, amount[low : low + bits], choices, f"by_{1 << low}_next")
            word = registered(m, turned, f"by_{1 << low}")
        if len(config.rings) > 1:
            word = registered(m, self._close_ring(m, word), "closed")
        m.d.comb += self.rotated.eq(word)
        return m

    def _close_ring(self, m: Module, word: Value) -> Value:
        # An element that left the ring's end went through the idle lanes: fetch it from beyond
        # them. Each choice is only as wide as its ring, since the other lanes do not matter.
        choices: list[Value] = [word[len(word) - ring :] for ring in self._config.rings]
        for level in range(_ring_bits(self._config)):
            merged: list[Value] = []
            for number, (even, odd) in enumerate(zip(choices[::2], choices[1::2], strict=False)):
                wraps = self.wrap[level][: len(odd)]
                either = Cat((even[: len(odd)] & ~wraps) | (odd & wraps), even[len(odd) :])
                merged.append(named(m, either, f"ring_{level}_{number}"))
            choices = merged + choices[2 * len(merged) :]
        return choices[0]


class Rotator(wiring.Component):
    """`rotated[j] = source[(j + amount) mod ring]`, plane by plane.

    The controls arrive with the memories' read address, a clock before the data. The result
    follows the data by `rotator_latency` clocks.
    """

    posterior: Any
    channel: Any
    from_channel: Signal
    amount: Signal
    ring: Signal
    rotated: Any

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        planes = data.ArrayLayout(config.lanes, config.fmt.posterior_bits)
        super().__init__(
            {
                "posterior": In(planes),
                "channel": In(planes),
                "from_channel": In(1),
                "amount": In(range(config.lanes)),
                "ring": In(Layouts(config).ring),
                "rotated": Out(planes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        amount = Cat(
            delayed(m, self.amount[low : low + bits], number, f"digit_{number}")
            for number, (low, bits) in enumerate(_digits(config))
        )
        wrap = self._wrap(m) if len(config.rings) > 1 else None
        planes = Repeated(platform, "rotator_plane", lambda: RotatorPlane(config))
        for bit in range(config.fmt.posterior_bits):
            plane = planes.add(m, f"plane_{bit}")
            m.d.comb += [
                plane.posterior.eq(self.posterior[bit]),
                plane.channel.eq(self.channel[bit]),
                plane.from_channel.eq(self.from_channel),
                plane.amount.eq(amount),
                self.rotated[bit].eq(plane.rotated),
            ]
            if wrap is not None:
                m.d.comb += plane.wrap.eq(wrap)
        return m

    def _wrap(self, m: Module) -> Value:
        config = self._config
        stages = len(_digits(config))
        size = lookup(m, self.ring, config.rings, "ring_size")
        first = delayed(m, (size - self.amount)[: len(size)], stages - 1, "first_to_wrap")
        wrapping = named(m, lanes_from(m, first, config.lanes, "wrapping"), "wrapping")
        ring = delayed(m, self.ring, stages, "ring_index")
        bits = Cat(wrapping & bit.replicate(config.lanes) for bit in ring)
        return registered(m, bits, "wrap")
