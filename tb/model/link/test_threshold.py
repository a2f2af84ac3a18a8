"""The threshold search, on channels whose true crossing is known."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from model.errors import InputError
from model.link.simulate import Counts
from model.link.threshold import binomial_interval, fit, search

CROSSING = 3.317
PROBIT = NormalDist().inv_cdf(0.01)
CURVES = {
    "shallow": (0.14, lambda x: NormalDist().cdf(PROBIT - 1.2 * x)),
    "steep": (0.05, lambda x: NormalDist().cdf(PROBIT - 5 * x)),
    "exponential": (0.1, lambda x: min(0.01 * math.exp(-6 * x), 1)),
    "with a floor": (0.05, lambda x: 0.001 + 0.999 * NormalDist().cdf(-2.3656 - 4 * x)),
}


def channel(bler, seed, size=256):
    rng = np.random.default_rng(seed)
    return lambda snr, _: Counts(size, int(rng.binomial(size, bler(snr - CROSSING))))


@pytest.mark.parametrize("name", CURVES)
def test_the_interval_covers_the_true_crossing(name):
    step, bler = CURVES[name]
    found = [search(channel(bler, seed), 0, step=step, precision=0.025) for seed in range(60)]
    errors = np.array([threshold.snr_db - CROSSING for threshold in found])
    widths = np.array([threshold.half_width_db for threshold in found])
    assert widths.max() <= 0.025
    assert (np.abs(errors) <= widths).mean() >= 0.85
    assert abs(errors.mean()) < 0.006


def test_no_batch_is_used_twice():
    numbers, run = [], channel(CURVES["steep"][1], 0)
    search(
        lambda snr, number: numbers.append(number) or run(snr, number), 0, step=0.05, precision=0.05
    )
    assert numbers == list(range(len(numbers)))


@pytest.mark.parametrize("floor", [1.0, 0.05])
def test_a_curve_that_never_crosses_is_refused(floor):
    with pytest.raises(InputError, match="floor"):
        search(channel(lambda x: 1 if x < 0 else floor, 0), 0, step=0.1, precision=0.05)


@pytest.mark.parametrize("precision", [0, -1, math.nan, math.inf])
def test_an_impossible_precision_is_refused(precision):
    with pytest.raises(InputError, match="precision"):
        search(channel(CURVES["steep"][1], 0), 0, step=0.1, precision=precision)


def test_counts_that_show_no_falling_line_have_no_fit():
    assert fit({1.0: Counts(100, 10), 2.0: Counts(100, 0)}) is None
    assert fit({1.0: Counts(100, 10), 2.0: Counts(100, 20)}) is None


def test_binomial_interval():
    assert binomial_interval(Counts(100, 10)) == pytest.approx((0.0552, 0.1744), abs=1e-4)
    assert binomial_interval(Counts(100_000, 0)) == pytest.approx((0, 3.84e-5), abs=1e-7)
