"""Means over repeats, with confidence intervals."""

from __future__ import annotations

import math

import numpy as np

from .._input.arrays import Floats


def mean_and_margin(samples: Floats) -> tuple[Floats, Floats | None]:
    """The mean along the first axis, and half the width of its 95% Student's t interval.

    A single sample has no interval.
    """
    count = len(samples)
    if count == 1:
        return samples[0], None
    from scipy.special import stdtrit

    # Squares of very large or very small payoffs would leave the range of a float.
    unit = np.maximum(np.abs(samples).max(axis=0), np.finfo(float).tiny)
    deviation = (samples / unit).std(axis=0, ddof=1) * unit
    return samples.mean(axis=0), stdtrit(count - 1, 0.975) * deviation / math.sqrt(count)


def describe(samples: Floats) -> str:
    """The mean of a list of numbers and its interval, such as `12.7 ± 1.3`."""
    mean, margin = mean_and_margin(samples)
    if not margin:
        return f"{mean + 0.0:,.6g}"
    size = max(abs(float(mean)), float(margin))
    if not 1e-4 <= size < 1e12 or margin < 1e-9 * size:
        return f"{mean:.4g} ± {margin:.2g}"
    decimals = max(0, 1 - math.floor(math.log10(margin)))
    return f"{mean:z,.{decimals}f} ± {margin:,.{decimals}f}"
