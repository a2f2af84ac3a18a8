"""Exact bit LLRs of real symbols in Gaussian noise, with amplitude priors."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError
from model.modem.qam import label_bits, levels


def demap(
    received: ArrayLike, q: int, noise_variance: float, priors: ArrayLike | None = None
) -> NDArray[np.float64]:
    """Real samples (...) to the LLRs (..., q + 1) of their labels, the sign first.

    ``noise_variance`` is that of one real sample, in the units of the odd-integer symbols.
    ``priors`` are the probabilities of the amplitudes 1, 3, ...; uniform by default.
    """
    samples = np.asarray(received, np.float64)
    if not np.isfinite(samples).all():
        raise InputError("received samples must be finite")
    if not 0 < noise_variance < math.inf:
        raise InputError(f"the noise variance must be positive and finite, not {noise_variance!r}")
    points = levels(q).astype(np.int64)
    weights = np.ones(1 << q) if priors is None else np.asarray(priors, np.float64)
    if weights.shape != (1 << q,) or not (weights.min() >= 0 and 0 < weights.sum() < math.inf):
        raise InputError(f"the priors must be {1 << q} probabilities, not {priors!r}")

    with np.errstate(divide="ignore"):
        bias = np.log(weights[np.abs(points) >> 1]) - points**2 / (2 * noise_variance)
        metrics = np.outer(points / noise_variance, samples) + bias[:, None]
        llrs = [
            _log_sum(metrics[bit == 0]) - _log_sum(metrics[bit == 1]) for bit in label_bits(q).T
        ]
    return np.stack(llrs, axis=-1).reshape(*samples.shape, q + 1)


def _log_sum(metrics: NDArray[np.float64]) -> NDArray[np.float64]:
    """``log(sum(exp(metrics)))`` over axis 0, where -inf stands for a point that is never sent."""
    top = np.maximum(metrics.max(axis=0), np.finfo(np.float64).min)
    return top + np.log(np.exp(metrics - top).sum(axis=0))
