"""The fixed-point layered min-sum decoder. It defines the RTL bit for bit.

Nothing saturates. A posterior that comes within one message of the end of its range is *big*, and
is frozen for good, so no message is ever subtracted from a value that it was not added to.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError
from model.ldpc.arrays import as_frames
from model.ldpc.code import LdpcCode, whole_number
from model.ldpc.schedule import (
    DEFAULT_ITERATIONS,
    Decoded,
    Schedule,
    check_iterations,
    schedule_for,
)


@dataclass(frozen=True, kw_only=True)
class FixedFormat:
    """Widths (sign included) and the min-sum correction.

    One natural unit of LLR is ``llr_scale`` steps. A check sees a magnitude of ``x`` steps as
    ``scale * x - offset``, rounded half up and clipped to the range of a message. The defaults
    come from ``python -m model study formats``: narrower messages or posteriors leave a floor.
    """

    llr_bits: int = 5
    message_bits: int = 5
    posterior_bits: int = 7
    llr_scale: float = 1.625
    scale: float = 0.94
    offset: float = 0.4

    def __post_init__(self) -> None:
        whole_number("llr_bits", self.llr_bits, 3, 8)
        whole_number("message_bits", self.message_bits, 3, 8)
        # Any narrower, and a channel LLR alone could freeze a bit.
        narrowest = max(self.llr_bits, self.message_bits) + 1
        whole_number("posterior_bits", self.posterior_bits, narrowest, 12)
        if not 0 < self.llr_scale < math.inf:
            raise InputError(f"llr_scale must be positive and finite, not {self.llr_scale!r}")
        if not 0 < self.scale <= 1:
            raise InputError(f"scale must be above 0 and at most 1, not {self.scale!r}")
        if not 0 <= self.offset < self.max_message:
            raise InputError(
                f"offset must be at least 0 and below {self.max_message}, not {self.offset!r}"
            )

    @property
    def max_llr(self) -> int:
        """Input LLRs are clipped to plus or minus this."""
        return (1 << self.llr_bits - 1) - 1

    @property
    def max_message(self) -> int:
        """The largest magnitude of a check's message."""
        return (1 << self.message_bits - 1) - 1

    @property
    def max_extension_llr(self) -> int:
        """LLRs of bits with only one check are clipped to this, so that it can overrule them."""
        return min(self.max_message - 1, self.max_llr)

    @property
    def max_posterior(self) -> int:
        """The posterior of a filler bit."""
        return (1 << self.posterior_bits - 1) - 1

    @property
    def freeze_level(self) -> int:
        """A value is big when it is at least this, or below its negative."""
        return self.max_posterior - self.max_message

    @cached_property
    def magnitudes(self) -> tuple[int, ...]:
        """The corrected magnitude for each ``|q| < 2**message_bits``; ``max_message`` beyond."""
        return tuple(
            min(max(math.floor(self.scale * x - self.offset + 0.5), 0), self.max_message)
            for x in range(1 << self.message_bits)
        )

    def quantise(self, llrs: ArrayLike) -> NDArray[np.int8]:
        """LLRs in natural units to the nearest step (ties to even). Infinities saturate."""
        values = np.asarray(llrs)
        if values.dtype != np.float32:
            values = values.astype(np.float64)
        if np.isnan(values).any():
            raise InputError("LLRs must not be NaN")
        limit = self.max_llr / self.llr_scale
        return np.rint(np.clip(values, -limit, limit) * self.llr_scale).astype(np.int8)


DEFAULT_FORMAT = FixedFormat()


def decode_fixed(
    code: LdpcCode,
    llrs: ArrayLike,
    *,
    fmt: FixedFormat = DEFAULT_FORMAT,
    iterations: int = DEFAULT_ITERATIONS,
    layers: int | None = None,
    verify: bool = True,
) -> Decoded:
    """Decode integer LLRs in buffer order, as :func:`model.ldpc.ratematch.recover` gives them.

    A frame ends, passed, with its first *quiet* iteration: every check holds as its layer reads
    it, and no hard bit changes. A frame that reaches the limit passes if its final hard bits
    satisfy every check. That costs the hardware one more pass, which ``verify=False`` saves by
    calling the frame failed (but for a limit of 0, which always checks).
    """
    iterations = check_iterations(iterations)
    schedule, posteriors = initial_posteriors(code, llrs, fmt, layers)
    frames = posteriors.shape[1]
    result = Decoded.blank(frames, code.k, iterations)
    messages = [np.zeros((*taps.shape, frames), np.int16) for taps in schedule.taps]
    active = np.arange(frames)

    for iteration in range(1, iterations + 1):
        busy = np.zeros(len(active), np.bool_)
        for taps, layer_messages in zip(schedule.taps, messages, strict=True):
            busy |= _update_layer(posteriors, taps, layer_messages, fmt)
        if not busy.all():
            done = active[~busy]
            result.bits[done] = (posteriors[: code.k, ~busy] < 0).T
            result.passed[done] = True
            result.iterations[done] = iteration
            active, posteriors = active[busy], posteriors.compress(busy, axis=-1)
            messages = [layer_messages.compress(busy, axis=-1) for layer_messages in messages]
        if not len(active):
            break

    result.bits[active] = (posteriors[: code.k] < 0).T
    if verify or iterations == 0:
        result.passed[active] = schedule.satisfied(posteriors < 0)
    return result


def integer_llrs(code: LdpcCode, llrs: ArrayLike) -> np.ndarray:
    """``llrs`` as an array, refused unless it is a fixed-point decoder's input for ``code``."""
    values = as_frames(llrs, "LLRs", code.n, code.span)
    if values.dtype.kind not in "iu":
        raise InputError("the fixed-point decoder takes integer LLRs: quantise them first")
    return values


def initial_posteriors(
    code: LdpcCode, llrs: ArrayLike, fmt: FixedFormat, layers: int | None = None
) -> tuple[Schedule, NDArray[np.int16]]:
    """The schedule, and the posteriors (codeword bit, frame) before the first iteration."""
    values = integer_llrs(code, llrs)
    schedule = schedule_for(code, values.shape[1], layers)
    clipped = np.clip(values, -fmt.max_llr, fmt.max_llr).astype(np.int16)
    posteriors = schedule.spread(clipped, unsent=0, filler=fmt.max_posterior)
    extension = posteriors[schedule.extension]
    np.clip(extension, -fmt.max_extension_llr, fmt.max_extension_llr, out=extension)
    return schedule, posteriors


def _update_layer(
    posteriors: NDArray[np.int16],
    taps: NDArray[np.intp],
    messages: NDArray[np.int16],
    fmt: FixedFormat,
) -> NDArray[np.bool_]:
    """Run one layer in place. Returns, for each frame, whether it was anything but quiet."""

    def big(values: np.ndarray) -> np.ndarray:
        return (values >= fmt.freeze_level) | (values < -fmt.freeze_level)

    before = posteriors[taps]
    q = before - messages * ~big(before)
    table = np.array([*fmt.magnitudes, fmt.max_message], np.int16)
    magnitude = table.take(np.abs(q), mode="clip")
    least = magnitude.min(axis=0)
    is_least = magnitude == least
    runner_up = np.where(is_least, fmt.max_message, magnitude).min(axis=0)
    runner_up = np.where(is_least.sum(axis=0) > 1, least, runner_up)
    others = np.where(is_least, runner_up, least)
    negative = np.logical_xor.reduce(q < 0) ^ (q < 0)
    messages[...] = np.where(negative, -others, others) * ~big(q)
    posteriors[taps] = after = q + messages

    unsatisfied = np.logical_xor.reduce(before < 0).any(axis=0)
    return unsatisfied | ((before < 0) != (after < 0)).any(axis=(0, 1))
