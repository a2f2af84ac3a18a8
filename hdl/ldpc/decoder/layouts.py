"""The decoder's ports, and the records that its stages pass to each other."""

from collections.abc import Callable, Iterable
from typing import Any

from amaranth.hdl import Array, Module, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import data, enum

from hdl.ldpc.decoder.config import ITERATION_BITS, DecoderConfig
from hdl.ldpc.decoder.schedule import VARIANTS

Z_BITS = 9
K_BITS = 14
N_BITS = 16
LAYER_BITS = 6


def header_fields(config: DecoderConfig) -> dict[str, ShapeLike]:
    """The same in every build but for the tag, so that one driver serves all."""
    return {
        "bg": 2,
        "z": Z_BITS,
        "k": K_BITS,
        "n": N_BITS,
        "layers": LAYER_BITS,
        "iterations": ITERATION_BITS,
        "verify": 1,
        "tag": config.tag_bits,
    }


def status_fields(config: DecoderConfig) -> dict[str, ShapeLike]:
    return {
        "passed": 1,
        "iterations": ITERATION_BITS,
        "bad_length": 1,
        "bad_config": 1,
        "tag": config.tag_bits,
    }


def index(count: int) -> range:
    """The shape of an index into `count` things. It is never empty: Verilog has no such wire."""
    return range(max(count, 2))


def lookup(m: Module, key: ValueLike, values: Iterable[int], name: str) -> Signal:
    """A small constant table, in logic."""
    table = list(values)
    result = Signal(index(max(table) + 1), name=name)
    padding = [table[-1]] * ((1 << len(Value.cast(key))) - len(table))
    m.d.comb += result.eq(Array(table + padding)[Value.cast(key)])
    return result


def by_size(
    m: Module, config: DecoderConfig, size: ValueLike, rule: Callable[[int, int], int], name: str
) -> Signal:
    """`rule(bg, z)` of the pair that has this index in the build."""
    return lookup(m, size, (rule(bg, z) for bg, z in config.sizes), name)


def base_address(m: Module, key: ValueLike, count: int, words: int, name: str) -> Signal:
    """Where region `key` starts, of `count` regions with `words` words each."""
    return lookup(m, key, range(0, count * words, words), name)


def spread_index(m: Module, config: DecoderConfig, size: ValueLike, name: str) -> Signal:
    return by_size(m, config, size, lambda _, z: config.spreads.index(config.spread(z)), name)


def copy_fields(target: Any, source: Any, *names: str) -> list[Any]:
    return [target[name].eq(source[name]) for name in names]


class Fill(enum.Enum, shape=2):
    """What a write to the input buffer stores."""

    LLR = 0
    EXTENSION_LLR = 1
    ZERO = 2
    FILLER = 3


class Layouts:
    """A group is frames with equal headers in one input buffer; a job is those decoded together."""

    def __init__(self, config: DecoderConfig) -> None:
        self.size = index(len(config.sizes))
        self.spread = index(len(config.spreads))
        self.ring = index(len(config.rings))
        self.element = range(config.lanes + 1)
        self.column = range(config.columns)
        self.k = range(config.info_columns * config.lanes + 1)
        self.layer = range(max(map(config.layers, config.graphs)))
        self.position = index(config.positions)
        self.buffer = index(config.buffers)
        self.slot = index(config.slots)
        self.job = index(config.jobs)
        self.variant = range(len(VARIANTS))
        self.channel_address = range(config.buffers * config.columns)
        self.posterior_address = range(config.slots * config.columns)
        self.message_address = range(config.slots * config.edges)
        self.hard_address = data.StructLayout(
            {"column": range(config.info_columns), "job": self.job}
        )

        self.frame = data.StructLayout(
            {
                "size": self.size,
                "last_bit": self.k,
                "last_layer": self.layer,
                "limit": ITERATION_BITS,
                "verify": 1,
                "buffer": self.buffer,
                "position": self.position,
                "bad_config": 1,
                "tag": config.tag_bits,
            }
        )
        self.task = data.StructLayout(
            {
                "size": self.size,
                "variant": self.variant,
                "last_layer": self.layer,
                "limit": ITERATION_BITS,
                "verify": 1,
                "buffer": self.buffer,
            }
        )
        self.loaded = data.StructLayout({"task": self.task, "position": self.position})
        self.awaited = data.StructLayout(
            {
                "size": self.size,
                "last_bit": self.k,
                "position": self.position,
                "bad_length": 1,
                "bad_config": 1,
                "tag": config.tag_bits,
            }
        )
        self.release = data.StructLayout({"buffer": self.buffer, "frames": config.positions})
        self.channel_write = data.StructLayout(
            {
                "address": self.channel_address,
                "lanes": config.lanes,
                "values": data.ArrayLayout(channel_bits(config), config.lanes),
            }
        )
        self.launch = data.StructLayout({"valid": 1, "job": self.job, "last": self.position})
        self.turn = data.StructLayout(
            {
                "slot": self.slot,
                "job": self.job,
                "task": self.task,
                "layer": self.layer,
                "passes": ITERATION_BITS,
                "live": config.positions,
            }
        )
        self.pause = data.StructLayout({"valid": 1, "slot": self.slot, "clocks": 6})
        self.write_back = data.StructLayout(
            {
                "first": 1,
                "last": 1,
                "pass_start": 1,
                "pass_end": 1,
                "slot": self.slot,
                "spread": self.spread,
                "ring": self.ring,
                "updating": config.positions,
                "posterior": self.posterior_address,
                "message": self.message_address,
                "hard": self.hard_address,
                "information": 1,
            }
        )
        self.operation = data.StructLayout(
            {
                "valid": 1,
                "first_pass": 1,
                "from_channel": 1,
                "channel": self.channel_address,
                "rotation": range(config.lanes),
                "origin": range(config.lanes),
                "write": self.write_back,
            }
        )
        self.check = data.StructLayout({"valid": 1, "slot": self.slot, "noisy": config.positions})
        self.result = data.StructLayout(
            {
                "frames": config.positions,
                "passed": config.positions,
                "iterations": ITERATION_BITS,
                "job": self.job,
                "finished": 1,
            }
        )
        self.hard_write = data.StructLayout(
            {"valid": 1, "address": self.hard_address, "bits": config.lanes}
        )


def channel_bits(config: DecoderConfig) -> int:
    """An LLR, and one bit more to tell the filler value, whose upper bits are all alike."""
    return min(config.fmt.llr_bits + 1, config.fmt.posterior_bits)
