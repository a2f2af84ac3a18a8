"""The memories, the rotator and the lanes. It takes a circulant a clock and never stalls."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from hdl.hierarchy import C, Repeated
from hdl.ldpc.decoder.bank import BANK_LANES, PLACE, ChannelBank, LaneBank
from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.layouts import Layouts
from hdl.ldpc.decoder.masks import FRAMES_OF_LATENCY, frames_of, lanes_of, select
from hdl.ldpc.decoder.rotator import Rotator, rotator_latency
from hdl.plumbing.pipeline import delayed, named, registered

_QUEUE_DEPTH = 64


def _lane_clock(config: DecoderConfig) -> int:
    """Clocks from a read address to clock 0 of the lanes' read half."""
    return 2 + rotator_latency(config)


def write_back_latency(config: DecoderConfig) -> int:
    """Clocks from a layer's last read until its first column may be read again, at best."""
    return _lane_clock(config) + 8


class Datapath(wiring.Component):
    """Read a layer's columns, then write them back while later layers are read.

    A column is stored as it was last rotated. Layers are written in the order in which they were
    read, each as soon as it is complete. The sequencer keeps reads away from unwritten columns.
    An operation's `channel` address comes a clock before the rest of it.
    At the end of a pass, `check` names the frames that failed a check or changed a hard bit.
    """

    operation: Any
    channel_write: Any
    hard_write: Any
    check: Any

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        self._layouts = layouts = Layouts(config)
        super().__init__(
            {
                "operation": In(layouts.operation),
                "channel_write": In(layouts.channel_write),
                "hard_write": Out(layouts.hard_write),
                "check": Out(layouts.check),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, fmt, operation = self._config, self._config.fmt, self.operation
        arrival = _lane_clock(config)

        m.submodules.posteriors = posteriors = memory.Memory(
            shape=data.ArrayLayout(config.lanes, fmt.posterior_bits),
            depth=config.slots * config.columns,
            init=[],
        )
        m.submodules.messages = messages = memory.Memory(
            shape=config.lanes * fmt.message_bits, depth=config.slots * config.edges, init=[]
        )
        posterior_read, posterior_write = posteriors.read_port(), posteriors.write_port()
        message_read, message_write = messages.read_port(), messages.write_port()

        m.submodules.rotator = rotator = Rotator(config)
        m.d.comb += [
            posterior_read.addr.eq(operation.write.posterior),
            message_read.addr.eq(delayed(m, operation.write.message, arrival - 2, "old_message")),
            rotator.posterior.eq(posterior_read.data),
            rotator.channel.eq(self._channel_planes(m, platform)),
            rotator.from_channel.eq(operation.from_channel),
            rotator.amount.eq(operation.rotation),
            rotator.ring.eq(operation.write.ring),
        ]
        remembering = Mux(operation.first_pass, 0, operation.write.updating)
        forget = lanes_of(
            m,
            config,
            delayed(m, remembering, arrival - 2, "remembering"),
            delayed(m, operation.write.spread, arrival - 2, "remembering_spread"),
            "forget",
            others=True,
        )

        read_place, write_place, writing, write = self._queue_writes(m)
        freeze = lanes_of(m, config, write.updating, write.spread, "freeze", others=True)
        rings = [Const((1 << ring) - 1, config.lanes) for ring in config.rings]
        in_ring = select(m, delayed(m, write.ring, 3, "ring"), [*rings], "in_ring_next")
        in_ring = registered(m, in_ring, "in_ring")

        banks: list[LaneBank] = []
        for bank, lanes in self._banks(m, platform, "bank", LaneBank):
            stored = slice(lanes.start * fmt.message_bits, lanes.stop * fmt.message_bits)
            planes = [plane[lanes.start : lanes.stop] for plane in rotator.rotated]
            m.d.comb += [
                bank.old_messages.eq(message_read.data[stored]),
                bank.forget.eq(forget[lanes.start : lanes.stop]),
                bank.posteriors.eq(_transposed(planes)),
                bank.read.eq(read_place),
                bank.write.eq(write_place),
                bank.freeze.eq(freeze[lanes.start : lanes.stop]),
                bank.in_ring.eq(in_ring[lanes.start : lanes.stop]),
            ]
            banks.append(bank)

        updated = _transposed([value for bank in banks for value in bank.updated])
        message_due = delayed(m, writing, 3, "message_due", reset=True)
        posterior_due = registered(m, message_due, "posterior_due", reset=True)
        m.d.comb += [
            message_write.en.eq(message_due),
            message_write.addr.eq(delayed(m, write.message, 3, "new_message")),
            message_write.data.eq(Cat(bank.new_messages for bank in banks)),
            posterior_write.en.eq(posterior_due),
            posterior_write.addr.eq(delayed(m, write.posterior, 4, "new_posterior")),
            posterior_write.data.eq(updated),
            self.hard_write.valid.eq(
                delayed(m, writing & write.information, 5, "keep", reset=True)
            ),
            self.hard_write.address.eq(delayed(m, write.hard, 5, "hard_address")),
            self.hard_write.bits.eq(registered(m, posterior_write.data[-1], "hard_bits")),
        ]
        self._collect_checks(
            m, named(m, Cat(bank.noisy for bank in banks), "noisy"), writing, write
        )
        return m

    def _banks(
        self, m: Module, platform: object, name: str, make: Callable[[DecoderConfig, int], C]
    ) -> Iterator[tuple[C, range]]:
        """Banks that cover the lanes, each with its own. The last may be narrower."""
        lanes = range(self._config.lanes)
        sources = {
            width: Repeated(platform, f"{name}_of_{width}", partial(make, self._config, width))
            for width in (BANK_LANES, len(lanes) % BANK_LANES)
        }
        for number, start in enumerate(lanes[::BANK_LANES]):
            own = lanes[start : start + BANK_LANES]
            yield sources[len(own)].add(m, f"{name}_{number}"), own

    def _channel_planes(self, m: Module, platform: object) -> Value:
        config, write = self._config, self.channel_write
        values = []
        for bank, lanes in self._banks(m, platform, "channel", ChannelBank):
            m.d.comb += [
                bank.write_address.eq(write.address),
                bank.write_lanes.eq(write.lanes[lanes.start : lanes.stop]),
                bank.write_values.eq(Cat(write["values"][lane] for lane in lanes)),
                bank.read_address.eq(self.operation.channel),
            ]
            values.extend(bank.read_values)
        width = config.fmt.posterior_bits
        return _transposed([Cat(v[:-1], v[-2].replicate(width - len(v)), v[-1]) for v in values])

    def _queue_writes(self, m: Module) -> tuple[Any, Any, Signal, Any]:
        """Hold each edge's controls until its layer is complete, then replay them."""
        operation, arrival = self.operation, _lane_clock(self._config)
        entry = data.StructLayout(
            {"layer": PLACE["layer"].shape, "write": self._layouts.write_back}
        )
        m.submodules.queue = queue = memory.Memory(
            shape=entry, depth=_QUEUE_DEPTH, init=[], attrs={"ram_style": "distributed"}
        )
        put, get = queue.write_port(), queue.read_port(domain="comb")

        edges_read, edges_complete, edges_written = (
            Signal(range(_QUEUE_DEPTH), name=f"edges_{state}")
            for state in ("read", "complete", "written")
        )
        layers_read = Signal(PLACE["layer"].shape)
        m.d.sync += [
            edges_read.eq(edges_read + operation.valid),
            layers_read.eq(layers_read + (operation.valid & operation.write.last)),
        ]
        m.d.comb += [
            put.en.eq(1),
            put.addr.eq(edges_read),
            put.data.layer.eq(layers_read),
            put.data.write.eq(operation.write),
            get.addr.eq(edges_written),
        ]
        complete = operation.valid & operation.write.last
        edges_at_lanes = delayed(m, edges_read, arrival, "edges_at_lanes")
        with m.If(delayed(m, complete, arrival + 1, "layer_complete", reset=True)):
            m.d.sync += edges_complete.eq(edges_at_lanes)
        due = named(m, edges_written != edges_complete, "write_due")
        m.d.sync += edges_written.eq(edges_written + due)

        reading = Signal(PLACE)
        m.d.comb += [
            reading.edge.eq(edges_at_lanes),
            reading.layer.eq(delayed(m, layers_read, arrival, "layers_at_lanes")),
            reading.first.eq(delayed(m, operation.write.first, arrival, "first_at_lanes")),
        ]
        head = registered(m, get.data, "head")
        writing = Signal(PLACE)
        m.d.comb += [
            writing.edge.eq(registered(m, edges_written, "head_edge")),
            writing.layer.eq(head.layer),
            writing.first.eq(head.write.first),
            writing.last.eq(head.write.last),
        ]
        return reading, writing, registered(m, due, "head_valid", reset=True), head.write

    def _collect_checks(self, m: Module, noisy: Value, writing: Value, write: Any) -> None:
        config = self._config
        frames = frames_of(m, config, noisy, delayed(m, write.spread, 5, "noisy_spread"), "unquiet")
        clocks = 5 + FRAMES_OF_LATENCY
        valid = delayed(m, writing, clocks, "checked", reset=True)
        slot = delayed(m, write.slot, clocks, "checked_slot")

        m.submodules.noise = noise = memory.Memory(
            shape=config.positions, depth=len(self._layouts.slot), init=[]
        )
        put, get = noise.write_port(), noise.read_port(domain="comb")
        start = delayed(m, write.pass_start, clocks, "pass_start")
        end = delayed(m, write.pass_end, clocks, "pass_end")
        m.d.comb += [
            get.addr.eq(slot),
            put.addr.eq(slot),
            put.en.eq(valid),
            put.data.eq(frames | Mux(start, 0, get.data)),
            self.check.valid.eq(registered(m, valid & end, "pass_done", reset=True)),
            self.check.slot.eq(registered(m, slot, "pass_slot")),
            self.check.noisy.eq(registered(m, put.data, "pass_noisy")),
        ]


def _transposed(rows: list[Value]) -> Value:
    return Cat(row[bit] for bit in range(len(rows[0])) for row in rows)
