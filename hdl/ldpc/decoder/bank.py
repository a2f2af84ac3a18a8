"""Eight lanes with their own copies of the controls, and the memories that only they use."""

from typing import Any

from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from hdl.hierarchy import Repeated
from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.lane import EDGE_BITS, Lane, pending_layout, summary_layout
from hdl.ldpc.decoder.layouts import Layouts, channel_bits
from hdl.plumbing.pipeline import delayed, registered

# A block RAM has eight byte enables.
BANK_LANES = 8

# The low bits of running counts of edges and layers, which address the queues between the halves.
PLACE = data.StructLayout({"edge": EDGE_BITS, "layer": EDGE_BITS, "first": 1, "last": 1})


class LaneBank(wiring.Component):
    """The ports are `Lane`'s, at its clocks; `read` comes at 0 and `write` at -1 of its half."""

    old_messages: Any
    forget: Signal
    posteriors: Any
    read: Any
    write: Any
    freeze: Signal
    in_ring: Signal
    new_messages: Any
    updated: Any
    noisy: Signal

    def __init__(self, config: DecoderConfig, lanes: int) -> None:
        self._fmt = config.fmt
        self._lanes = lanes
        messages = data.ArrayLayout(config.fmt.message_bits, lanes)
        posteriors = data.ArrayLayout(config.fmt.posterior_bits, lanes)
        super().__init__(
            {
                "old_messages": In(messages),
                "forget": In(lanes),
                "posteriors": In(posteriors),
                "read": In(PLACE),
                "write": In(PLACE),
                "freeze": In(lanes),
                "in_ring": In(lanes),
                "new_messages": Out(messages),
                "updated": Out(posteriors),
                "noisy": Out(lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        pending_edge = registered(m, self.read.edge, "pending_edge")
        read_edge = registered(m, pending_edge, "read_edge")
        read_first = delayed(m, self.read.first, 2, "read_first")
        read_layer = delayed(m, self.read.layer, 3, "read_layer")
        write_edge = registered(m, self.write.edge, "write_edge")
        write_layer = registered(m, self.write.layer, "write_layer")
        write_first = delayed(m, self.write.first, 3, "write_first")
        write_last = delayed(m, self.write.last, 4, "write_last")
        pending_in, pending_out = self._queue(
            m, "pending", pending_layout(self._fmt), pending_edge, write_edge
        )
        summary_in, summary_out = self._queue(
            m, "summaries", summary_layout(self._fmt), read_layer, write_layer
        )

        lanes = Repeated(platform, "lane", lambda: Lane(self._fmt))
        for number in range(self._lanes):
            lane = lanes.add(m, f"lane_{number}")
            m.d.comb += [
                lane.old_message.eq(self.old_messages[number]),
                lane.forget.eq(self.forget[number]),
                lane.posterior.eq(self.posteriors[number]),
                lane.read_first.eq(read_first),
                lane.read_edge.eq(read_edge),
                pending_in[number].eq(lane.pending_o),
                summary_in[number].eq(lane.summary_o),
                lane.pending_i.eq(pending_out[number]),
                lane.summary_i.eq(summary_out[number]),
                lane.write_edge.eq(write_edge),
                lane.freeze.eq(self.freeze[number]),
                lane.write_first.eq(write_first),
                lane.write_last.eq(write_last),
                lane.in_ring.eq(self.in_ring[number]),
                self.new_messages[number].eq(lane.new_message),
                self.updated[number].eq(lane.updated),
                self.noisy[number].eq(lane.noisy),
            ]
        return m

    def _queue(
        self, m: Module, name: str, entry: ShapeLike, put_at: Value, get_at: Value
    ) -> tuple[Any, Any]:
        m.submodules[name] = queue = memory.Memory(
            shape=data.ArrayLayout(entry, self._lanes),
            depth=1 << EDGE_BITS,
            init=[],
            attrs={"ram_style": "distributed"},
        )
        put, get = queue.write_port(), queue.read_port(domain="comb")
        # No enable: an idle clock writes the entry that the next real one overwrites.
        m.d.comb += [put.addr.eq(put_at), put.en.eq(1), get.addr.eq(get_at)]
        return put.data, get.data


class ChannelBank(wiring.Component):
    """The input buffers of up to eight lanes, each with its own enable. Reads take two clocks."""

    write_address: Signal
    write_lanes: Signal
    write_values: Any
    read_address: Signal
    read_values: Any

    def __init__(self, config: DecoderConfig, lanes: int) -> None:
        self._values = data.ArrayLayout(channel_bits(config), lanes)
        self._depth = config.buffers * config.columns
        address = Layouts(config).channel_address
        super().__init__(
            {
                "write_address": In(address),
                "write_lanes": In(lanes),
                "write_values": In(self._values),
                "read_address": In(address),
                "read_values": Out(self._values),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.buffers = buffers = memory.Memory(
            shape=self._values, depth=self._depth, init=[]
        )
        write, read = buffers.write_port(granularity=1), buffers.read_port()
        m.d.comb += [
            write.addr.eq(self.write_address),
            write.en.eq(self.write_lanes),
            write.data.eq(self.write_values),
            read.addr.eq(self.read_address),
            self.read_values.eq(registered(m, read.data, "fetched")),
        ]
        return m
