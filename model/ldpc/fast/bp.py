"""Belief propagation as in :mod:`model.ldpc.bp`, 16 frames at a time."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from model.ldpc.bp import MAX_RATIO, MAX_TANH, MIN_RATIO, likelihood_ratios
from model.ldpc.code import LdpcCode
from model.ldpc.fast import common
from model.ldpc.fast.lanes import load, maximum, minimum, rows, splat, store
from model.ldpc.schedule import DEFAULT_ITERATIONS, Decoded, check_iterations, schedule_for


def decode_bp(
    code: LdpcCode,
    llrs: ArrayLike,
    *,
    iterations: int = DEFAULT_ITERATIONS,
    layered: bool = False,
    layers: int | None = None,
) -> Decoded:
    """See :func:`model.ldpc.bp.decode_bp`."""
    iterations = check_iterations(iterations)
    ratios = np.ascontiguousarray(likelihood_ratios(code, llrs))
    schedule = schedule_for(code, ratios.shape[1], layers)
    checks = common.flat_checks(schedule)
    counts = [schedule.size] * 3 + [len(checks.taps)] + [common.MAX_DEGREE] * 2
    result = Decoded.blank(len(ratios), code.k, iterations)
    _decode(
        ratios,
        (schedule.positions, schedule.filler.start, schedule.filler.stop, checks),
        # Passed in, because numba's cache would keep another module's old constants.
        (MAX_TANH, MIN_RATIO, MAX_RATIO),
        tuple(rows(count, np.float32) for count in counts),
        iterations,
        bool(layered),
        result,
    )
    return result


@njit(cache=True)
def _decode(
    ratios: np.ndarray,
    layout: tuple,
    limits: tuple,
    state: tuple,
    iterations: int,
    layered: bool,
    result: Decoded,
) -> None:
    positions, filler_start, filler_stop, checks = layout
    channel, posteriors, updated, messages, tanhs, products = state
    filler, width = slice(filler_start, filler_stop), channel.shape[1]
    hard = np.zeros(len(channel), np.uint64)
    for first in range(0, len(ratios), width):
        group = ratios[first : first + width]
        active = common.spread(group, positions, channel, filler, (np.float32(1), limits[2]))
        common.fill(messages, 0, len(messages), 1)
        _copy(channel, posteriors)
        for iteration in range(iterations + 1):
            if iteration and layered:
                _iterate(checks, limits, (posteriors, posteriors, messages, tanhs, products), True)
            elif iteration:
                _copy(channel, updated)
                _iterate(checks, limits, (posteriors, updated, messages, tanhs, products), False)
                posteriors, updated = updated, posteriors
            common.decide(posteriors, 1, hard, active)
            failed = common.unsatisfied(checks, hard, active)
            common.record_pass(result, first, active ^ failed, iteration)
            active = failed
            if not active:
                break
        common.unload(hard, result.bits[first : first + width])


@njit(cache=True)
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        store(target, row, load(source, row))


@njit(cache=True)
def _iterate(checks: common.Checks, limits: tuple, state: tuple, layered: bool) -> None:
    """One pass over the checks, reading ``posteriors`` and multiplying into ``updated``."""
    starts, taps = checks
    posteriors, updated, messages, tanhs, products = state
    max_tanh, min_ratio, max_ratio = limits
    one = splat(messages, 1)
    low_tanh, high_tanh = splat(messages, -max_tanh), splat(messages, max_tanh)
    low, high = splat(messages, min_ratio), splat(messages, max_ratio)
    for check in range(len(starts) - 1):
        first = np.int64(starts[check])
        degree = starts[check + 1] - first
        before = one
        for index in range(degree):
            belief = load(posteriors, taps[np.uint64(first + index)])
            old = load(messages, first + index)
            tanh = (belief - old) / (belief + old)
            store(tanhs, index, tanh)
            store(products, index, before)
            before = before * tanh
        after = one
        for index in range(degree - 1, -1, -1):
            others = minimum(maximum(load(products, index) * after, low_tanh), high_tanh)
            after = after * load(tanhs, index)
            sent = (one + others) / (one - others)
            bit = taps[np.uint64(first + index)]
            belief = load(updated, bit)
            if layered:
                belief = belief / load(messages, first + index)
            store(messages, first + index, sent)
            store(updated, bit, minimum(maximum(belief * sent, low), high))
