"""What every law offers, and the two things done to any of them: placing and truncating.

Parameters are arrays with one entry, or one for each trial. A trial's result must come out the same, bit for
bit, either way and whatever the other trials hold. So laws avoid `**` (NumPy has shortcuts for a constant
exponent), sums along an axis (their order depends on the shape) and loops that run until all trials converge.

A continuous law without lists may also be given columns, to draw many assumptions at once, each in a row.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Verdict

SMALLEST_PROBABILITY = 1e-305
LARGEST_PROBABILITY = 1 - 2.0**-53
# Probabilities this close count as equal, so that rounding in 0.7 + 0.1 + 0.1 cannot move a P90.
TIE = 1e-13
SMALLEST_HALVING = 2e-16  # of `solve_increasing`
ZERO, ONE = np.zeros(1), np.ones(1)


class Law(ABC):
    """The mathematics of a distribution in standard form, before it is moved and scaled.

    Both tails are spelled out, since 1 - p loses a small upper tail.
    """

    @abstractmethod
    def quantile(self, p: Floats) -> Floats:
        """The smallest x with P(X <= x) >= p, for p strictly between 0 and 1."""

    @abstractmethod
    def upper_quantile(self, q: Floats) -> Floats:
        """The smallest x with P(X > x) <= q."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats:
        """P(X <= x), for any x, infinities included."""

    @abstractmethod
    def survival(self, x: Floats) -> Floats:
        """P(X > x)."""

    @abstractmethod
    def density(self, x: Floats) -> Floats:
        """The density, or the probability of x for a discrete law."""

    @abstractmethod
    def centre(self) -> Floats | float:
        """The mean, or for a discrete law the nearest possible value. NaN where there is no mean."""

    def truncated(self, low: Floats, high: Floats) -> tuple["Law", Verdict]:
        """This law between two limits, both included, and whether they leave anything."""
        law = Truncated(self, low, high, excluded=low)
        return law, law.possible


class Symmetric(Law):
    """A law that is symmetric about 0."""

    def upper_quantile(self, q: Floats) -> Floats:
        return -self.quantile(q)

    def survival(self, x: Floats) -> Floats:
        return self.cdf(-x)

    def centre(self) -> Floats | float:
        return 0.0


@dataclass
class Mirrored(Law):
    """The law of -X, for a continuous X."""

    law: Law

    def quantile(self, p: Floats) -> Floats:
        return -self.law.upper_quantile(p)

    def upper_quantile(self, q: Floats) -> Floats:
        return -self.law.quantile(q)

    def cdf(self, x: Floats) -> Floats:
        return self.law.survival(-x)

    def survival(self, x: Floats) -> Floats:
        return self.law.cdf(-x)

    def density(self, x: Floats) -> Floats:
        return self.law.density(-x)

    def centre(self) -> Floats | float:
        return -self.law.centre()


class Truncated(Law):
    """A law from `low` to `high`, rescaled. `excluded` is the last value cut off below."""

    def __init__(self, law: Law, low: Floats, high: Floats, excluded: Floats) -> None:
        self.law, self.low, self.high, self.excluded = law, low, high, excluded
        # Probabilities are measured from the nearer end of the law, where they keep their digits.
        self.from_above = law.cdf(excluded) > 0.5
        self.start = self._level(excluded)
        self.mass = self._level(high) - self.start
        self.possible = self.mass > 1e-290

    def _level(self, x: Floats) -> Floats:
        return self._by_side(lambda: self.law.cdf(x), lambda: -self.law.survival(x))

    def _by_side(self, below: Callable[[], Floats], above: Callable[[], Floats]) -> Floats:
        if not self.from_above.any():
            return below()
        return above() if self.from_above.all() else np.where(self.from_above, above(), below())

    def quantile(self, p: Floats) -> Floats:
        level = np.where(self.possible, np.abs(self.start + p * self.mass), 0.5)
        level = np.clip(level, SMALLEST_PROBABILITY, LARGEST_PROBABILITY)
        x = self._by_side(lambda: self.law.quantile(level), lambda: self.law.upper_quantile(level))
        return np.clip(x, self.low, self.high)

    def upper_quantile(self, q: Floats) -> Floats:
        return self.quantile(1 - q)

    def cdf(self, x: Floats) -> Floats:
        return np.clip((self._level(x) - self.start) / self.mass, 0, 1)

    def survival(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def density(self, x: Floats) -> Floats:
        return np.where((x >= self.low) & (x <= self.high), self.law.density(x) / self.mass, 0.0)

    def centre(self) -> Floats:
        """The median, which stands in for the mean."""
        return self.quantile(np.array([0.5]))


@dataclass
class Placed:
    """The law of location + scale * X. With a scale of 0 the value is certain."""

    law: Law
    location: Floats | None = None
    scale: Floats | None = None
    mean: Floats | None = None
    """Given where the parameters state it more exactly than scaling the law's own mean would."""
    maximum: Floats | None = None
    """An upper end that rounding must not pass."""
    notice: str | None = None
    """How the law had to be repaired, if it did. It follows the function's name and "'s"."""

    def value(self, standard: Floats) -> Floats:
        if self.scale is not None:
            standard = standard * self.scale
        if self.location is not None:
            standard = standard + self.location
        return standard if self.maximum is None else np.minimum(standard, self.maximum)

    def standard(self, value: Floats, certain: float = np.inf) -> Floats:
        """The inverse of `value`; a certain value itself maps to `certain`."""
        if self.location is not None:
            value = value - self.location
        if self.scale is None:
            return value
        return np.where((self.scale == 0) & (value == 0), certain, value / np.abs(self.scale))


def between(law: Law, minimum: Floats, maximum: Floats, mean: Floats | None = None) -> Placed:
    """A law on 0 to 1, stretched."""
    return Placed(law, minimum, maximum - minimum, mean, maximum)


def share(part: Floats, whole: Floats) -> Floats:
    """part / whole, and a harmless half where a degenerate distribution makes that 0 / 0."""
    return np.where(whole == 0, 0.5, part / whole)


def either(condition: Any, these: Any, others: Any) -> Any:
    """`np.where`, which is also quick for NumPy's scalars."""
    if isinstance(condition, np.bool_):
        return these if condition else others
    return np.where(condition, these, others)


def solve_increasing(function: Callable[[Floats], Floats], target: Floats, low: float, high: float) -> Floats:
    """Where `function` reaches `target`, by a fixed number of halvings so that trials stay independent.

    A target that is a NumPy scalar gives a scalar, several times as quickly as an array of one would.
    """
    middle: Any = (
        np.float64((low + high) / 2) if isinstance(target, np.floating) else np.array([(low + high) / 2])
    )
    step = (high - low) / 4
    while step > SMALLEST_HALVING:
        middle = middle + either(function(middle) < target, step, -step)
        step /= 2
    return middle
