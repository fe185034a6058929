"""The gamma and beta laws, and those made from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats, Mask
from rerisk.stochastic import special
from rerisk.stochastic.distributions.laws.closed_form import Logistic, Normal
from rerisk.stochastic.distributions.laws.law import Law, Symmetric
from rerisk.stochastic.distributions.laws.series_inverted import (
    TABULATED_DEPTHS,
    SeriesInverted,
    place_among_depths,
)

_PERT_TERMS = 30  # of its Chebyshev series, whose last are lost in rounding
_PERT_REACH = math.log(5)  # of log(alpha / beta)


class Gamma(SeriesInverted):
    """Gamma(shape), with a scale of 1."""

    @staticmethod
    def _exact(tail: Floats, upper: Mask, *shapes: Floats) -> Floats:
        shape, x = np.broadcast_to(shapes[0], tail.shape), np.empty(tail.shape)
        far = upper & (tail < 0.01)  # Inverting from above is slow, and only there keeps more digits.
        x[far] = special.gammainccinv(shape[far], tail[far])
        x[~far] = special.gammaincinv(shape[~far], np.where(upper, 1 - tail, tail)[~far])
        return x

    @staticmethod
    def _equation(x: Floats, *shapes: Floats) -> tuple[Floats, Floats, float, float]:
        y = np.log(x)
        return y, shapes[0] * y - x - special.gammaln(shapes[0]), 1.0, 0.0

    def quantile(self, p: Floats) -> Floats:
        return np.exp(self.transformed_quantile(p))

    def upper_quantile(self, q: Floats) -> Floats:
        return np.exp(self.transformed_quantile(q, from_above=True))

    def cdf(self, x: Floats) -> Floats:
        return special.gammainc(*self.shapes, np.maximum(x, 0))

    def survival(self, x: Floats) -> Floats:
        return special.gammaincc(*self.shapes, np.maximum(x, 0))

    def density(self, x: Floats) -> Floats:
        (shape,) = self.shapes
        log = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
        return np.where((x >= 0) & (x < np.inf), np.exp(log), 0.0)

    def centre(self) -> Floats:
        return self.shapes[0]


class Beta(SeriesInverted):
    """Beta(alpha, beta), from 0 to 1."""

    @staticmethod
    def _exact(tail: Floats, upper: Mask, *shapes: Floats) -> Floats:
        alpha, beta = shapes
        # A NaN costs nothing, and so each function works on its own tails alone.
        x = np.where(
            upper,
            special.betainccinv(alpha, beta, np.where(upper, tail, np.nan)),
            special.betaincinv(alpha, beta, np.where(upper, np.nan, tail)),
        )
        # SciPy gives up on some very small tails, where the leading term of the integral is enough.
        lost = np.flatnonzero(np.isnan(x))
        if lost.size:
            near = np.where(upper, beta, alpha)
            gap = np.exp((np.log(tail * near) + special.betaln(alpha, beta)) / near)
            x[lost] = np.where(upper, 1 - gap, gap)[lost]
        return x

    @staticmethod
    @np.errstate(divide="ignore")  # x may round to 0 or 1
    def _equation(x: Floats, *shapes: Floats) -> tuple[Floats, Floats, Floats, float]:
        alpha, beta = shapes
        log, log_rest = np.log(x), np.log1p(-x)
        log_density = alpha * log + beta * log_rest - special.betaln(alpha, beta)
        return log - log_rest, log_density, alpha + beta, 1.0

    def quantile(self, p: Floats) -> Floats:
        return Logistic().cdf(self.transformed_quantile(p))

    def upper_quantile(self, q: Floats) -> Floats:
        return Logistic().cdf(self.transformed_quantile(q, from_above=True))

    def cdf(self, x: Floats) -> Floats:
        return special.betainc(*self.shapes, np.clip(x, 0, 1))

    def survival(self, x: Floats) -> Floats:
        # SciPy's own complement is ten times slower, so it serves only where subtracting would lose digits.
        rest = 1 - self.cdf(x)
        far = rest < 0.01
        arguments = np.broadcast_arrays(*self.shapes, np.clip(x, 0, 1))
        rest[far] = special.betaincc(*(each[far] for each in arguments))
        return rest

    def density(self, x: Floats) -> Floats:
        alpha, beta = self.shapes
        log = special.xlogy(alpha - 1, x) + special.xlog1py(beta - 1, -x)
        return np.where((x >= 0) & (x <= 1), np.exp(log - special.betaln(alpha, beta)), 0.0)

    def centre(self) -> Floats:
        alpha, beta = self.shapes
        return alpha / (alpha + beta)


class Pert(Beta):
    """A beta whose shapes are at least 1 and add up to 6.

    One number then decides its shape, and a grid point's logit is so smooth in log(alpha / beta) that one
    Chebyshev series gives it for every PERT, to rounding, in a twentieth of SciPy's time.
    """

    @classmethod
    def _at_grid_points(cls, depth: Floats, upper: Mask, *shapes: Floats) -> Floats:
        alpha, beta = (np.broadcast_to(each, depth.shape) for each in shapes)
        rows = place_among_depths(depth)
        others = np.flatnonzero((rows < 0) | (rows >= len(TABULATED_DEPTHS)))
        x = np.empty(depth.shape)
        if len(others) < len(x):
            sign = np.where(upper, -1.0, 1.0)  # An upper tail is the mirror image's lower one.
            place, terms = sign * np.log(alpha / beta) / _PERT_REACH, _pert_terms()
            if x.size == 1:
                y = _chebyshev_sum(terms[:, rows.item()].tolist(), place.item())
            else:
                y = _chebyshev_sum((each.take(rows, mode="clip") for each in terms), place)
            # The median of a symmetric PERT must be exactly a half, since a model may well test that.
            x = np.where((rows == 0) & (alpha == beta), 0.5, Logistic().cdf(sign * y))
        if len(others):
            x[others] = super()._at_grid_points(depth[others], upper[others], alpha[others], beta[others])
        return x


@cache
def _pert_terms() -> Floats:
    """The Chebyshev coefficients of a PERT's logit, from the highest down, at each lower tabulated depth."""
    angles = (np.arange(_PERT_TERMS) + 0.5) * np.pi / _PERT_TERMS
    alpha = 6 / (1 + np.exp(-_PERT_REACH * np.cos(angles)))[:, np.newaxis]
    x = special.betaincinv(alpha, 6 - alpha, np.exp2(-TABULATED_DEPTHS))
    rest, terms = np.log(x) - np.log1p(-x), []
    # Taking each term off before finding the next keeps the large first ones' rounding out of the others.
    for order in range(_PERT_TERMS):
        wave = np.cos(order * angles)[:, np.newaxis]
        terms.append((rest * wave).mean(axis=0) * (2 if order else 1))
        rest -= terms[-1] * wave
    return np.array(terms[::-1])


def _chebyshev_sum(coefficients: Iterable[Any], place: Any) -> Any:
    """Clenshaw's sum, from new arrays or plain floats alike. The highest order comes first."""
    twice, last, before = 2 * place, 0.0, 0.0
    for term in coefficients:
        term -= before
        term += twice * last
        last, before = term, last
    return last - place * before


@dataclass
class Student(Symmetric):
    """Student's t law, centred on 0 with a scale of 1."""

    degrees: Floats

    def quantile(self, p: Floats) -> Floats:
        # t = √ν sinh(y / 2), where y is the logit of a Beta(ν/2, ν/2).
        nearly_normal = self.degrees > 1e7
        half = np.where(nearly_normal, 1.0, self.degrees / 2)
        y = Beta(half, half).transformed_quantile(np.minimum(p, 1 - p))
        t = np.sign(p - 0.5) * np.sqrt(self.degrees) * np.abs(np.sinh(y / 2))
        if nearly_normal.any():
            z = Normal().quantile(p)
            return np.where(nearly_normal, z + z * (z * z + 1) / (4 * self.degrees), t)
        return t

    def cdf(self, x: Floats) -> Floats:
        return special.stdtr(self.degrees, x)

    def density(self, x: Floats) -> Floats:
        log = -(self.degrees + 1) / 2 * np.log1p(x * x / self.degrees)
        return np.exp(log - special.betaln(self.degrees / 2, 0.5)) / np.sqrt(self.degrees)

    def centre(self) -> Floats:
        return np.where(self.degrees > 1, 0.0, np.nan)


@dataclass
class InverseGamma(Law):
    """The law of 1 / X for a gamma X: Pearson's type V."""

    shape: Floats

    def quantile(self, p: Floats) -> Floats:
        return 1 / Gamma(self.shape).upper_quantile(p)

    def upper_quantile(self, q: Floats) -> Floats:
        return 1 / Gamma(self.shape).quantile(q)

    def cdf(self, x: Floats) -> Floats:
        return Gamma(self.shape).survival(1 / np.where(x <= 0, 0.0, x))

    def survival(self, x: Floats) -> Floats:
        return Gamma(self.shape).cdf(1 / np.where(x <= 0, 0.0, x))

    def density(self, x: Floats) -> Floats:
        return np.where(x > 0, self.shape * (self.shape + 1) * Gamma(self.shape + 2).density(1 / x), 0.0)

    def centre(self) -> Floats:
        return np.where(self.shape > 1, 1 / (self.shape - 1), np.nan)


@dataclass
class BetaPrime(Law):
    """The law of the odds X / (1 - X) for a beta X: Pearson's type VI."""

    alpha: Floats
    beta: Floats

    def quantile(self, p: Floats) -> Floats:
        return np.exp(self._log_quantile(p, from_above=False))

    def upper_quantile(self, q: Floats) -> Floats:
        return np.exp(self._log_quantile(q, from_above=True))

    def _log_quantile(self, p: Floats, from_above: bool) -> Floats:
        # A beta keeps its digits near 0 but not near 1, so large odds come from the mirror image.
        direct = Beta(self.alpha, self.beta).transformed_quantile(p, from_above)
        mirrored = -Beta(self.beta, self.alpha).transformed_quantile(p, not from_above)
        return np.where(direct < 0, direct, mirrored)

    def cdf(self, x: Floats) -> Floats:
        return Beta(self.alpha, self.beta).cdf(1 / (1 + 1 / np.where(x <= 0, 0.0, x)))

    def survival(self, x: Floats) -> Floats:
        return Beta(self.beta, self.alpha).cdf(1 / (1 + np.maximum(x, 0)))

    def density(self, x: Floats) -> Floats:
        log = special.xlogy(self.alpha - 1, x) - (self.alpha + self.beta) * np.log1p(x)
        return np.where((x >= 0) & (x < np.inf), np.exp(log - special.betaln(self.alpha, self.beta)), 0.0)

    def centre(self) -> Floats:
        return np.where(self.beta > 1, self.alpha / (self.beta - 1), np.nan)
