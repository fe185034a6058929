"""The statistics of one forecast's trials."""

import math
import sys
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rerisk.core.arrays import Floats
from rerisk.stochastic.histogram import Histogram, histogram

_CACHED = 32_768  # values that are worked on at a time, so that they stay in the processor's cache
_SHRINK = 2.0**64  # a power of two, which rescales exactly
_VAST = sys.float_info.max / _SHRINK


class Sample:
    """The valid trials of one cell; NaN and infinite values are left out. An undefined statistic is NaN."""

    def __init__(self, values: ArrayLike) -> None:
        given = np.asarray(values, dtype=float).ravel()
        finite = np.isfinite(given)
        self.values: Floats = given if finite.all() else given[finite]
        self.count = len(self.values)

    @cached_property
    def sorted(self) -> Floats:
        return np.sort(self.values)

    @cached_property
    def min(self) -> float:
        return float(self.values.min()) if self.count else math.nan

    @cached_property
    def max(self) -> float:
        return float(self.values.max()) if self.count else math.nan

    @cached_property
    def mean(self) -> float:
        if not self.min < self.max:
            return self.min
        return float(self._shrunk.mean()) * _SHRINK if self._is_vast else float(self.values.mean())

    @property
    def _is_vast(self) -> bool:
        """Whether a sum or a difference of the values could overflow."""
        return max(-self.min, self.max) > _VAST

    @cached_property
    def _shrunk(self) -> Floats:
        return self.values / _SHRINK

    @property
    def median(self) -> float:
        return self.percentile(0.5)

    @cached_property
    def _moments(self) -> tuple[float, float, float]:
        """The sd, and the sums of the third and fourth powers of the standard scores."""
        if self.count < 2 or self.min == self.max:
            return (math.nan if self.count < 2 else 0.0), math.nan, math.nan
        if self._is_vast:
            sd, third, fourth = Sample(self._shrunk)._moments
            return sd * _SHRINK, third, fourth
        # A power of two near the range rescales exactly, and keeps fourth powers from overflowing.
        unit = math.ldexp(0.5, math.frexp(self.max / 2 - self.min / 2)[1])
        second, third, fourth = _sums_of_powers(self.values, self.mean, unit).tolist()
        variance = second / (self.count - 1)
        return unit * math.sqrt(variance), third / variance**1.5, fourth / variance**2

    @property
    def sd(self) -> float:
        """The sample standard deviation, as STDEV.S."""
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self.sd * self.sd

    @property
    def skewness(self) -> float:
        """The sample skewness, as SKEW."""
        n = self.count
        return self._moments[1] * n / ((n - 1) * (n - 2)) if n > 2 else math.nan

    @property
    def kurtosis(self) -> float:
        """The sample kurtosis, as KURT plus 3, so that a normal has 3."""
        n = self.count
        if n < 4:
            return math.nan
        return (self._moments[2] * n * (n + 1) / (n - 1) - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3)) + 3

    @property
    def mean_std_error(self) -> float:
        """The standard error of the mean, sd / √n. It overstates the error of a Latin hypercube."""
        return self.sd / math.sqrt(self.count) if self.count else math.nan

    @cached_property
    @np.errstate(over="ignore")
    def widest_gap(self) -> float:
        """The greatest distance between two trials that are next to each other in order."""
        pieces = (self.sorted[start : start + _CACHED + 1] for start in range(0, self.count - 1, _CACHED))
        return max((float(np.diff(piece).max()) for piece in pieces), default=0.0)

    @cached_property
    def mode(self) -> float:
        """The commonest value, the lowest in a tie; NaN if no value repeats."""
        changes = self.sorted[1:] != self.sorted[:-1]
        if changes.all():
            return math.nan
        starts = np.flatnonzero(np.concatenate([[True], changes]))
        return float(self.sorted[starts[np.diff(starts, append=self.count).argmax()]])

    def percentile(self, p: float) -> float:
        """The value with a share p of the trials below it, for p from 0 to 1, as PERCENTILE.INC."""
        if not (self.count and 0 <= p <= 1):
            return math.nan
        position = whole_if_nearly(p * (self.count - 1))
        below, above = float(self.sorted[math.floor(position)]), float(self.sorted[math.ceil(position)])
        share = float(position % 1)
        if math.isinf(above - below):
            return (1 - share) * below + share * above
        return below + share * (above - below)

    def probability(self, lower: float | None = None, upper: float | None = None) -> float:
        """The share of trials from `lower` to `upper`, ends included.

        As in Excel's comparisons, a value that matches an end to 15 digits counts as that end.
        """
        lower = -math.inf if lower is None else lower
        upper = math.inf if upper is None else upper
        if not self.count or math.isnan(lower) or math.isnan(upper):
            return math.nan
        first = np.searchsorted(self.sorted, lower * (1 - math.copysign(1e-15, lower)), side="left")
        last = np.searchsorted(self.sorted, upper * (1 + math.copysign(1e-15, upper)), side="right")
        return max(int(last - first), 0) / self.count

    def value_at_risk(self, confidence: float = 0.95, is_loss: bool = False) -> float:
        """The smallest loss that at least the share `confidence` of trials stays within."""
        if not (self.count and 0 <= confidence <= 1):
            return math.nan
        return float(self._worst_losses(confidence, is_loss, most=1)[0])

    def cvar(self, confidence: float = 0.95, is_loss: bool = False) -> float:
        """The mean of the worst 1 - confidence of losses, the last one in part (Rockafellar and Uryasev)."""
        if not (self.count and 0 <= confidence <= 1):
            return math.nan
        if self._is_vast:
            return Sample(self._shrunk).cvar(confidence, is_loss) * _SHRINK
        losses = self._worst_losses(confidence, is_loss)
        tail = self.count - whole_if_nearly(confidence * self.count)
        return float(losses[0] + ((losses - losses[0]).sum() / tail if tail else 0))

    def _worst_losses(self, confidence: float, is_loss: bool, most: int | None = None) -> Floats:
        """The losses from the value at risk upwards."""
        first = max(math.ceil(whole_if_nearly(confidence * self.count)) - 1, 0)
        return self.sorted[first:][:most] if is_loss else 0 - self.sorted[::-1][first:][:most]

    def histogram(self, bins: int = 50) -> Histogram:
        """The trials counted into bars, of which there are at most about `bins`."""
        return histogram(self.sorted, bins)


def _sums_of_powers(values: Floats, mean: float, unit: float) -> Floats:
    """The sums of the second, third and fourth powers of the deviations, measured in a unit."""
    if len(values) > _CACHED:
        half = len(values) // 16 * 8  # where NumPy's own pairwise sum divides them
        return _sums_of_powers(values[:half], mean, unit) + _sums_of_powers(values[half:], mean, unit)
    deviations = values - mean
    deviations /= unit
    squares = deviations * deviations
    return np.array([squares.sum(), (deviations * squares).sum(), (squares * squares).sum()])


def whole_if_nearly(position: float) -> float:
    """The nearest whole number if only rounding keeps `position` from it, else `position` itself.

    0.07 * 100 is 7.000000000000001, which must not be rounded up to the eighth trial.
    """
    return round(position) if math.isclose(position, round(position), rel_tol=1e-14) else position
