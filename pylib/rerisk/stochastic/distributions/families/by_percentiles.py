"""Common families, given by a low and a high percentile: 10% and 90% unless the user says otherwise."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic import special
from rerisk.stochastic.distributions import direct_continuous
from rerisk.stochastic.distributions.families.continuous import (
    LIKELIEST,
    LOCATION,
    loglogistic_law,
    lognormal_law,
    pert_law,
    weibull_law,
)
from rerisk.stochastic.distributions.family import (
    INNER_PROBABILITY,
    PROBABILITY,
    Family,
    FamilyParameter,
    Rule,
    ordered,
)
from rerisk.stochastic.distributions.laws.closed_form import Logistic, Normal, Triangular, Uniform
from rerisk.stochastic.distributions.laws.law import ONE, Law, Placed, share, solve_increasing

with deferred_imports():
    from rerisk.stochastic.distributions.laws.gamma_beta import Gamma


_LOW = FamilyParameter("low", "The smaller figure. By default, 10% of values are below it.")
_HIGH = FamilyParameter("high", "The larger figure. By default, 90% of values are below it.")
_PROBABILITIES = (
    FamilyParameter(
        "low_probability",
        "The chance of a value below low. The default is 0.1.",
        INNER_PROBABILITY,
        default=0.1,
    ),
    FamilyParameter(
        "high_probability",
        "The chance of a value below high. The default is 0.9.",
        INNER_PROBABILITY,
        default=0.9,
    ),
)
_RULES = (
    ordered("low", "high"),
    Rule(
        lambda given: given.low_probability < given.high_probability,
        "low_probability {low_probability} is not below its high_probability {high_probability}. "
        "Give the probability of a value below each, such as 0.1 and 0.9.",
    ),
)


def _stretched(law: Law, low: Floats, high: Floats, *probabilities: Floats) -> Placed:
    start, end = map(law.quantile, probabilities)
    scale = (high - low) / (end - start)
    return Placed(law, low - scale * start, scale)


def _any_sign(name: str, title: str, law: Law) -> Family:
    return Family(
        f"{name}_p",
        f"{title} by percentiles",
        f"The {title.lower()} distribution through two percentiles.",
        (_LOW, _HIGH, *_PROBABILITIES),
        partial(_stretched, law),
        rules=_RULES,
    )


def _bounded_below(name: str, title: str, solve: Callable[[Floats, Floats, Floats], Law]) -> Family:
    """A family with a lower bound, whose shape follows from the ratio of its two percentiles.

    `solve` gives the law whose percentiles, at two probabilities, have a ratio with this logarithm.
    """

    def place(low: Floats, high: Floats, first: Floats, second: Floats, location: Floats) -> Placed:
        certain = low == high
        law = solve(np.where(certain, 1.0, np.log1p((high - low) / (low - location))), first, second)
        scale = np.where(certain, 0.0, (high - location) / law.quantile(second))
        return Placed(law, np.where(certain, low, location), scale)

    above_location = Rule(
        lambda given: (
            (given.low > given.location) | (given.high == given.location) & (given.low == given.high)
        ),
        "low {low} is not above its location {location}, the lower bound. Raise low or lower the location.",
    )
    return Family(
        f"{name}_p",
        f"{title} by percentiles",
        f"The {title if name == 'weibull' else title.lower()} distribution through two percentiles.",
        (_LOW, _HIGH, *_PROBABILITIES, LOCATION),
        place,
        rules=(*_RULES, above_location),
    )


def _log_ratio(law: Law, first: Floats, second: Floats) -> Floats:
    return np.log(law.quantile(second) / law.quantile(first))


def _lognormal(log_ratio: Floats, first: Floats, second: Floats) -> Law:
    return lognormal_law(log_ratio / _log_ratio(lognormal_law(ONE), first, second))


def _weibull(log_ratio: Floats, first: Floats, second: Floats) -> Law:
    return weibull_law(_log_ratio(weibull_law(ONE), first, second) / log_ratio)


def _loglogistic(log_ratio: Floats, first: Floats, second: Floats) -> Law:
    return loglogistic_law(_log_ratio(loglogistic_law(ONE), first, second) / log_ratio)


def _gamma(log_ratio: Floats, first: Floats, second: Floats) -> Law:
    def closeness(log_shape: Floats) -> Floats:
        low, high = (special.gammaincinv(np.exp(log_shape), p) for p in (first, second))
        return np.where(low > 0, np.log(low / high), -np.inf)

    return Gamma(np.exp(solve_increasing(closeness, -log_ratio, -8, 40)))


def _three_point(
    name: str, title: str, law: Callable[[Floats], Law], quantile: Callable[..., Floats]
) -> Family:
    """A family given by its likeliest value and a percentile on each side.

    `law` and `quantile` take the peak's place between 0 and 1.
    """

    def place(low: Floats, likeliest: Floats, high: Floats, *probabilities: Floats) -> Placed:
        given: list[Any] = [share(likeliest - low, high - low), *probabilities]
        target, first, second = (
            [each.flat[0] for each in given] if all(each.size == 1 for each in given) else given
        )

        def peak_share(peak: Floats) -> Floats:
            start, end = quantile(peak, first), quantile(peak, second)
            return (peak - start) / (end - start)

        peak = np.atleast_1d(solve_increasing(peak_share, target, 0, 1))
        return _stretched(law(peak), low, high, *probabilities)

    likeliest_between = Rule(
        lambda given: (given.low <= given.likeliest) & (given.likeliest <= given.high),
        "likeliest value {likeliest} is not between {low} and {high}. "
        "Give the low, the likeliest and the high value, in that order.",
    )
    return Family(
        name,
        f"{title} by percentiles",
        "A three-point estimate whose low and high values are percentiles, not bounds.",
        (_LOW, LIKELIEST, _HIGH, *(replace(each, domain=PROBABILITY) for each in _PROBABILITIES)),
        place,
        rules=(*_RULES, likeliest_between),
    )


FAMILIES = (
    replace(
        _three_point("trigen", "Triangular", Triangular, lambda peak, p: Triangular(peak).quantile(p)),
        direct=direct_continuous.trigen,
    ),
    _three_point("pert_p", "PERT", pert_law, lambda peak, p: special.betaincinv(*pert_law(peak).shapes, p)),
    _any_sign("normal", "Normal", Normal()),
    _bounded_below("lognormal", "Lognormal", _lognormal),
    _any_sign("uniform", "Uniform", Uniform()),
    _bounded_below("gamma", "Gamma", _gamma),
    _bounded_below("weibull", "Weibull", _weibull),
    _any_sign("logistic", "Logistic", Logistic()),
    _bounded_below("loglogistic", "Log-logistic", _loglogistic),
)
