"""Wide selections and lane masks, built so that a bit costs one LUT a stage."""

from amaranth.hdl import Cat, Const, Module, Signal, Value

from hdl.ldpc.decoder.config import DecoderConfig
from hdl.plumbing.pipeline import delayed, registered

_BLOCK_BITS = 4


def select(m: Module, key: Value, choices: list[Value], name: str) -> Signal:
    """`choices[key]`; a key beyond the list gives the last."""
    result = Signal(max(len(choice) for choice in choices), name=name)
    with m.Switch(key):
        for number, choice in enumerate(choices[:-1]):
            with m.Case(number):
                m.d.comb += result.eq(choice)
        with m.Default():
            m.d.comb += result.eq(choices[-1])
    return result


def rotated(m: Module, word: Value, amount: Value, name: str) -> tuple[Value, int]:
    """`word` of 2 ** len(amount) items, rotated down by `amount`, and the clocks that takes."""
    item = len(word) >> len(amount)
    stages = range(0, len(amount), 2)
    for clock, low in enumerate(stages):
        digit = delayed(m, amount[low : low + 2], clock, f"{name}_digit_{clock}")
        choices = [word.rotate_right((item * step) << low) for step in range(1 << len(digit))]
        word = registered(m, select(m, digit, choices, f"{name}_{clock}_next"), f"{name}_{clock}")
    return word, len(stages)


def repeat(pattern: Value, width: int) -> Value:
    return pattern.replicate(-(-width // len(pattern)))[:width]


def lanes_from(m: Module, threshold: Value, lanes: int, name: str) -> Value:
    """The lanes at or above `threshold`, one clock later."""
    block = 1 << _BLOCK_BITS
    blocks = -(-lanes // block)
    low, high = threshold[:_BLOCK_BITS], threshold[_BLOCK_BITS:]
    within = registered(m, _at_least(low, block), f"{name}_within")
    reached = registered(m, _at_least(high, blocks), f"{name}_reached")
    passed = Cat(Const(0, 1), reached)
    return Cat(
        passed[number].replicate(block) | (reached[number].replicate(block) & within)
        for number in range(blocks)
    )[:lanes]


def _at_least(value: Value, width: int) -> Value:
    return (Const(-1, width) << value)[:width]


def to_lane(m: Module, config: DecoderConfig, element: Value, spread: Value, name: str) -> Value:
    """The lane of an element of the frame at position 0."""
    width = config.lanes.bit_length()
    return select(m, spread, [element.shift_left(p)[:width] for p in config.spreads], name)


def lanes_of(
    m: Module,
    config: DecoderConfig,
    frames: Value,
    spread: Value,
    name: str,
    *,
    others: bool = False,
) -> Value:
    """The lanes of the positions that are set in `frames`, or all `others`, one clock later."""
    period = 1 << config.spreads[-1]
    padded = Cat(frames, Const(0, period))
    patterns = [repeat(padded[: 1 << p], period) for p in config.spreads]
    pattern = select(m, spread, patterns, f"{name}_next")
    return repeat(registered(m, ~pattern if others else pattern, name), config.lanes)


FRAMES_OF_LATENCY = 3


def frames_of(m: Module, config: DecoderConfig, lanes: Value, spread: Value, name: str) -> Value:
    """The positions of the frames that own a lane set in `lanes`, three clocks later."""

    def fold(value: Value, period: int) -> Value:
        return Cat(value[start::period].any() for start in range(min(period, len(value))))

    period = 1 << config.spreads[-1]
    # Neighbours first: the lanes are spread over the whole chip.
    span = max(4 * period, 16)
    near = Cat(fold(lanes[start : start + span], period) for start in range(0, len(lanes), span))
    classes = registered(m, fold(registered(m, near, f"{name}_near"), period), f"{name}_classes")
    spread = registered(m, registered(m, spread, f"{name}_spread_1"), f"{name}_spread")
    folds = [fold(classes, 1 << p)[: config.positions] for p in config.spreads]
    return registered(m, select(m, spread, folds, f"{name}_next"), name)
