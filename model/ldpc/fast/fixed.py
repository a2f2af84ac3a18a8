"""The fixed-point decoder of :mod:`model.ldpc.fixed`, 64 frames at a time."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from model.ldpc.code import LdpcCode
from model.ldpc.fast import common
from model.ldpc.fast.lanes import bitmask, load, maximum, minimum, rows, splat, store, where
from model.ldpc.fixed import DEFAULT_FORMAT, FixedFormat, integer_llrs
from model.ldpc.schedule import DEFAULT_ITERATIONS, Decoded, check_iterations, schedule_for


def decode_fixed(
    code: LdpcCode,
    llrs: ArrayLike,
    *,
    fmt: FixedFormat = DEFAULT_FORMAT,
    iterations: int = DEFAULT_ITERATIONS,
    layers: int | None = None,
    verify: bool = True,
) -> Decoded:
    """See :func:`model.ldpc.fixed.decode_fixed`."""
    iterations = check_iterations(iterations)
    values = integer_llrs(code, llrs)
    schedule = schedule_for(code, values.shape[1], layers)
    checks = common.flat_checks(schedule)
    dtype = np.int8 if fmt.posterior_bits <= 8 and fmt.message_bits <= 6 else np.int16

    limits = np.where(
        schedule.positions < schedule.extension.start, fmt.max_llr, fmt.max_extension_llr
    ).astype(np.int8)
    clipped = np.maximum(np.minimum(values[:, : len(limits)], limits), -limits)
    # The corrected magnitude of x is the number of these steps that x reaches.
    steps = rows(fmt.max_message, dtype)
    steps.T[:] = np.searchsorted(fmt.magnitudes, np.arange(1, fmt.max_message + 1))

    result = Decoded.blank(len(values), code.k, iterations)
    _decode(
        np.ascontiguousarray(clipped, dtype),
        (schedule.positions, schedule.filler.start, schedule.filler.stop, checks),
        (fmt.max_posterior, fmt.freeze_level, steps),
        tuple(rows(count, dtype) for count in (schedule.size, len(checks.taps), common.MAX_DEGREE)),
        (iterations, bool(verify) or iterations == 0),
        result,
    )
    return result


@njit(cache=True)
def _decode(
    llrs: np.ndarray, layout: tuple, fmt: tuple, state: tuple, limit: tuple, result: Decoded
) -> None:
    positions, filler_start, filler_stop, checks = layout
    known, freeze_level, steps = fmt
    posteriors, messages, _ = state
    iterations, verify = limit
    filler, width = slice(filler_start, filler_stop), posteriors.shape[1]
    hard = np.zeros(len(posteriors), np.uint64)
    for first in range(0, len(llrs), width):
        active = common.spread(
            llrs[first : first + width], positions, posteriors, filler, (0, known)
        )
        common.fill(messages, 0, len(messages), 0)
        for iteration in range(1, iterations + 1):
            quiet = active & ~_iterate(checks, state, freeze_level, steps)
            if quiet:
                common.decide(posteriors, 0, hard, quiet)
                common.record_pass(result, first, quiet, iteration)
                active ^= quiet
            if not active:
                break
        if active:
            common.decide(posteriors, 0, hard, active)
            if verify:
                passed = active & ~common.unsatisfied(checks, hard, active)
                common.record_pass(result, first, passed, iterations)
        common.unload(hard, result.bits[first : first + width])


@njit(cache=True)
def _iterate(
    checks: common.Checks, state: tuple, freeze_level: int, steps: np.ndarray
) -> np.uint64:
    """One iteration. Returns the lanes in which it was not quiet."""
    starts, taps = checks
    posteriors, messages, inputs = state
    zero, one = splat(posteriors, 0), splat(posteriors, 1)
    high, low = splat(posteriors, freeze_level), splat(posteriors, -freeze_level)
    last_step = load(steps, len(steps) - 1)
    busy = zero  # only the sign bits of this, `parity` and `signs` count
    for check in range(len(starts) - 1):
        first, stop = np.uint64(starts[check]), np.uint64(starts[check + 1])
        parity, signs, least, runner_up = zero, zero, last_step, last_step
        for edge in range(first, stop):
            before = load(posteriors, taps[edge])
            q = where((before >= high) | (before < low), before, before - load(messages, edge))
            store(inputs, edge - first, q)
            magnitude = maximum(q, zero - maximum(q, zero - last_step))
            runner_up = minimum(runner_up, maximum(least, magnitude))
            least = minimum(least, magnitude)
            parity, signs = parity ^ before, signs ^ q
        busy = busy | parity

        # The correction is monotone, so it can wait until the two minima are known.
        small, large = zero, zero
        for step in range(len(steps)):
            small = where(least >= load(steps, step), small + one, small)
            large = where(runner_up >= load(steps, step), large + one, large)

        for edge in range(first, stop):
            q = load(inputs, edge - first)
            size = where(least < maximum(q, zero - q), small, large)
            message = where((signs ^ q) < zero, zero - size, size)
            message = where((q >= high) | (q < low), zero, message)
            after = q + message
            busy = busy | (after ^ load(posteriors, taps[edge]))
            store(messages, edge, message)
            store(posteriors, taps[edge], after)
    return bitmask(busy < zero)
