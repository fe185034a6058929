"""The commonest continuous families in plain floats, for a base value or one trial.

A wide model asks for those of each assumption several times, and a `Distribution` takes ten times as long.
Each function does its family's own operations in the same order, and so gives the same bits. It takes the
level, or None for the base value, and then the parameters. It gives NaN to leave anything unusual to the law.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic import special
from rerisk.stochastic.distributions.laws.law import (
    LARGEST_PROBABILITY,
    SMALLEST_HALVING,
    SMALLEST_PROBABILITY,
)

with deferred_imports():
    from rerisk.stochastic.distributions.laws.gamma_beta import Beta, Gamma, Pert


_LARGEST_POWER = 700  # of e. NumPy warns of an overflow soon after.


@dataclass(frozen=True)
class InPlainFloats:
    """Makes a function into a `Direct` that has a short cut to one value, and none to many."""

    function: Callable[..., float]

    def one(self, level: float | None, parameters: Sequence[float]) -> float:
        if level is not None and level < SMALLEST_PROBABILITY:
            return math.nan
        return self.function(level, *parameters) + 0.0  # which is the shift, and makes -0 into 0

    def many(self, levels: Floats, parameters: Sequence[Floats]) -> Floats | None:
        return None


@InPlainFloats
def normal(level: float | None, mean: float, sd: float) -> float:
    if sd < 0:
        return math.nan
    return mean if level is None else float(special.ndtri(level)) * sd + mean


def _truncated_normal(level: float | None, mean: float, sd: float, least: float, most: float) -> float:
    """As `Truncated` does it. The base value is the median."""
    if not (sd > 0 and least < most):
        return math.nan
    low, high = (least - mean) / sd, (most - mean) / sd
    side = -1 if special.ndtr(low) > 0.5 else 1  # Probabilities are measured from the nearer end.
    start = side * float(special.ndtr(side * low))
    if not (mass := side * float(special.ndtr(side * high)) - start) > 1e-290:
        return math.nan
    tail = abs(start + (0.5 if level is None else level) * mass)
    standard = side * float(special.ndtri(min(max(tail, SMALLEST_PROBABILITY), LARGEST_PROBABILITY)))
    value = min(max(standard, low), high) * sd + mean
    # At a limit, which of two zeros NumPy gives depends on the processor.
    return value if least < value < most else math.nan


# By the options that follow the parameters.
TRUNCATED_NORMALS = {
    ("truncate_minimum", "truncate_maximum"): InPlainFloats(_truncated_normal),
    ("truncate_minimum",): InPlainFloats(
        lambda level, mean, sd, least: _truncated_normal(level, mean, sd, least, math.inf)
    ),
    ("truncate_maximum",): InPlainFloats(
        lambda level, mean, sd, most: _truncated_normal(level, mean, sd, -math.inf, most)
    ),
}


@InPlainFloats
def lognormal(level: float | None, mean: float, sd: float, location: float = 0.0) -> float:
    if not (mean > location and 0 < (variation := sd / (mean - location)) < 1e100):
        return math.nan
    if level is None:
        return mean
    median = (mean - location) / float(np.hypot(1.0, variation))
    log_sd = math.sqrt(np.log1p(variation * variation))
    return _exp(log_sd * float(special.ndtri(level))) * median + location


@InPlainFloats
def uniform(level: float | None, minimum: float, maximum: float) -> float:
    if minimum > maximum:
        return math.nan
    return (minimum + maximum) / 2 if level is None else _between(level, minimum, maximum)


@InPlainFloats
def triangular(level: float | None, minimum: float, likeliest: float, maximum: float) -> float:
    if math.isnan(peak := _peak(minimum, likeliest, maximum)):
        return math.nan
    if level is None:
        return min(max((minimum + likeliest + maximum) / 3, minimum), maximum)
    return _between(_along_triangle(level, peak), minimum, maximum)


@InPlainFloats
def trigen(
    level: float | None, low: float, likeliest: float, high: float, first: float = 0.1, second: float = 0.9
) -> float:
    # Closer probabilities could round to the same place.
    if math.isnan(target := _peak(low, likeliest, high)) or not 0 <= first < second - 1e-9 < second <= 1:
        return math.nan
    peak = _peak_between_percentiles(target, first, second)
    start = _along_triangle(first, peak)
    scale = (high - low) / (_along_triangle(second, peak) - start)
    along = (1 + peak) / 3 if level is None else _along_triangle(level, peak)
    return along * scale + (low - scale * start)


@InPlainFloats
def pert(level: float | None, minimum: float, likeliest: float, maximum: float) -> float:
    if math.isnan(peak := _peak(minimum, likeliest, maximum)):
        return math.nan
    if level is None:
        return min(max((minimum + 4 * likeliest + maximum) / 6, minimum), maximum)
    logit = Pert.one_transformed(level, 1 + 4 * peak, 5 - 4 * peak)
    return _between(1 / (1 + _exp(-logit)), minimum, maximum)


@InPlainFloats
def beta(level: float | None, alpha: float, beta: float, minimum: float = 0.0, maximum: float = 1.0) -> float:
    if alpha <= 0 or beta <= 0 or minimum > maximum:
        return math.nan
    if level is None:
        return _between(alpha / (alpha + beta), minimum, maximum)
    return _between(1 / (1 + _exp(-Beta.one_transformed(level, alpha, beta))), minimum, maximum)


@InPlainFloats
def gamma(level: float | None, shape: float, scale: float, location: float = 0.0) -> float:
    if shape <= 0 or scale < 0:
        return math.nan
    return (shape if level is None else _exp(Gamma.one_transformed(level, shape))) * scale + location


@InPlainFloats
def weibull(level: float | None, shape: float, scale: float, location: float = 0.0) -> float:
    if shape <= 0 or scale < 0:
        return math.nan
    if level is None:
        return float(special.gamma(1 + 1 / shape)) * scale + location
    return _exp(1 / shape * float(np.log(-np.log1p(-level)))) * scale + location


def _peak(minimum: float, likeliest: float, maximum: float) -> float:
    """The likeliest value's place in a range, from 0 to 1."""
    if minimum <= likeliest <= maximum and 0 < maximum - minimum < math.inf:
        return (likeliest - minimum) / (maximum - minimum)
    return math.nan


def _along_triangle(level: float, peak: float) -> float:
    return math.sqrt(level * peak) if level < peak else 1 - math.sqrt((1 - level) * (1 - peak))


@lru_cache(maxsize=8192)
def _peak_between_percentiles(target: float, first: float, second: float) -> float:
    """The peak that lies so far from one percentile to another. It takes the steps of `solve_increasing`."""
    peak, step = 0.5, 0.25
    while step > SMALLEST_HALVING:
        start = _along_triangle(first, peak)
        peak += step if (peak - start) / (_along_triangle(second, peak) - start) < target else -step
        step /= 2
    return peak


def _between(along: float, minimum: float, maximum: float) -> float:
    return min(along * (maximum - minimum) + minimum, maximum)  # which keeps a NaN, since that comes first


def _exp(power: float) -> float:
    """NumPy's, whose last bit may not be that of `math.exp`."""
    return float(np.exp(power)) if abs(power) < _LARGEST_POWER else math.nan
