"""Bad input and bad timing: each has its documented outcome, and the next frame is right."""

import numpy as np
import pytest

from hdl.export.frames import Frame
from tb.kit.bench import run_bench
from tb.kit.player import play
from tb.pcdm import stimulus
from tb.pcdm.builds import both_cores, built, small

pytestmark = pytest.mark.sim

all_sizes = pytest.mark.parametrize("lanes", [1, 4, 32])


@both_cores
@all_sizes
def test_early_late_and_missing_last(name, lanes, rng):
    build = built(name, lanes=lanes)
    frames, answers = stimulus.misframed(build.component, rng)
    frames = [Frame(np.ones(700), first=False, junk=True), *frames]
    play(build, frames, expect=answers)
    play(build, frames, expect=answers, gaps=0.6, stalls=0.6)


@both_cores
@all_sizes
def test_headers_that_the_build_cannot_serve(name, lanes, rng):
    build = built(name, lanes=lanes)
    frames, answers = zip(*stimulus.refused(build.component, rng), strict=True)
    play(build, frames, expect=answers)
    play(build, frames, expect=answers, alone=True)


@both_cores
@all_sizes
def test_a_long_stall_fills_the_core_and_loses_nothing(name, lanes, rng):
    build = built(name, lanes=lanes)
    slots = build.component.plan.slots
    pairs = stimulus.any_sizes(build.component, rng, 2 * slots + 40, 400)
    frames, answers = zip(*pairs, strict=True)
    run = play(build, frames, expect=answers, blocked=10_000)
    assert slots <= sum(cycle < 10_000 for cycle in run.first_taken) <= slots + 17


@both_cores
@pytest.mark.parametrize("lanes", [1, 4])
def test_reset_at_any_moment(name, lanes, rng):
    build = built(name, lanes=lanes)
    before = [frame for frame, _ in stimulus.any_sizes(build.component, rng, 100, 200)]
    frames, answers = zip(*stimulus.any_sizes(build.component, rng, 45, 150), strict=True)
    for cycle in [1, 30, *range(64, 100, 3), *rng.integers(100, 900, 12)]:
        play(build, frames, expect=answers, interrupted=before, reset_at=int(cycle))


@both_cores
def test_reset_while_stalled(name, rng):
    pairs = stimulus.any_sizes(small(name).component, rng, 80, 400)
    arguments = list(zip(*pairs, strict=True))
    run_bench(small(name), "tb.pcdm.bench", tests="reset_while_stalled", args=arguments)


@both_cores
def test_nothing_of_a_long_frame_survives_in_a_short_one(name, rng):
    core = small(name).component
    most = core.config.max_index_bits
    ones = np.ones((core.plan.slots, most))
    pairs = stimulus.answered(core, stimulus.sized(core, 16, most, most), ones)
    pairs += stimulus.any_sizes(core, rng, 2 * core.plan.slots, 70)
    frames, answers = zip(*pairs, strict=True)
    play(small(name), frames, expect=answers)


def test_amplitudes_that_no_encoder_sent(rng):
    build = small("pcdm_decoder")
    core, pairs = build.component, []
    for config in stimulus.mode_configs(core):
        sound = stimulus.random_frames(core, config, rng)
        bits = sound[0][0].items
        damaged = np.stack([rng.integers(0, 2, len(bits)), bits, bits])
        damaged[1, rng.integers(len(bits))] ^= 1
        damaged[2, -1] ^= 1
        pairs += stimulus.answered(core, config, damaged) + sound
    frames, answers = zip(*pairs, strict=True)
    flags = [frame.fields["invalid"] for frame in play(build, frames, expect=answers).frames]
    assert not any(flags[3::4])
    assert np.mean(flags[::4]) > 0.9
