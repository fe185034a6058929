"""The laws of counts, each starting from 0."""

from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic import special
from rerisk.stochastic.distributions.laws.count_kernel import KERNEL
from rerisk.stochastic.distributions.laws.count_shortcuts import yes_or_no_quantile
from rerisk.stochastic.distributions.laws.counting import Counting, Recurrent
from rerisk.stochastic.distributions.laws.gamma_beta import Beta
from rerisk.stochastic.distributions.laws.law import TIE


def _log_poisson(k: Floats, rate: Floats) -> Floats:
    """The log of the Poisson probability of k, in Loader's (2000) form, which keeps its digits for huge k."""
    series = np.log(2 * np.pi * k) / 2 + (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k
    stirling = np.where(k > 50, series, special.gammaln(k + 1) - special.xlogy(k, k) + k)
    return np.where(k == 0, -rate, (k - rate) - k * np.log1p((k - rate) / rate) - stirling)


def _log_binomial(k: Floats, trials: Floats, probability: Floats) -> Floats:
    failures = _log_poisson(trials - k, trials * (1 - probability))
    return _log_poisson(k, trials * probability) + failures - _log_poisson(trials, trials)


@dataclass
class Binomial(Recurrent):
    """The number of successes in a fixed number of independent trials."""

    trials: Floats
    probability: Floats

    def _support(self) -> tuple[float, Floats]:
        return 0.0, self.trials

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        mean = self.trials * self.probability
        return mean, mean * (1 - self.probability), 1 - 2 * self.probability

    def _tail(self, k: Floats, upper: bool) -> Floats:
        beta = Beta(k + 1, self.trials - k)
        return beta.cdf(self.probability) if upper else beta.survival(self.probability)

    def _mass(self, k: Floats) -> Floats:
        return np.exp(_log_binomial(k, self.trials, self.probability))

    def _mass_of_none(self) -> Floats:
        return np.exp(self.trials * np.log1p(-self.probability))

    def _recurrence(self) -> tuple[Floats, Floats]:
        odds = self.probability / (1 - self.probability)
        return -odds, (self.trials + 1) * odds

    def _quick_quantile(self, p: Floats) -> Floats:
        """Counts the failures instead, in the trials where they are the fewer."""

        def by_failures(law: Binomial, p: Floats) -> Floats:
            return law.trials - Recurrent._quick_quantile(Binomial(law.trials, 1 - law.probability), 1 - p)

        return self._by_part(self.probability > 0.5, p, by_failures, Recurrent._quick_quantile)

    def _by_shortcut(self, p: Floats) -> Floats | None:
        # Many models say yes or no with a binomial of one trial.
        if p.size > 1 and self.trials.size == 1 and self.trials.item() == 1:
            return yes_or_no_quantile(p, self.probability)
        return super()._by_shortcut(p)

    def _by_kernel(self, p: Floats) -> Floats | None:
        return KERNEL.binomial_quantile(p, self.trials, self.probability)


@dataclass
class Bernoulli(Counting):
    """The law that gives 1 with the given probability, and otherwise 0."""

    probability: Floats

    def _support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        return Binomial(np.ones(1), self.probability)._cumulants()

    def _tail(self, k: Floats, upper: bool) -> Floats:
        return self.probability if upper else 1 - self.probability

    def _mass(self, k: Floats) -> Floats:
        return np.where(k == 1, self.probability, 1 - self.probability)

    def quantile(self, p: Floats) -> Floats:
        return (p * (1 - TIE) > 1 - self.probability).astype(float)


@dataclass
class Poisson(Recurrent):
    """The number of events that happen at random, `rate` of them on average."""

    rate: Floats

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        return self.rate, self.rate, np.ones(1)

    def _tail(self, k: Floats, upper: bool) -> Floats:
        return (special.gammainc if upper else special.gammaincc)(k + 1, self.rate)

    def _mass(self, k: Floats) -> Floats:
        return np.exp(_log_poisson(k, self.rate))

    def _mass_of_none(self) -> Floats:
        return np.exp(-self.rate)

    def _recurrence(self) -> tuple[Floats, Floats]:
        return np.zeros(1), self.rate


@dataclass
class NegativeBinomial(Recurrent):
    """The number of failures before a given number of successes is reached."""

    successes: Floats
    probability: Floats

    def _support(self) -> tuple[float, Floats]:
        return 0.0, np.where(self.successes == 0, 0.0, 1e300)

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        mean = self.successes * (1 - self.probability) / self.probability
        return mean, mean / self.probability, 2 / self.probability - 1

    def _tail(self, k: Floats, upper: bool) -> Floats:
        beta = Beta(self.successes, k + 1)
        return beta.survival(self.probability) if upper else beta.cdf(self.probability)

    def _mass(self, k: Floats) -> Floats:
        last_succeeds = np.where(k == 0, 1.0, self.successes / (self.successes + k))
        return last_succeeds * np.exp(_log_binomial(self.successes, self.successes + k, self.probability))

    def _mass_of_none(self) -> Floats:
        return np.exp(self.successes * np.log(self.probability))

    def _recurrence(self) -> tuple[Floats, Floats]:
        failure = 1 - self.probability
        return failure, (self.successes - 1) * failure


@dataclass
class Geometric(Counting):
    """The number of failures before the first success."""

    probability: Floats

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        return NegativeBinomial(np.ones(1), self.probability)._cumulants()

    def _tail(self, k: Floats, upper: bool) -> Floats:
        log = (k + 1) * np.log1p(-self.probability)
        return np.exp(log) if upper else -np.expm1(log)

    def _mass(self, k: Floats) -> Floats:
        return self.probability * np.exp(special.xlog1py(k, -self.probability))

    def quantile(self, p: Floats) -> Floats:
        return np.floor(np.log1p(-p) * (1 - TIE) / np.log1p(-self.probability))


@dataclass
class DiscreteUniform(Counting):
    """The whole numbers from 0 to `count` - 1, each equally likely."""

    count: Floats

    def _support(self) -> tuple[float, Floats]:
        return 0.0, self.count - 1

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        return (self.count - 1) / 2, (self.count * self.count - 1) / 12, np.zeros(1)

    def _tail(self, k: Floats, upper: bool) -> Floats:
        return (self.count - 1 - k if upper else k + 1) / self.count

    def _mass(self, k: Floats) -> Floats:
        return 1 / self.count

    def quantile(self, p: Floats) -> Floats:
        return np.floor(p * self.count * (1 - 1e-15))


@dataclass
class Hypergeometric(Counting):
    """The number of successes among draws from a population, without replacement."""

    draws: Floats
    successes: Floats
    population: Floats

    def _support(self) -> tuple[Floats, Floats]:
        fewest = np.maximum(self.draws + self.successes - self.population, 0)
        return fewest, np.minimum(self.draws, self.successes)

    def _cumulants(self) -> tuple[Floats, Floats, Floats]:
        population = np.maximum(self.population, 1)
        mean, variance, skew = Binomial(self.draws, self.successes / population)._cumulants()
        left = (population - self.draws) / np.maximum(population - 1, 1)
        return mean, variance * left, skew * (1 - 2 * self.draws / population)

    def _mass(self, k: Floats) -> Floats:
        drawn = self.draws / np.maximum(self.population, 1)
        failures = _log_binomial(self.draws - k, self.population - self.successes, drawn)
        whole = _log_binomial(self.draws, self.population, drawn)
        return np.exp(_log_binomial(k, self.successes, drawn) + failures - whole)

    def _tail(self, k: Floats, upper: bool) -> Floats:
        """Sums the smaller tail outwards. The terms shrink, so going on for other trials changes nothing."""
        above = k + 0.5 > self._cumulants()[0]
        # The upper tail of the successes is the lower tail of the failures.
        marked = np.where(above, self.population - self.successes, self.successes)
        count = np.where(above, self.draws - k - 1, k)
        spare = self.population - marked - self.draws
        total = term = self.density(k + above)
        while (term > 1e-17 * total).any():
            term = term * (count * (spare + count)) / ((marked - count + 1) * (self.draws - count + 1))
            total, count = total + term, count - 1
        return np.where(above == upper, total, 1 - total)
