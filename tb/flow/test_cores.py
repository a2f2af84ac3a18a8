"""What every core must stand, tried on its small build."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hdl import catalog
from hdl.export.frames import Frame
from tb.kit.player import play
from tb.kit.settings import seeded

pytestmark = [
    pytest.mark.sim,
    pytest.mark.parametrize("build", catalog.small_builds(), ids=lambda build: build.core.name),
]


@cache
def examples(spec):
    return tuple(zip(*catalog.build(spec).examples(seeded(spec), 120), strict=True))


@pytest.mark.parametrize(("gaps", "stalls"), [(0, 0), (0.8, 0), (0, 0.9), (0.4, 0.4)])
def test_random_modes_with_gaps_and_stalls(build, gaps, stalls):
    frames, answers = examples(build.spec)
    play(build, frames, expect=answers, gaps=gaps, stalls=stalls)


def test_lone_frames_come_out(build):
    frames, answers = examples(build.spec)
    play(build, frames[:12], expect=answers[:12], alone=True)


def test_output_stalled_for_a_long_time(build):
    frames, answers = examples(build.spec)
    run = play(build, frames, expect=answers, blocked=70_000)
    assert run.frames[0].first_cycle == 70_000


@pytest.mark.parametrize("stalled", [False, True], ids=["running", "stalled"])
def test_reset_at_any_time_leaves_nothing_behind(build, stalled, rng):
    frames, answers = examples(build.spec)
    for cycle in np.geomspace(2, 20_000, 16) * rng.uniform(1, 1.5, 16):
        start = rng.integers(len(frames) - 6)
        kept = slice(start, start + 6)
        options = {"reset_at": int(cycle), "blocked": int(cycle) * stalled}
        play(build, frames[kept], expect=answers[kept], interrupted=frames[::-1], **options)


def test_beats_outside_a_frame_are_dropped(build):
    frames, answers = examples(build.spec)
    strays = [Frame(frame.items, frame.fields, first=False) for frame in frames[:12]]
    mixed = [frame for pair in zip(strays, frames[:12], strict=True) for frame in pair]
    play(build, mixed, expect=answers[:12], gaps=0.2)


def test_padding_and_later_header_bits_are_ignored(build):
    frames, answers = examples(build.spec)
    play(build, [replace(frame, junk=True) for frame in frames[:40]], expect=answers[:40])
