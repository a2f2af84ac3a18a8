"""The model's noise is Gaussian, and the hardware's is the model's."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from scipy import stats

from boards import randomness
from boards.randomness import NOISE_STREAM, UNIFORM_BITS, Xoroshiro
from hdl.export.frames import Frame
from hdl.export.verilog import to_verilog
from hdl.selftest.noise import NoiseSource, noise_shape
from hdl.stream import framed
from tb.kit.player import play

UNIT = 1 << randomness.SCALE_FRACTION
EXACT = randomness.MAGNITUDE_FRACTION + randomness.SCALE_FRACTION  # fraction bits: no rounding


def in_sigmas(steps, fraction):
    return (steps + 0.5) / (1 << fraction)


def test_the_generator_is_xoroshiro128plus():
    # The first two by hand: 1 + 2, then (1 << 24 ^ 3 ^ 3 << 16) + (3 << 37).
    words = Xoroshiro(1, 2, warm_up=0).words(4).tolist()
    assert words == [3, 412333834243, 2360170716294286339, 9295852285959843169]


def test_the_exact_distribution_is_normal_to_beyond_four_sigma():
    """Every uniform input once: no sampling error."""
    x = in_sigmas(randomness.noise_from_uniform(np.arange(1 << UNIFORM_BITS), UNIT, EXACT), EXACT)
    assert x.mean() == 0
    assert x.var() == pytest.approx(1, abs=1e-3)
    assert stats.kurtosis(x) == pytest.approx(0, abs=0.01)
    for sigmas in np.arange(0.25, 4.51, 0.25):
        for tail in (x > sigmas, x < -sigmas):
            tolerance = 0.01 if sigmas <= 4 else 0.04
            assert tail.mean() == pytest.approx(stats.norm.sf(sigmas), rel=tolerance)
    assert x.max() > 5


def test_a_million_pairs_are_normal_and_independent():
    pairs = randomness.noise_pairs(Xoroshiro(1, NOISE_STREAM), 1_000_000, UNIT, EXACT)
    x = in_sigmas(pairs, EXACT).ravel()
    edges = np.array([-np.inf, *np.arange(-4, 4.1, 0.5), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * len(x)
    # The table's cells shift up to 0.5% of a bin to the next, which so many samples would show.
    assert np.all(abs(np.histogram(x, edges)[0] - expected) < 4 * expected**0.5 + 0.005 * expected)
    for values in (x, x**2 - 1):
        for lag in range(1, 9):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4 / len(x) ** 0.5


def test_neighbouring_seeds_are_unrelated():
    first, second = (Xoroshiro(seed, NOISE_STREAM).words(8) for seed in (2, 3))
    assert 200 < np.bitwise_count(first ^ second).sum() < 312


class NoiseTap(wiring.Component):
    """Answers each beat with a pair of noise samples."""

    def __init__(self):
        ports = {"i": In(framed(1, {})), "o": Out(framed(data.ArrayLayout(noise_shape(4), 1), {}))}
        super().__init__(ports | {"seed": In(32), "scale": In(14)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.noise = noise = NoiseSource(fraction=4)
        m.d.comb += [
            noise.seed.eq(self.seed),
            noise.scale.eq(self.scale),
            self.o.valid.eq(self.i.valid & noise.o.valid),
            self.i.ready.eq(self.o.valid & self.o.ready),
            noise.o.ready.eq(self.i.ready),
            self.o.payload.data[0].eq(noise.o.payload),
            self.o.payload.last.eq(self.i.payload.last),
            self.o.payload.user.first.eq(self.i.payload.user.first),
        ]
        return m


@pytest.mark.sim
@pytest.mark.parametrize(("seed", "scale"), [(0, UNIT), (2**32 - 1, 2**14 - 1), (7, 1234), (7, 0)])
def test_the_hardware_equals_the_model_under_back_pressure(seed, scale):
    count = 100_000  # enough to reach the last octave of the table
    expected = randomness.noise_pairs(Xoroshiro(seed, NOISE_STREAM), count, scale, 4)
    play(
        to_verilog(NoiseTap(), "noise_tap"),
        [Frame(np.zeros(count, np.uint8), {})],
        expect=[Frame(expected, {})],
        inputs={"seed": seed, "scale": scale},
        gaps=0.2,
        stalls=0.2,
    )
