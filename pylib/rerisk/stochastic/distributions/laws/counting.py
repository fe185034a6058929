"""What laws on 0, 1, 2, ... share: an exact search for quantiles, and the methods that mostly avoid it."""

from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import Self

import numpy as np

from rerisk.core.arrays import Floats, Indexes, Mask
from rerisk.stochastic import special
from rerisk.stochastic.distributions.laws.count_kernel import KERNEL
from rerisk.stochastic.distributions.laws.count_shortcuts import (
    FAR_TAIL,
    LARGEST_EXPANSION_ERROR,
    MOST_STEPS,
    SMALLEST_MASS,
    CountTable,
    expansion,
    summed_quantile,
)
from rerisk.stochastic.distributions.laws.law import TIE, ZERO, Law, Truncated

_SMALL_MEAN = 12
_TABULATED_SDS = 6  # on each side of the mean
_MOST_TABULATED = 1000  # counts


class Counting(Law):
    """A law on the whole numbers from 0. Subclasses are dataclasses whose fields are their parameters."""

    @abstractmethod
    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        """The mean, the variance, and the third cumulant over the variance."""

    @abstractmethod
    def _tail(self, k: Floats, upper: bool) -> Floats:
        """P(X > k) or P(X <= k), for a whole k that is in the support but not its last value."""

    @abstractmethod
    def _mass(self, k: Floats) -> Floats:
        """P(X = k), for k in the support."""

    def _support(self) -> tuple[Floats | float, Floats | float]:
        return 0.0, 1e300

    def _of(self, trials: Indexes | slice) -> Self:
        return type(self)(*(values if values.size == 1 else values[trials] for values in vars(self).values()))

    def _for_each_trial(self, p: Floats) -> Floats:
        trials = max(values.size for values in vars(self).values())
        return p if trials in (1, p.size) else np.broadcast_to(p, trials)

    def _any_tail(self, x: Floats, upper: bool) -> Floats:
        first, last = self._support()
        tail = self._tail(np.clip(np.floor(x), first, last), upper)
        return np.where(x < first, float(upper), np.where(x >= last, float(not upper), tail))

    def cdf(self, x: Floats) -> Floats:
        return self._any_tail(x, upper=False)

    def survival(self, x: Floats) -> Floats:
        return self._any_tail(x, upper=True)

    def density(self, x: Floats) -> Floats:
        first, last = self._support()
        return np.where((x == np.rint(x)) & (x >= first) & (x <= last), self._mass(x), 0.0)

    def centre(self) -> Floats:
        return np.floor(self._cumulants()[0] * (1 + 1e-15) + 0.5)

    def truncated(self, low: Floats, high: Floats) -> tuple[Law, Mask]:
        law = Truncated(self, np.ceil(low), np.floor(high), excluded=np.ceil(low) - 1)
        return law, law.possible

    def quantile(self, p: Floats) -> Floats:
        return self._searched_quantile(self._for_each_trial(p))

    def upper_quantile(self, q: Floats) -> Floats:
        return self._searched(self._for_each_trial(q), upper=True)

    def _searched_quantile(self, p: Floats) -> Floats:
        return self._by_part(
            p < 0.01,
            p,
            lambda law, p: law._searched(p, upper=False),
            lambda law, p: law._searched(1 - p, upper=True),
        )

    def _by_part(
        self,
        chosen: Mask,
        p: Floats,
        these: Callable[[Self, Floats], Floats],
        others: Callable[[Self, Floats], Floats],
    ) -> Floats:
        """One method for the chosen trials and another for the rest."""
        if (count := np.count_nonzero(chosen)) in (0, chosen.size):
            return these(self, p) if count else others(self, p)
        result = np.empty(p.shape)
        for trials, method in ((np.flatnonzero(chosen), these), (np.flatnonzero(~chosen), others)):
            result[trials] = method(self._of(trials), p[trials])
        return result

    def _searched(self, tail: Floats, upper: bool) -> Floats:
        """The quantile of a tail probability: from a table when the trials share their parameters."""
        sign = -1 if upper else 1
        level = sign * tail * (1 - sign * TIE)
        if tail.size > 100 and all(values.size == 1 for values in vars(self).values()):
            first, last = self._galloped(np.array([level.min(), level.max()]), upper)
            if last - first < 4 * tail.size:
                return first + np.searchsorted(sign * self._any_tail(np.arange(first, last), upper), level)
        return self._galloped(level, upper)

    def _galloped(self, level: Floats, upper: bool) -> Floats:
        """The first count whose signed tail reaches `level`, by doubling steps from a guess, then halving."""
        sign = -1 if upper else 1
        mean, variance, skew = self._cumulants()
        z = sign * special.ndtri(np.minimum(np.abs(level), 1 - TIE))
        first, last = self._support()
        probe = np.fmin(np.fmax(np.rint(mean + np.sqrt(variance) * z + skew * (z * z - 1) / 6), first), last)
        below, above = np.full(level.shape, first - 1), np.full(level.shape, last)
        result, trials, step = np.empty(level.shape), np.arange(level.size), 1.0
        while trials.size:
            reached = sign * self._of(trials)._any_tail(probe, upper) >= level[trials]
            below, above = np.where(reached, below, probe), np.where(reached, probe, above)
            result[trials] = above
            middle = np.floor((below + above) / 2)
            stride = np.maximum(step, np.spacing(probe))
            probe = np.where(reached, np.maximum(probe - stride, middle), np.minimum(probe + stride, middle))
            going = (below < probe) & (probe < above)
            trials, below, above, probe = trials[going], below[going], above[going], probe[going]
            step *= 2
        return result


class Recurrent(Counting):
    """A law in which P(k) = (a + b / k) P(k - 1): the binomial, the Poisson and the negative binomial."""

    @abstractmethod
    def _mass_of_none(self) -> Floats:
        """P(0), as a new array with an entry for each trial if any parameter has."""

    @abstractmethod
    def _recurrence(self) -> tuple[Floats, Floats]:
        """a and b. The second has an entry for each trial if any parameter has."""

    def quantile(self, p: Floats) -> Floats:
        p = self._for_each_trial(p)
        counts = self._by_shortcut(p)
        if counts is None:
            return self._careful_quantile(p)
        if (unsure := np.isnan(counts).nonzero()[0]).size:
            counts[unsure] = self._of(unsure)._careful_quantile(p[unsure])
        return counts

    def _by_shortcut(self, p: Floats) -> Floats | None:
        """The quantile by a shortcut, with NaN where it is unsure, or None if none suits."""
        if p.size == 1:
            terms = (each.item() for each in (self._mass_of_none(), *self._recurrence()))
            return np.array([summed_quantile(p.item(), *terms)], float)
        parameters = vars(self).values()
        if all(values.size == 1 for values in parameters):
            table = _table(type(self), *(values.item() for values in parameters))
            return table.quantile(p) if table else None
        return self._by_kernel(p) if p.size else None

    def _by_kernel(self, p: Floats) -> Floats | None:
        return KERNEL.quantile(p, *self._recurrence())

    def _careful_quantile(self, p: Floats) -> Floats:
        level = p * (1 - TIE)
        far = (level < FAR_TAIL) | (level > 1 - FAR_TAIL)
        level[far] = 0.5
        counts = self._quick_quantile(level)
        if (unsure := np.flatnonzero(np.isnan(counts) | far)).size:
            counts[unsure] = self._of(unsure)._searched_quantile(p[unsure])
        return counts

    def _quick_quantile(self, p: Floats) -> Floats:
        """The quantile by a sum or an expansion, or NaN where only the search can tell."""
        return self._by_part(self._cumulants()[0] < _SMALL_MEAN, p, Recurrent._summed, Recurrent._expanded)

    def _summed(self, p: Floats) -> Floats:
        """The quantile, found by taking P(0), P(1), ... off p until none is left."""
        mass, (a, b) = self._mass_of_none(), self._recurrence()
        counts, trials, rest, k = np.zeros(p.shape), np.arange(p.size), p - mass, 0
        while (going := np.flatnonzero(rest > 0)).size:
            trials, rest = trials[going], rest[going]
            mass, a, b = (values if values.size == 1 else values[going] for values in (mass, a, b))
            steps = np.zeros(going.size, dtype=np.uint8)
            # Dropping the finished trials costs several steps, so it waits until most have finished.
            while 4 * np.count_nonzero(more := rest > 0) > going.size:
                k += 1
                steps += more.view(np.uint8)
                ratio = b * (1 / k)
                ratio += a
                mass *= ratio
                rest -= mass
            counts[trials] += steps
        return counts

    def _expanded(self, p: Floats) -> Floats:
        """The quantile, by `expansion`. Where its error could pass a whole number, one tail decides."""
        mean, variance, skew = self._cumulants()
        roughness = np.maximum(skew * skew * skew, 1)
        offset, error = expansion(special.ndtri(p), np.sqrt(variance), skew, roughness)
        smooth, error = mean + offset, error + 1e-14 * mean
        counts = np.floor(smooth + error)
        counts[~((counts > 1) & (error < LARGEST_EXPANSION_ERROR))] = np.nan
        if (close := np.flatnonzero(counts > smooth - error)).size:
            counts[close] -= self._of(close).cdf(counts[close] - 1) >= p[close]
        return counts


@lru_cache(maxsize=2048)
def _table(kind: type[Recurrent], *parameters: float) -> CountTable | None:
    """The table of a law whose parameters are the same in every trial, or None if it would be too long."""
    law = kind(*(np.array([each]) for each in parameters))
    mean, variance, _ = (each.item() for each in law._cumulants())
    reach = _TABULATED_SDS * (variance**0.5 + 1)
    if not 2 * reach < _MOST_TABULATED:
        return None
    mass, a, b = (each.item() for each in (law._mass_of_none(), *law._recurrence()))
    if mass > SMALLEST_MASS and mean + reach < MOST_STEPS:  # as in `summed_quantile`
        # Past a binomial's last count, the ratios would blow up what rounding had left.
        ratios = np.concatenate([(mass,), np.maximum(a + b / np.arange(1, mean + reach), 0)])
        return CountTable(0, np.concatenate([ZERO, ratios.cumprod().cumsum()]))
    first = max(float(np.floor(mean - reach)), 0.0)
    return CountTable(first, law.cdf(np.arange(first - 1, mean + reach)))
