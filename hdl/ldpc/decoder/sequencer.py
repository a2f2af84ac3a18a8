"""Turn a layer into one operation a clock, and tell its slot how long to wait for the next."""

from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.ldpc.decoder.datapath import write_back_latency
from hdl.ldpc.decoder.layouts import Layouts, base_address, by_size, copy_fields, spread_index
from hdl.ldpc.decoder.masks import to_lane
from hdl.ldpc.decoder.schedule import VARIANTS, circulants, layer_table
from hdl.ldpc.decoder.scheduler import TURN_LATENCY
from hdl.plumbing.pipeline import delayed, named, registered, stage
from model.ldpc.graph import INFO_COLUMNS

_DEGREE_BITS = 5

# From taking a layer to its `pause`, then from the next turn's offer to taking that.
_ROUND_TRIP = 2 + TURN_LATENCY + 1


class Sequencer(wiring.Component):
    """The datapath has no interlock. Its timing is fixed, so it is predicted here.

    `backlog` is how far the write half runs behind. A layer's writes start when it is read and the
    backlog is gone; the slot's next layer may start the table's `lead` after that.
    """

    turns: stream.Interface
    pause: Any
    operation: Any

    def __init__(self, config: DecoderConfig) -> None:
        self._config = config
        self._layouts = layouts = Layouts(config)
        self._layer = data.StructLayout(
            {"start": range(config.edges), "further": _DEGREE_BITS, "lead": signed(6)}
        )
        self._step = data.StructLayout(
            {
                "slot": layouts.slot,
                "job": layouts.job,
                "size": layouts.size,
                "buffer": layouts.buffer,
                "first_layer": 1,
                "last_layer": 1,
                "first_pass": 1,
                "updating": config.positions,
            }
        )
        super().__init__(
            {
                "turns": In(stream.Signature(layouts.turn)),
                "pause": Out(layouts.pause),
                "operation": Out(layouts.operation),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layers = self._look_up(m)
        layer, step = layers.payload.layer, Signal(self._step, reset_less=True)
        valid, last = Signal(), Signal(init=1)
        first = Signal(reset_less=True)
        edge = Signal.like(layer.start, reset_less=True)
        further = Signal(_DEGREE_BITS, reset_less=True)
        m.d.comb += layers.ready.eq(last)
        m.d.sync += first.eq(last)
        with m.If(last):
            m.d.sync += [
                valid.eq(layers.valid),
                last.eq(~layers.valid),  # every layer has two edges or more
                step.eq(layers.payload.step),
                edge.eq(layer.start),
                further.eq(layer.further),
            ]
        with m.Else():
            m.d.sync += [edge.eq(edge + 1), further.eq(further - 1), last.eq(further == 1)]
        self._predict(m, layers)
        self._operate(m, valid, first, last, edge, step)
        return m

    def _look_up(self, m: Module) -> stream.Interface:
        config, turn = self._config, self.turns.payload
        rows = 1 << len(turn.layer)
        table: list[Any] = [{}] * (rows * len(VARIANTS))
        for variant, (bg, info_columns) in enumerate(VARIANTS):
            layers = layer_table(bg, info_columns, config.layers(bg)) if bg in config.graphs else []
            for number, layer in enumerate(layers):
                assert layer.degree >= 2
                entry = {"start": layer.start, "further": layer.degree - 1, "lead": layer.lead}
                table[variant * rows + number] = entry
        m.submodules.layer_table = rom = memory.Memory(
            shape=self._layer, depth=len(table), init=table, attrs={"rom_style": "logic"}
        )
        read = rom.read_port(domain="comb")
        layers = stage(
            m, "layers", self.turns, data.StructLayout({"layer": self._layer, "step": self._step})
        )
        step = layers.i.payload.step
        m.d.comb += [
            read.addr.eq(Cat(turn.layer, turn.task.variant)),
            layers.i.payload.layer.eq(read.data),
            *copy_fields(step, turn, "slot", "job"),
            *copy_fields(step, turn.task, "size", "buffer"),
            step.first_layer.eq(turn.layer == 0),
            step.last_layer.eq(turn.layer == turn.task.last_layer),
            step.first_pass.eq(turn.passes == 0),
            step.updating.eq(Mux(turn.passes == turn.task.limit, 0, turn.live)),
        ]
        return layers.o

    def _predict(self, m: Module, layers: stream.Interface) -> None:
        layer, step = layers.payload.layer, layers.payload.step
        taken = named(m, layers.valid & layers.ready, "taken")
        # While layers follow each other the writes keep their distance; an idle clock shortens it.
        backlog = Signal(_DEGREE_BITS)
        with m.If(taken & (layer.further > backlog)):
            m.d.sync += backlog.eq(layer.further)
        with m.Elif(layers.ready & ~layers.valid & (backlog != 0)):
            m.d.sync += backlog.eq(backlog - 1)

        margin = write_back_latency(self._config) - _ROUND_TRIP
        clocks = backlog + registered(m, layer.lead + margin, "lead")
        m.d.comb += [
            self.pause.valid.eq(delayed(m, taken & ~step.last_layer, 2, "pausing", reset=True)),
            self.pause.slot.eq(delayed(m, step.slot, 2, "pausing_slot")),
            self.pause.clocks.eq(registered(m, Mux(clocks < 0, 0, clocks), "pause_clocks")),
        ]

    def _tables(self, m: Module, size: Signal, edge: Signal) -> tuple[Any, Signal]:
        """A circulant's column and origin, four clocks later."""
        config, layouts = self._config, self._layouts
        by_pair = {(bg, z): circulants(bg, z, config.layers(bg)) for bg, z in config.sizes}
        by_graph = {bg: edges for (bg, _), edges in by_pair.items()}
        pair_starts = dict(
            zip(by_pair, accumulate(map(len, by_pair.values()), initial=0), strict=False)
        )
        graph_starts = dict(
            zip(by_graph, accumulate(map(len, by_graph.values()), initial=0), strict=False)
        )
        edge = registered(m, edge, "table_edge")

        def read(name: str, shape: Any, words: list[Any], start: Signal) -> Any:
            m.submodules[f"{name}_table"] = rom = memory.Memory(
                shape=shape, depth=len(words), init=words
            )
            port = rom.read_port()
            start = registered(m, start, f"{name}_start")
            m.d.comb += port.addr.eq(registered(m, start + edge, f"{name}_address"))
            return registered(m, port.data, name)

        places = [
            {"column": c.column, "fresh": c.fresh, "information": c.column < INFO_COLUMNS[bg]}
            for bg, edges in by_graph.items()
            for c in edges
        ]
        place = read(
            "place",
            data.StructLayout({"column": layouts.column, "fresh": 1, "information": 1}),
            places,
            by_size(m, config, size, lambda bg, _: graph_starts[bg], "graph_start"),
        )
        origin = read(
            "origin",
            range(config.lanes),
            [c.origin for edges in by_pair.values() for c in edges],
            by_size(m, config, size, lambda bg, z: pair_starts[bg, z], "pair_start"),
        )
        return place, origin

    def _operate(
        self, m: Module, valid: Signal, first: Signal, last: Signal, edge: Signal, step: Any
    ) -> None:
        config, operation, write = self._config, self.operation, self.operation.write
        place, origin = self._tables(m, step.size, edge)

        # Clock 4: the column is known. 5: look up how it was last rotated. 9: the operation.
        def at(clock: int, name: str) -> Any:
            return delayed(m, step[name], clock, f"{name}_at_{clock}")

        def address(key: str, count: int, words: int, offset: Any, name: str) -> Any:
            base = base_address(m, at(3, key), count, words, f"{name}_base_next")
            return registered(m, registered(m, base, f"{name}_base") + offset, f"{name}_address")

        posterior = address("slot", config.slots, config.columns, place.column, "posterior")
        channel = address("buffer", config.buffers, config.columns, place.column, "channel")
        message = address(
            "slot", config.slots, config.edges, delayed(m, edge, 4, "edge"), "message"
        )
        from_channel = registered(m, place.fresh & at(4, "first_pass"), "fresh_at_5")
        origin = registered(m, origin, "origin_at_5")
        valid = delayed(m, valid, 5, "valid_at_5", reset=True)

        m.submodules.origins = origins = memory.Memory(
            shape=range(config.lanes), depth=config.slots * config.columns, init=[]
        )
        get, put = origins.read_port(), origins.write_port()
        origin = registered(m, origin, "origin_at_6")
        from_channel = registered(m, from_channel, "fresh_at_6")
        valid = registered(m, valid, "valid_at_6", reset=True)
        m.d.comb += get.addr.eq(posterior)
        posterior = registered(m, posterior, "posterior_at_6")
        m.d.comb += [put.en.eq(valid), put.addr.eq(posterior), put.data.eq(origin)]

        size = at(6, "size")
        z = registered(m, by_size(m, config, size, lambda _, z: z, "z_next"), "z")
        spread = delayed(m, spread_index(m, config, size, "spread_next"), 2, "spread")
        ring = by_size(
            m, config, size, lambda _, z: config.rings.index(config.ring(z)), "ring_next"
        )
        difference = registered(m, Mux(from_channel, 0, get.data) - origin, "difference")
        elements = (difference + Mux(difference < 0, z, 0))[: len(origin)]
        rotation = to_lane(m, config, registered(m, elements, "elements"), spread, "rotation_next")

        m.d.comb += [
            operation.valid.eq(delayed(m, valid, 3, "operating", reset=True)),
            operation.first_pass.eq(at(9, "first_pass")),
            operation.from_channel.eq(delayed(m, from_channel, 3, "from_channel")),
            operation.channel.eq(delayed(m, channel, 3, "channel")),  # a clock ahead
            operation.rotation.eq(registered(m, rotation, "rotation")),
            operation.origin.eq(delayed(m, origin, 3, "new_origin")),
            write.first.eq(delayed(m, first, 9, "opens_layer")),
            write.last.eq(delayed(m, last, 9, "closes_layer")),
            write.pass_start.eq(delayed(m, first & step.first_layer, 9, "pass_start")),
            write.pass_end.eq(delayed(m, last & step.last_layer, 9, "pass_end")),
            write.slot.eq(at(9, "slot")),
            write.spread.eq(registered(m, spread, "spread_at_9")),
            write.ring.eq(delayed(m, ring, 3, "ring")),
            write.updating.eq(at(9, "updating")),
            write.posterior.eq(delayed(m, posterior, 3, "posterior")),
            write.message.eq(delayed(m, message, 4, "message")),
            write.hard.column.eq(delayed(m, place.column, 5, "hard_column")),
            write.hard.job.eq(at(9, "job")),
            write.information.eq(delayed(m, place.information, 5, "information")),
        ]
