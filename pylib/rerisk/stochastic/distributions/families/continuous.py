"""Continuous families, by their usual parameters."""

from __future__ import annotations

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic import special
from rerisk.stochastic.distributions import direct_continuous
from rerisk.stochastic.distributions.family import (
    NOT_NEGATIVE,
    POSITIVE,
    Family,
    FamilyParameter,
    Rule,
    ordered,
)
from rerisk.stochastic.distributions.laws.closed_form import (
    Cauchy,
    Exponential,
    Exponentiated,
    Gumbel,
    InverseGaussian,
    Laplace,
    Logistic,
    Lomax,
    Normal,
    Triangular,
    Uniform,
)
from rerisk.stochastic.distributions.laws.law import Law, Mirrored, Placed, between, share

with deferred_imports():
    from rerisk.stochastic.distributions.laws.gamma_beta import (
        Beta,
        BetaPrime,
        Gamma,
        InverseGamma,
        Pert,
        Student,
    )


MINIMUM = FamilyParameter("minimum", "The lowest possible value.")
MAXIMUM = FamilyParameter("maximum", "The highest possible value.")
LIKELIEST = FamilyParameter("likeliest", "The most likely value.")
LOCATION = FamilyParameter("location", "The lower bound of the values.", default=0)
_MEAN = FamilyParameter("mean", "The average value.")
_SD = FamilyParameter("sd", "The standard deviation.", NOT_NEGATIVE)
_SCALE = FamilyParameter("scale", "The width: doubling it doubles the spread.", NOT_NEGATIVE)
_SHAPE = FamilyParameter("shape", "The shape: the smaller it is, the longer the upper tail.", POSITIVE)
_ALPHA = FamilyParameter("alpha", "The first shape: raising it moves values up.", POSITIVE)
_BETA = FamilyParameter("beta", "The second shape: raising it moves values down.", POSITIVE)

MINIMUM_FIRST = ordered("minimum", "maximum")
_LIKELIEST_INSIDE = Rule(
    lambda given: (given.minimum <= given.likeliest) & (given.likeliest <= given.maximum),
    "likeliest value {likeliest} is outside its range, {minimum} to {maximum}. "
    "Give the minimum, the likeliest value and the maximum, in that order.",
)


def lognormal_law(log_sd: Floats) -> Law:
    """The lognormal law with a median of 1."""
    return Exponentiated(Normal(), log_sd, np.exp(log_sd * log_sd / 2))


def weibull_law(shape: Floats) -> Law:
    return Exponentiated(Mirrored(Gumbel()), 1 / shape, special.gamma(1 + 1 / shape))


def loglogistic_law(shape: Floats) -> Law:
    return Exponentiated(Logistic(), 1 / shape, np.where(shape > 1, 1 / np.sinc(1 / shape), np.nan))


def pert_law(peak: Floats) -> Beta:
    return Pert(1 + 4 * peak, 5 - 4 * peak)


def _lognormal(mean: Floats, sd: Floats, location: Floats) -> Placed:
    certain = sd == 0
    variation = np.where(certain, 1.0, sd / (mean - location))
    median = np.where(certain, 0.0, (mean - location) / np.hypot(1, variation))
    law = lognormal_law(np.sqrt(np.log1p(variation * variation)))
    return Placed(law, np.where(certain, mean, location), median, mean)


def _triangular(minimum: Floats, likeliest: Floats, maximum: Floats) -> Placed:
    mean = np.clip((minimum + likeliest + maximum) / 3, minimum, maximum)
    return between(Triangular(share(likeliest - minimum, maximum - minimum)), minimum, maximum, mean)


def _pert(minimum: Floats, likeliest: Floats, maximum: Floats) -> Placed:
    mean = np.clip((minimum + 4 * likeliest + maximum) / 6, minimum, maximum)
    return between(pert_law(share(likeliest - minimum, maximum - minimum)), minimum, maximum, mean)


def _frechet(shape: Floats, scale: Floats, location: Floats) -> Placed:
    mean = np.where(shape > 1, special.gamma(1 - 1 / shape), np.nan)
    return Placed(Exponentiated(Gumbel(), 1 / shape, mean), location, scale)


def _pareto(location: Floats, shape: Floats) -> Placed:
    mean = np.where(shape > 1, shape / (shape - 1), np.nan)
    return Placed(Exponentiated(Exponential(), 1 / shape, mean), scale=location)


FAMILIES = (
    Family(
        "normal",
        "Normal",
        "The bell curve: symmetric, with values near the mean the most likely.",
        (_MEAN, _SD),
        lambda mean, sd: Placed(Normal(), mean, sd),
        direct=direct_continuous.normal,
        direct_with=direct_continuous.TRUNCATED_NORMALS,
    ),
    Family(
        "lognormal",
        "Lognormal",
        "Bounded below, with a long upper tail, as prices are. Give the value's own mean and sd, not its "
        "log's.",
        (FamilyParameter("mean", "The average value, location included."), _SD, LOCATION),
        _lognormal,
        rules=(
            Rule(
                lambda given: (
                    (given.mean > given.location) | (given.mean == given.location) & (given.sd == 0)
                ),
                "mean {mean} is not above its location {location}. Give the mean of the value itself, "
                "not of its logarithm, or lower the location.",
            ),
        ),
        direct=direct_continuous.lognormal,
    ),
    Family(
        "triangular",
        "Triangular",
        "A three-point estimate, with straight sides.",
        (MINIMUM, LIKELIEST, MAXIMUM),
        _triangular,
        rules=(MINIMUM_FIRST, _LIKELIEST_INSIDE),
        direct=direct_continuous.triangular,
    ),
    Family(
        "uniform",
        "Uniform",
        "Every value in a range is equally likely.",
        (MINIMUM, MAXIMUM),
        lambda minimum, maximum: between(Uniform(), minimum, maximum, (minimum + maximum) / 2),
        rules=(MINIMUM_FIRST,),
        direct=direct_continuous.uniform,
    ),
    Family(
        "pert",
        "PERT",
        "A smooth three-point estimate, with less weight near the ends than a triangular.",
        (MINIMUM, LIKELIEST, MAXIMUM),
        _pert,
        rules=(MINIMUM_FIRST, _LIKELIEST_INSIDE),
        direct=direct_continuous.pert,
    ),
    Family(
        "beta",
        "Beta",
        "A flexible shape between two bounds, often used for a share or a probability.",
        (
            _ALPHA,
            _BETA,
            FamilyParameter("minimum", MINIMUM.help, default=0),
            FamilyParameter("maximum", MAXIMUM.help, default=1),
        ),
        lambda alpha, beta, minimum, maximum: between(Beta(alpha, beta), minimum, maximum),
        rules=(MINIMUM_FIRST,),
        direct=direct_continuous.beta,
    ),
    Family(
        "gamma",
        "Gamma",
        "Bounded below and skewed upwards, as waiting times and claim sizes are.",
        (_SHAPE, _SCALE, LOCATION),
        lambda shape, scale, location: Placed(Gamma(shape), location, scale),
        direct=direct_continuous.gamma,
    ),
    Family(
        "weibull",
        "Weibull",
        "Times to failure, and wind speeds.",
        (_SHAPE, _SCALE, LOCATION),
        lambda shape, scale, location: Placed(weibull_law(shape), location, scale),
        direct=direct_continuous.weibull,
    ),
    Family(
        "loglogistic",
        "Log-logistic",
        "Like a lognormal, with a heavier upper tail.",
        (_SHAPE, _SCALE, LOCATION),
        lambda shape, scale, location: Placed(loglogistic_law(shape), location, scale),
    ),
    Family(
        "maxextreme",
        "Maximum extreme",
        "The largest of many values, such as a year's highest flood (Gumbel).",
        (LIKELIEST, _SCALE),
        lambda likeliest, scale: Placed(Gumbel(), likeliest, scale),
    ),
    Family(
        "minextreme",
        "Minimum extreme",
        "The smallest of many values, such as a year's lowest temperature.",
        (LIKELIEST, _SCALE),
        lambda likeliest, scale: Placed(Mirrored(Gumbel()), likeliest, scale),
    ),
    Family(
        "logistic",
        "Logistic",
        "Like a normal, with somewhat heavier tails.",
        (_MEAN, _SCALE),
        lambda mean, scale: Placed(Logistic(), mean, scale),
    ),
    Family(
        "student",
        "Student's t",
        "Symmetric with heavy tails, as financial returns are.",
        (
            FamilyParameter("midpoint", "The centre."),
            _SCALE,
            FamilyParameter("degrees", "Degrees of freedom: the fewer, the heavier the tails.", POSITIVE),
        ),
        lambda midpoint, scale, degrees: Placed(Student(degrees), midpoint, scale),
    ),
    Family(
        "exponential",
        "Exponential",
        "The time between events that happen at random.",
        (FamilyParameter("rate", "Events in a unit of time; the mean is 1 / rate.", POSITIVE),),
        lambda rate: Placed(Exponential(), scale=1 / rate),
    ),
    Family(
        "pareto",
        "Pareto",
        "Most values near a lower bound and a few far above it, as large losses are.",
        (FamilyParameter("location", LOCATION.help, POSITIVE), _SHAPE),
        _pareto,
    ),
    Family(
        "laplace",
        "Laplace",
        "Symmetric, with a sharp peak and exponential tails.",
        (_MEAN, _SD),
        lambda mean, sd: Placed(Laplace(), mean, sd / np.sqrt(2)),
    ),
    Family(
        "inversegaussian",
        "Inverse Gaussian",
        "The time that a drifting random walk takes to reach a level.",
        (FamilyParameter("mean", _MEAN.help, POSITIVE), _SHAPE),
        lambda mean, shape: Placed(InverseGaussian(shape / mean), scale=mean),
    ),
    Family(
        "pearson5",
        "Pearson V",
        "The reciprocal of a gamma: task times with a heavy upper tail.",
        (_SHAPE, _SCALE, LOCATION),
        lambda shape, scale, location: Placed(InverseGamma(shape), location, scale),
    ),
    Family(
        "pearson6",
        "Pearson VI",
        "The ratio of two gammas (beta prime): bounded below, with a heavy upper tail.",
        (_ALPHA, _BETA, _SCALE, LOCATION),
        lambda alpha, beta, scale, location: Placed(BetaPrime(alpha, beta), location, scale),
    ),
    Family(
        "rayleigh",
        "Rayleigh",
        "Wind speeds and wave heights: a Weibull of shape 2.",
        (
            FamilyParameter("scale", "How far the likeliest value is above the location.", NOT_NEGATIVE),
            LOCATION,
        ),
        lambda scale, location: Placed(weibull_law(np.array([2.0])), location, scale * np.sqrt(2)),
    ),
    Family(
        "lomax",
        "Lomax",
        "A Pareto that starts at 0 (Pareto II), for losses above a threshold.",
        (_SHAPE, _SCALE, LOCATION),
        lambda shape, scale, location: Placed(Lomax(shape), location, scale),
    ),
    Family(
        "frechet",
        "Fréchet",
        "The largest of many heavy-tailed values.",
        (_SHAPE, _SCALE, LOCATION),
        _frechet,
    ),
    Family(
        "cauchy",
        "Cauchy",
        "Symmetric, with tails so heavy that it has no mean.",
        (FamilyParameter("midpoint", "The centre."), _SCALE),
        lambda midpoint, scale: Placed(Cauchy(), midpoint, scale),
    ),
)
