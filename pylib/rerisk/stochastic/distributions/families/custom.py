"""Families whose shape the user lists."""

from types import SimpleNamespace

import numpy as np

from rerisk.core.arrays import Floats, Verdict
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic.distributions.families.continuous import MAXIMUM, MINIMUM, MINIMUM_FIRST
from rerisk.stochastic.distributions.family import (
    INNER_PROBABILITY,
    NOT_NEGATIVE,
    PROBABILITY,
    Family,
    FamilyParameter,
    Rule,
)
from rerisk.stochastic.distributions.laws.law import ONE, ZERO, Placed

with deferred_imports():
    from rerisk.stochastic.distributions.laws.listed import Piecewise, Weighted, sorted_by, stacked
    from rerisk.stochastic.distributions.laws.metalog import Metalog


_POSSIBLE_VALUES = FamilyParameter("values", "The possible values.", is_list=True)
_POINTS = FamilyParameter("values", "Values between the minimum and the maximum.", is_list=True)
_NOT_PASSED = "For each value, the probability of that value or less."


def _one_for_each_value(name: str) -> Rule:
    return Rule(
        lambda given: len(given.values) == len(getattr(given, name)),
        f"lists of values and {name} differ in length. Give one of the {name} for each value.",
    )


def _not_all_zero(name: str) -> Rule:
    return Rule(lambda given: getattr(given, name).any(axis=0), f"{name} are all 0. Raise at least one.")


_POINTS_INSIDE = Rule(
    lambda given: ((given.values >= given.minimum) & (given.values <= given.maximum)).all(axis=0),
    "values {values} are not all in its range, {minimum} to {maximum}. Widen the range.",
)
_RISE_TOGETHER = (
    "values {values} and probabilities {probabilities} do not rise together. "
    "Give each value the probability of that value or less."
)


def _cumulative_rises(given: SimpleNamespace) -> Verdict:
    return (np.diff(sorted_by(given.values, given.probabilities)[1], axis=0) >= 0).all(axis=0)


def _cumulative(minimum: Floats, maximum: Floats, values: Floats, probabilities: Floats) -> Placed:
    values, probabilities = sorted_by(values, probabilities)
    weights = np.diff(stacked(ZERO, probabilities, ONE), axis=0)
    return Placed(Piecewise(stacked(minimum, values, maximum), weights))


def _general(minimum: Floats, maximum: Floats, values: Floats, heights: Floats) -> Placed:
    values, heights = sorted_by(values, heights)
    edges, heights = stacked(minimum, values, maximum), stacked(ZERO, heights, ZERO)
    sums = heights[:-1] + heights[1:]
    areas = np.diff(edges, axis=0) * sums
    tilts = np.where(sums > 0, np.diff(heights, axis=0) / sums, 0.0)
    return Placed(Piecewise(edges, np.where(areas.any(axis=0), areas, sums), tilts))


def _histogram(minimum: Floats, maximum: Floats, weights: Floats) -> Placed:
    starts = np.arange(len(weights))[:, np.newaxis] * (maximum - minimum) / len(weights) + minimum
    return Placed(Piecewise(stacked(starts, maximum), weights))


def _metalog_rises(given: SimpleNamespace) -> Verdict:
    probabilities, values = sorted_by(given.probabilities, given.values)
    steps = np.diff(values, axis=0)
    return (np.diff(probabilities, axis=0) > 0).all(axis=0) & ((steps > 0).all(axis=0) | ~steps.any(axis=0))


def _metalog(values: Floats, probabilities: Floats, minimum: Floats | None, maximum: Floats | None) -> Placed:
    probabilities, values = sorted_by(probabilities, values)
    certain = values[0] == values[-1]
    start = values[0] if minimum is None else minimum
    width = (values[-1] if maximum is None else maximum) - start
    standard = np.where(certain, probabilities, (values - start) / width)
    law = Metalog(standard, probabilities, minimum is not None, maximum is not None)
    notice = (
        "percentiles fit no true metalog. A curve with corners passes through them instead. "
        "For a smooth one, give fewer percentiles or add a bound."
    )
    return Placed(
        law,
        np.where(certain, values[0], start),
        np.where(certain, 0.0, width),
        maximum=maximum,
        notice=None if (law.smooth | certain).all() else notice,
    )


FAMILIES = (
    Family(
        "discrete",
        "Discrete",
        "One of a list of values, each as likely as its weight.",
        (
            _POSSIBLE_VALUES,
            FamilyParameter(
                "weights", "Each value's weight; they need not sum to 1.", NOT_NEGATIVE, is_list=True
            ),
        ),
        lambda values, weights: Placed(Weighted(values, weights)),
        rules=(_one_for_each_value("weights"), _not_all_zero("weights")),
        discrete=True,
    ),
    Family(
        "resample",
        "Resample",
        "One of a list of values, such as past observations, each equally likely.",
        (_POSSIBLE_VALUES,),
        lambda values: Placed(Weighted(values, np.ones((len(values), 1)))),
        discrete=True,
    ),
    Family(
        "cumulative",
        "Cumulative",
        "Straight lines through points of a cumulative curve.",
        (MINIMUM, MAXIMUM, _POINTS, FamilyParameter("probabilities", _NOT_PASSED, PROBABILITY, is_list=True)),
        _cumulative,
        rules=(
            MINIMUM_FIRST,
            _one_for_each_value("probabilities"),
            _POINTS_INSIDE,
            Rule(_cumulative_rises, _RISE_TOGETHER),
        ),
    ),
    Family(
        "general",
        "General",
        "Straight lines through points of a density, which is 0 at an end that is not among the values.",
        (
            MINIMUM,
            MAXIMUM,
            _POINTS,
            FamilyParameter(
                "heights", "The density at each value, on any scale.", NOT_NEGATIVE, is_list=True
            ),
        ),
        _general,
        rules=(MINIMUM_FIRST, _one_for_each_value("heights"), _POINTS_INSIDE, _not_all_zero("heights")),
    ),
    Family(
        "histogram",
        "Histogram",
        "Bars of equal width between two bounds.",
        (
            MINIMUM,
            MAXIMUM,
            FamilyParameter(
                "weights", "Each bar's weight; they need not sum to 1.", NOT_NEGATIVE, is_list=True
            ),
        ),
        _histogram,
        rules=(MINIMUM_FIRST, _not_all_zero("weights")),
    ),
    Family(
        "metalog",
        "Metalog",
        "A smooth curve through three or more percentiles, with or without bounds.",
        (
            FamilyParameter(
                "values", "The percentiles, lowest first, such as the 10%, 50% and 90% ones.", is_list=True
            ),
            FamilyParameter("probabilities", _NOT_PASSED, INNER_PROBABILITY, is_list=True),
            FamilyParameter("minimum", "A lower bound, if there is one.", omissible=True),
            FamilyParameter("maximum", "An upper bound, if there is one.", omissible=True),
        ),
        _metalog,
        rules=(
            _one_for_each_value("probabilities"),
            Rule(lambda given: len(given.values) >= 3, "values are only {values}. Give three or more."),
            Rule(_metalog_rises, _RISE_TOGETHER),
            Rule(
                lambda given: given.minimum is None or given.minimum < given.values.min(axis=0),
                "minimum {minimum} is not below its values {values}. Lower it or leave it out.",
            ),
            Rule(
                lambda given: given.maximum is None or given.maximum > given.values.max(axis=0),
                "maximum {maximum} is not above its values {values}. Raise it or leave it out.",
            ),
        ),
    ),
)
