"""A million frames through each PCDM core."""

import pytest

from tb.kit.player import play
from tb.pcdm import stimulus
from tb.pcdm.builds import both_cores, small

pytestmark = [pytest.mark.sim, pytest.mark.long]

FRAMES = 1_000_000


@both_cores
def test_a_million_frames(name, rng):
    """Rounds of every mode and of random sizes, shuffled. Short modes get the most frames."""
    build = small(name)
    core, done = build.component, 0
    while done < FRAMES:
        pairs = stimulus.any_sizes(core, rng, 500, 400)
        for config in stimulus.mode_configs(core):
            count = 250 if config.nd * (config.q + 1) == 600 else 4
            pairs += stimulus.random_frames(core, config, rng, count)
        frames, answers = zip(*stimulus.shuffled(pairs, rng), strict=True)
        gaps, stalls = rng.choice([0, 0.3, 0.7], 2)
        play(build, frames, expect=answers, gaps=gaps, stalls=stalls, seed=done)
        done += len(frames)
