"""The common counts straight from their parameters. Building a `Distribution` takes longer than drawing.

Each method gives just what a `Distribution` would, or else NaN, as it does where a parameter is bad.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.core.deferred import deferred_imports
from rerisk.stochastic.distributions.laws.law import TIE, ZERO

with deferred_imports():
    from rerisk.stochastic.distributions.laws import count_kernel, count_shortcuts


class Direct(Protocol):
    """A family's short cuts. Each takes its parameters in order, less any optional ones at the end."""

    def one(self, level: float | None, parameters: Sequence[float]) -> float:
        """The quantile in plain floats, or without a level the base value. Only a finite one may be used."""

    def many(self, levels: Floats, parameters: Sequence[Floats]) -> Floats | None:
        """The quantiles of a block of trials, or one for them all. None if there is no short cut to them."""


class YesOrNo:
    """The short cuts of RE_YESNO."""

    def one(self, level: float | None, parameters: Sequence[float]) -> float:
        (probability,) = parameters
        if not 0 <= probability <= 1:
            return math.nan
        return _nearest(probability) if level is None else float(level * (1 - TIE) > 1 - probability)

    def many(self, levels: Floats, parameters: Sequence[Floats]) -> Floats | None:
        (probability,) = parameters
        if not (probability.min() >= 0 and (greatest := probability.max()) <= 1):
            return None
        if greatest * levels.size < 1 and levels.max() + greatest < 1 - 2 * count_shortcuts.MARGIN:
            return np.zeros(1)
        return count_shortcuts.yes_or_no_quantile(levels, probability)


class Binomial:
    """The short cuts of RE_BINOMIAL."""

    def one(self, level: float | None, parameters: Sequence[float]) -> float:
        trials, probability = parameters
        if not (
            0 <= trials <= count_shortcuts.LARGEST_PARAMETER and trials % 1 == 0 and 0 <= probability < 1
        ):
            return math.nan
        if level is None:
            return _nearest(trials * probability)
        mass, odds = math.exp(trials * math.log1p(-probability)), probability / (1 - probability)
        return float(count_shortcuts.summed_quantile(level, mass, -odds, (trials + 1) * odds))

    def many(self, levels: Floats, parameters: Sequence[Floats]) -> Floats | None:
        trials, probability = parameters
        if trials.size == 1 and trials.item() == 1:
            return YesOrNo().many(levels, [probability])
        if max(trials.size, probability.size) > 1:
            return count_kernel.KERNEL.binomial_quantile(levels, trials, probability)
        return None


class Poisson:
    """The short cuts of RE_POISSON."""

    def one(self, level: float | None, parameters: Sequence[float]) -> float:
        (rate,) = parameters
        if not 0 <= rate <= count_shortcuts.LARGEST_PARAMETER:
            return math.nan
        if level is None:
            return _nearest(rate)
        return float(count_shortcuts.summed_quantile(level, math.exp(-rate), 0.0, rate))

    def many(self, levels: Floats, parameters: Sequence[Floats]) -> Floats | None:
        (rate,) = parameters
        if rate.size > 1 and rate.min() >= 0:
            return count_kernel.KERNEL.quantile(levels, ZERO, rate)
        return None


def _nearest(mean: float) -> float:
    """As in `Counting.centre`."""
    return (mean * (1 + 1e-15) + 0.5) // 1
