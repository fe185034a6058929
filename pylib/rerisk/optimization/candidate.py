"""One choice of the decisions, and how it fared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.model.notes.markers import ComparedSides
from rerisk.simulation.results import Requirement

_HOPELESS = 1e6  # the violation of a candidate whose objective is not a number


class Residuals(NamedTuple):
    """How far some comparisons are from holding, as the arrays that a solver takes.

    They hold where each of `above` is at least 0 and each of `zero` is 0.
    """

    above: Floats
    zero: Floats

    @staticmethod
    def of(comparisons: Sequence[ComparedSides]) -> "Residuals":
        above, zero = [np.empty(0)], [np.empty(0)]
        for each in comparisons:
            excess = each.left - each.right
            if each.operator == "=":
                zero.append(excess)
            else:
                room = excess if ">" in each.operator else -excess
                # A solver stops on the boundary, which a strict comparison leaves out.
                above.append(room if "=" in each.operator else room - 1e-9 * (np.abs(each.right) + 1e-3))
        return Residuals(np.concatenate(above), np.concatenate(zero))


@dataclass(frozen=True, eq=False)
class Candidate:
    """One choice of the decisions, with its objective and how far it meets the requirements."""

    point: Floats
    objective: float  # NaN if it is an error, or was not worked out
    maximizing: bool
    requirements: Sequence[Requirement]  # those that were judged
    shortfall: float  # the sum of the failed requirements' misses, each relative to its limit
    plain: Residuals  # of the plain requirements: those on the decisions alone, which need no trials
    statistical: Residuals | None  # of the others; None if it broke a plain one and was not simulated
    # What `statistical` was made from, each with the index of its requirement.
    compared: Sequence[tuple[int, ComparedSides]] = ()
    on_statistics: Sequence[int] = ()  # the indexes of the requirements on statistics

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def is_simulated(self) -> bool:
        """False if it broke a requirement on the decisions alone, and so was never simulated."""
        return self.statistical is not None

    @property
    def violation(self) -> float:
        """How badly it breaks the requirements: 0 if not at all, and above 1 if it was never simulated."""
        amount = self.shortfall
        if not self.is_simulated:
            return 1 + amount / (1 + amount)
        if math.isnan(self.objective):
            amount += _HOPELESS
        return amount / (1 + amount)  # which keeps the order, and stays below 1

    @property
    def loss(self) -> float:
        """The objective, turned so that less is always better."""
        return -self.objective if self.maximizing else self.objective

    @cached_property
    def rank(self) -> tuple[float, float]:
        """The key that sorts the best first: any feasible candidate beats any other (Deb, 2000)."""
        return self.violation, math.inf if math.isnan(self.loss) else self.loss
