"""A thread's place in a frame memory."""

from amaranth.hdl import Module
from amaranth.lib import data

from hdl.pcdm.logic import function
from hdl.pcdm.plan import Plan, Side


def cursor_layout(plan: Plan, side: Side) -> data.StructLayout:
    """The word last read or written. A `ticket` is a slot, and above it a bit that counts laps."""
    return data.StructLayout(
        {"word": range(side.words), "beat": side.beat_bits, "ticket": plan.slot_bits + 1}
    )


def advance(m: Module, new: data.View, old: data.View, side: Side) -> None:
    """Register in `new` the word after `old`."""
    m.d.sync += new.word.eq(function(lambda word: (word + 1) % side.words, old.word))
    m.d.sync += new.beat.eq(old.beat + (old.word == side.words - 1))
