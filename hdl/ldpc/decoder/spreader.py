"""Turn one beat of LLRs into a write to the lanes that its frame owns."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from hdl.hierarchy import Repeated
from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Fill, Layouts, channel_bits
from hdl.ldpc.decoder.masks import lanes_from, lanes_of, rotated, select, to_lane
from hdl.plumbing.pipeline import delayed, registered


class Limiter(wiring.Component):
    """What the input buffer stores for one LLR, two clocks later."""

    llr: Signal
    fill: Any
    value: Signal

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        super().__init__(
            {
                "llr": In(signed(config.fmt.llr_bits)),
                "fill": In(Fill),
                "value": Out(channel_bits(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fmt, width = self._config.fmt, len(self.value)
        largest = (1 << (fmt.llr_bits - 1)) - 1
        extension = min(largest, (1 << (fmt.message_bits - 1)) - 2)

        def exceeds(limit: int) -> Value:
            words = range(1 << fmt.llr_bits)
            table = sum((abs(Const(w, self.llr.shape()).value) > limit) << w for w in words)
            return Const(table, len(words)).bit_select(self.llr.as_unsigned(), 1)

        kind = Value.cast(self.fill)
        always = Const(1)
        replace = select(m, kind, [exceeds(largest), exceeds(extension), always], "out_of_range")
        replace, kind = registered(m, replace, "replace"), registered(m, kind, "kind")
        llr = registered(m, self.llr, "kept")

        def bound(limit: int) -> Value:
            return Mux(llr[-1], Const(-limit, width), Const(limit, width))

        filler = Const((1 << (width - 1)) - 1, width)
        limits = [Const(-largest, width), bound(extension), Const(0, width), filler]
        value = Mux(replace, select(m, kind, limits, "limit"), llr)[:width]
        m.d.comb += self.value.eq(registered(m, value, "limited"))
        return m


class SpreaderPlane(wiring.Component):
    """One bit of every lane: lane j takes item (j >> spread) of the beat, repeated end to end."""

    items: Signal
    spread: Signal
    lanes: Signal

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        super().__init__(
            {
                "items": In(config.llrs_per_beat),
                "spread": In(Layouts(config).spread),
                "lanes": Out(config.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config

        def stretched(items: Value, by: int, width: int) -> Value:
            return Cat(items[(lane >> by) % len(items)] for lane in range(width))

        # A lane's LUT has room for four choices, so the widest spreads share the fourth.
        direct, shared = list(config.spreads[:3]), list(config.spreads[3:])
        spread = registered(m, self.spread, "wanted")
        choices = [stretched(self.items, p, config.lanes) for p in direct]
        if shared:
            width = -(-config.lanes >> shared[0])
            narrow = [stretched(self.items, p - shared[0], width) for p in shared]
            which = registered(m, (self.spread - len(direct))[: len(spread)], "wanted_shared")
            widest = select(m, which, narrow, "widest") if len(shared) > 1 else narrow[0]
            choices.append(stretched(widest, shared[0], config.lanes))
            spread = registered(m, Mux(self.spread > 3, 3, self.spread)[:2], "wanted_direct")
        m.d.comb += self.lanes.eq(registered(m, select(m, spread, choices, "chosen"), "spread_out"))
        return m


class Spreader(wiring.Component):
    """Write a column's elements from `start` on; element 0 is item `offset` of the beat.

    The write runs on to the column's end. The following pieces overwrite the surplus.
    """

    valid: Signal
    llrs: Any
    offset: Signal
    fill: Any
    start: Signal
    address: Signal
    position: Signal
    spread: Signal
    write: Any

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        layouts = Layouts(config)
        super().__init__(
            {
                "valid": In(1),
                "llrs": In(data.ArrayLayout(signed(config.fmt.llr_bits), config.llrs_per_beat)),
                "offset": In(exact_log2(config.llrs_per_beat)),
                "fill": In(Fill),
                "start": In(layouts.element),
                "address": In(layouts.channel_address),
                "position": In(layouts.position),
                "spread": In(layouts.spread),
                "write": Out(layouts.channel_write),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        aligned, clocks = rotated(m, self.llrs.as_value(), self.offset, "aligned")
        fill = delayed(m, self.fill, clocks, "aligned_fill")
        limiters = Repeated(platform, "limiter", lambda: Limiter(config))
        values = []
        for number in range(config.llrs_per_beat):
            limiter = limiters.add(m, f"limiter_{number}")
            llr = aligned.word_select(number, config.fmt.llr_bits)
            m.d.comb += [limiter.llr.eq(llr), limiter.fill.eq(fill)]
            values.append(limiter.value)

        spread = delayed(m, self.spread, clocks, "aligned_spread")
        late_spread = registered(m, spread, "limited_spread")
        planes = Repeated(platform, "spreader_plane", lambda: SpreaderPlane(config))
        outputs = []
        for bit in range(channel_bits(config)):
            plane = planes.add(m, f"plane_{bit}")
            m.d.comb += [plane.items.eq(Cat(v[bit] for v in values)), plane.spread.eq(late_spread)]
            outputs.append(plane.lanes)

        start = delayed(m, self.start, clocks, "aligned_start")
        start = registered(m, to_lane(m, config, start, spread, "start_next"), "start_lane")
        position = delayed(m, self.position, clocks, "aligned_position")
        valid = delayed(m, self.valid, clocks, "aligned_valid", reset=True)
        frame = registered(m, (valid << position)[: config.positions], "frame")
        owned = lanes_of(m, config, frame, late_spread, "owned")
        enabled = lanes_from(m, start, config.lanes, "onward") & owned
        m.d.comb += [
            self.write.address.eq(delayed(m, self.address, clocks + 3, "write_address")),
            self.write.lanes.eq(registered(m, enabled, "write_lanes")),
            self.write["values"].eq(Cat(o[lane] for lane in range(config.lanes) for o in outputs)),
        ]
        return m
