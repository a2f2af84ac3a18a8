"""Floating-point belief propagation (sum-product), flooding or layered.

Beliefs are likelihood ratios P(0)/P(1) in float32. With ``tanh(L/2) = (x - 1)/(x + 1)`` for
``x = exp(L)``, the exact check rule needs only the four basic operations. That is fast, and lets a
compiled kernel agree with this definition to the last bit.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.ldpc.arrays import as_frames
from model.ldpc.code import LdpcCode
from model.ldpc.schedule import DEFAULT_ITERATIONS, Decoded, check_iterations, schedule_for

Ratios = NDArray[np.floating]

MAX_LLR = 30.0
#: Limits a message to an LLR of 16.6, as far as float32 resolves a tanh.
MAX_TANH = np.float32(1 - 2.0**-23)
#: Limits a posterior to an LLR of 54, which leaves room in float32 to swap one of its messages.
MAX_RATIO = np.float32(2.0**78)
MIN_RATIO = np.float32(2.0**-78)


def likelihood_ratios(code: LdpcCode, llrs: ArrayLike) -> Ratios:
    """``exp`` of a decoder's input LLRs. Infinities saturate."""
    values = as_frames(llrs, "LLRs", code.n, code.span)
    return np.exp(np.clip(values, -MAX_LLR, MAX_LLR).astype(np.float32, copy=False))


def decode_bp(
    code: LdpcCode,
    llrs: ArrayLike,
    *,
    iterations: int = DEFAULT_ITERATIONS,
    layered: bool = False,
    layers: int | None = None,
) -> Decoded:
    """Decode natural LLRs in buffer order, as :func:`model.ldpc.ratematch.recover` gives them.

    A frame ends, passed, as soon as its hard bits satisfy every check.
    """
    iterations = check_iterations(iterations)
    ratios = likelihood_ratios(code, llrs)
    schedule = schedule_for(code, ratios.shape[1], layers)
    channel = schedule.spread(ratios, unsent=1, filler=float(MAX_RATIO))
    posteriors = channel.copy()
    messages = [np.ones((*taps.shape, len(ratios)), np.float32) for taps in schedule.taps]
    result = Decoded.blank(len(ratios), code.k, iterations)
    active = np.arange(len(ratios))

    for iteration in range(iterations + 1):
        if iteration and layered:
            _layered_iteration(schedule.taps, posteriors, messages)
        elif iteration:
            posteriors = _flooding_iteration(schedule.taps, posteriors, messages, channel)
        result.bits[active] = (posteriors[: code.k] < 1).T
        busy = ~schedule.satisfied(posteriors < 1)
        if not busy.all():
            result.passed[active[~busy]] = True
            result.iterations[active[~busy]] = iteration
            active = active[busy]
            posteriors, channel, *messages = (
                array.compress(busy, axis=-1) for array in (posteriors, channel, *messages)
            )
        if not len(active):
            break
    return result


def check_messages(tanhs: Ratios) -> Ratios:
    """The ratio that a check sends down each edge (axis 0), from the tanh of all the others."""
    before, after = np.ones_like(tanhs), np.ones_like(tanhs)
    for edge in range(1, len(tanhs)):
        before[edge] = before[edge - 1] * tanhs[edge - 1]
        after[-1 - edge] = after[-edge] * tanhs[-edge]
    others = np.clip(before * after, -MAX_TANH, MAX_TANH)
    return (1 + others) / (1 - others)


def _flooding_iteration(
    layers: tuple[NDArray[np.intp], ...],
    posteriors: Ratios,
    messages: list[Ratios],
    channel: Ratios,
) -> Ratios:
    updated = channel.copy()
    for taps, sent in zip(layers, messages, strict=True):
        belief = posteriors[taps]
        sent[...] = check_messages((belief - sent) / (belief + sent))
        updated[taps] = np.clip(updated[taps] * sent, MIN_RATIO, MAX_RATIO)
    return updated


def _layered_iteration(
    layers: tuple[NDArray[np.intp], ...], posteriors: Ratios, messages: list[Ratios]
) -> None:
    for taps, sent in zip(layers, messages, strict=True):
        belief, old = posteriors[taps], sent.copy()
        sent[...] = check_messages((belief - old) / (belief + old))
        posteriors[taps] = np.clip(belief / old * sent, MIN_RATIO, MAX_RATIO)
