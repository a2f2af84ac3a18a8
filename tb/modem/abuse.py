"""Malformed frames for any of the modem's cores, each between two good ones."""

from dataclasses import replace

import numpy as np

from hdl.export.frames import Frame
from tb.kit.player import play


def check(design, exchanges, **options):
    frames, answers = zip(*exchanges, strict=True)
    return play(design, frames, expect=answers, **options)


def between(good, cases):
    return [*(each for case in cases for each in (good, case)), good]


def wrong_lengths(design, items, exchange_of):
    """`exchange_of(items)` gives the model's exchange. Missing items count as zeros."""
    per_beat = design.verilog.i.items_per_beat
    frame, answer = good = exchange_of(items)

    def flagged(expected):
        return replace(expected, fields={**expected.fields, "bad_length": 1})

    def cut(count, last):
        short, expected = exchange_of(np.where(np.arange(len(items)) < count, items, 0))
        return replace(short, items=items[:count], last=last), flagged(expected)

    beats = -(-len(items) // per_beat)
    cuts = [cut(count * per_beat, last) for count in (1, beats - 1) for last in (True, False)]
    late = replace(frame, items=np.concatenate([items, np.ones(3 * per_beat, items.dtype)]))
    missing = replace(frame, last=False)
    return between(good, [*cuts, (late, flagged(answer)), (missing, flagged(answer))])


def refusals(good, changes):
    """Each change to the header gets one beat of zeros with `bad_config`, however long it is."""
    frame, answer = good
    cases = []
    for index, change in enumerate(changes):
        fields = {**frame.fields, **change, "tag": index % 256}
        status = dict.fromkeys(answer.fields, 0) | {"bad_config": 1}
        status |= {name: fields[name] for name in ("mode", "tag") if name in status}
        items = frame.items if index % 2 else frame.items[:1]
        cases.append((Frame(items, fields), Frame([0], status)))
    return [*cases, *between(good, cases)]
