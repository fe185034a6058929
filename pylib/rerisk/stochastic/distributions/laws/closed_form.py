"""Continuous laws whose distribution functions are short formulas."""

import math
from dataclasses import dataclass

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.stochastic import special
from rerisk.stochastic.distributions.laws.law import Law, Symmetric, either, solve_increasing


class Normal(Symmetric):
    """The normal law with a mean of 0 and a standard deviation of 1."""

    def quantile(self, p: Floats) -> Floats:
        return special.ndtri(p)

    def cdf(self, x: Floats) -> Floats:
        return special.ndtr(x)

    def density(self, x: Floats) -> Floats:
        return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


class Logistic(Symmetric):
    """The logistic law with a mean of 0 and a scale of 1."""

    def quantile(self, p: Floats) -> Floats:
        return np.log(p / (1 - p))

    def cdf(self, x: Floats) -> Floats:
        return 1 / (1 + np.exp(-x))

    def density(self, x: Floats) -> Floats:
        return self.cdf(x) * self.cdf(-x)


class Laplace(Symmetric):
    """The Laplace, or double exponential, law with a mean of 0 and a scale of 1."""

    def quantile(self, p: Floats) -> Floats:
        return np.copysign(np.log(2 * np.minimum(p, 1 - p)), p - 0.5)

    def cdf(self, x: Floats) -> Floats:
        return np.where(x < 0, self.density(x), 1 - self.density(x))

    def density(self, x: Floats) -> Floats:
        return np.exp(-np.abs(x)) / 2


class Cauchy(Symmetric):
    """The Cauchy law with a median of 0 and a scale of 1. It has no mean."""

    def quantile(self, p: Floats) -> Floats:
        return np.sign(p - 0.5) / np.tan(np.pi * np.minimum(p, 1 - p))

    def cdf(self, x: Floats) -> Floats:
        return np.arctan2(1, -x) / np.pi

    def density(self, x: Floats) -> Floats:
        return 1 / (np.pi * (1 + x * x))

    def centre(self) -> float:
        return np.nan


class Gumbel(Law):
    """The Gumbel law, that of the largest of many values, with a mode of 0 and a scale of 1."""

    def quantile(self, p: Floats) -> Floats:
        return -np.log(-np.log(p))

    def upper_quantile(self, q: Floats) -> Floats:
        return -np.log(-np.log1p(-q))

    def cdf(self, x: Floats) -> Floats:
        return np.exp(-np.exp(-x))

    def survival(self, x: Floats) -> Floats:
        return -np.expm1(-np.exp(-x))

    def density(self, x: Floats) -> Floats:
        return np.where(x == -np.inf, 0.0, np.exp(-x - np.exp(-x)))

    def centre(self) -> float:
        return np.euler_gamma


class Exponential(Law):
    """The exponential law with a mean of 1."""

    def quantile(self, p: Floats) -> Floats:
        return -np.log1p(-p)

    def upper_quantile(self, q: Floats) -> Floats:
        return -np.log(q)

    def cdf(self, x: Floats) -> Floats:
        return -np.expm1(-np.maximum(x, 0))

    def survival(self, x: Floats) -> Floats:
        return np.exp(-np.maximum(x, 0))

    def density(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, np.exp(-x))

    def centre(self) -> float:
        return 1.0


@dataclass
class Lomax(Law):
    """A Pareto, moved to start at 0."""

    shape: Floats

    def _exponential(self, x: Floats) -> Floats:
        return self.shape * np.log1p(np.maximum(x, 0))

    def quantile(self, p: Floats) -> Floats:
        return np.expm1(Exponential().quantile(p) / self.shape)

    def upper_quantile(self, q: Floats) -> Floats:
        return np.expm1(Exponential().upper_quantile(q) / self.shape)

    def cdf(self, x: Floats) -> Floats:
        return Exponential().cdf(self._exponential(x))

    def survival(self, x: Floats) -> Floats:
        return Exponential().survival(self._exponential(x))

    def density(self, x: Floats) -> Floats:
        return np.where(x < 0, 0.0, self.shape * self.survival(x) / (1 + x))

    def centre(self) -> Floats:
        return np.where(self.shape > 1, 1 / (self.shape - 1), np.nan)


class Uniform(Law):
    """The uniform law from 0 to 1."""

    def quantile(self, p: Floats) -> Floats:
        return p

    def upper_quantile(self, q: Floats) -> Floats:
        return 1 - q

    def cdf(self, x: Floats) -> Floats:
        return np.clip(x, 0, 1)

    def survival(self, x: Floats) -> Floats:
        return 1 - self.cdf(x)

    def density(self, x: Floats) -> Floats:
        return np.where((x >= 0) & (x <= 1), 1.0, 0.0)

    def centre(self) -> float:
        return 0.5


@dataclass
class Triangular(Law):
    """The triangular law from 0 to 1, with its mode at `peak`."""

    peak: Floats

    def _quantile(self, p: Floats, q: Floats) -> Floats:
        x: Floats = either(p < self.peak, np.sqrt(p * self.peak), 1 - np.sqrt(q * (1 - self.peak)))
        return x

    def quantile(self, p: Floats) -> Floats:
        return self._quantile(p, 1 - p)

    def upper_quantile(self, q: Floats) -> Floats:
        return self._quantile(1 - q, q)

    def cdf(self, x: Floats) -> Floats:
        x = np.clip(x, 0, 1)
        falling = np.where(x == 1, 1.0, 1 - (1 - x) * (1 - x) / (1 - self.peak))
        return np.where(x < self.peak, x * x / self.peak, falling)

    def survival(self, x: Floats) -> Floats:
        return Triangular(1 - self.peak).cdf(1 - x)

    def density(self, x: Floats) -> Floats:
        return 2 * np.maximum(np.fmin(x / self.peak, (1 - x) / (1 - self.peak)), 0)

    def centre(self) -> Floats:
        return (1 + self.peak) / 3


@dataclass
class Exponentiated(Law):
    """The law of exp(spread * X): lognormal, log-logistic, Weibull or Pareto, according to X."""

    law: Law
    spread: Floats
    mean: Floats

    def _logarithm(self, x: Floats) -> Floats:
        return np.log(np.maximum(x, 0)) / self.spread

    def quantile(self, p: Floats) -> Floats:
        return np.exp(self.spread * self.law.quantile(p))

    def upper_quantile(self, q: Floats) -> Floats:
        return np.exp(self.spread * self.law.upper_quantile(q))

    def cdf(self, x: Floats) -> Floats:
        return self.law.cdf(self._logarithm(x))

    def survival(self, x: Floats) -> Floats:
        return self.law.survival(self._logarithm(x))

    def density(self, x: Floats) -> Floats:
        return np.where(x > 0, self.law.density(self._logarithm(x)) / (self.spread * x), 0.0)

    def centre(self) -> Floats:
        return self.mean


@dataclass
class InverseGaussian(Law):
    """The inverse Gaussian, or Wald, law with a mean of 1."""

    shape: Floats

    def _terms(self, x: Floats) -> tuple[Floats, Floats]:
        """The normal deviate of the first term of the distribution function, and its second term."""
        root = np.sqrt(np.maximum(x, 0))
        deviate = np.sqrt(self.shape) * (root - 1 / root)
        scaled_tail = special.erfcx(np.sqrt(self.shape / 2) * (root + 1 / root))
        return deviate, np.exp(-deviate * deviate / 2) * scaled_tail / 2

    def quantile(self, p: Floats) -> Floats:
        return np.exp(solve_increasing(lambda log: self.cdf(np.exp(log)), p, -64, 64))

    def upper_quantile(self, q: Floats) -> Floats:
        return np.exp(solve_increasing(lambda log: -self.survival(np.exp(log)), -q, -64, 64))

    def cdf(self, x: Floats) -> Floats:
        deviate, second = self._terms(x)
        return special.ndtr(deviate) + second

    def survival(self, x: Floats) -> Floats:
        deviate, second = self._terms(x)
        return special.ndtr(-deviate) - second

    def density(self, x: Floats) -> Floats:
        return np.where(x > 0, Normal().density(self._terms(x)[0]) * np.sqrt(self.shape / x) / x, 0.0)

    def centre(self) -> float:
        return 1.0
