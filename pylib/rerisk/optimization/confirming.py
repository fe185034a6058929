"""The test of an answer's requirements on statistics, on many draws that the search never saw.

The answer is scored on independent replicates. Their mean estimates each statistic, and their spread gives
its error, whatever formula the requirement makes of it and however the trials are sampled.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy.special

from rerisk.core.arrays import Floats
from rerisk.model.functions.requirements import ROUNDING
from rerisk.model.notes.markers import ComparedSides
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.results import CONFIDENCE, CheckedLimit, Confirmation
from rerisk.optimization.scorer import CandidateScorer
from rerisk.optimization.tightening import Tightening
from rerisk.simulation.results import Requirement
from rerisk.stochastic.intervals import Interval, student_factor

MOST_TESTS = 5
"""Of one search's answers. They share the risk, so that trying again cannot pass a broken limit by luck."""

_REPLICATES = 20
_FEWEST_REPLICATES = 5  # which do where every limit is far away
_FAR = 15  # standard errors
# A replicate has this many trials, unless all of them together would take more simple operations than the
# effort. It never has fewer than the search.
_TRIALS = 25_000
_EFFORT = 4_000_000_000
_FIRST_REPLICATE = 1000  # well past those that a run uses for its own intervals
_SPARE = 2  # standard errors of room beyond what the test asks, so that the next answer seldom fails it


class FreshTest:
    """One answer, scored on replicates of its own."""

    def __init__(
        self, scorer: CandidateScorer, best: Candidate, number: int, between: Callable[[], None]
    ) -> None:
        """`number` counts the tests from 0. `between` is called before each replicate, and may raise."""
        self._best, self._number = best, number
        self._trials = scorer.trials
        if not scorer.depends_on_trial_count:
            affordable = _EFFORT * scorer.trials // (_REPLICATES * max(scorer.cost, 1))
            self._trials = max(min(_TRIALS, affordable), scorer.trials)
        self._replicates: list[Candidate] = []
        for count in range(1, _REPLICATES + 1):
            between()
            replicate = _FIRST_REPLICATE + number * _REPLICATES + count
            self._replicates.append(scorer.on_fresh_draws(best.point, replicate, self._trials))
            if count == _FEWEST_REPLICATES and all(each.is_clear for each in self._compared()):
                break
        self._elements = list(self._compared())
        self._factor = float(
            scipy.special.stdtrit(len(self._replicates) - 1, 1 - (1 - CONFIDENCE) / MOST_TESTS)
        )

    def confirmation(self, tightening: Tightening | None) -> Confirmation:
        """The verdict on an answer that was searched for under this tightening."""
        limits = []
        for element in self._elements:
            amount = tightening.amounts[element.row] if tightening and element.row is not None else 0.0
            requirement = self._best.requirements[element.requirement]
            if requirement.failed_trials is None:
                limits.append(element.checked(requirement, float(amount), self._factor))
        unconfirmed = [
            self._best.requirements[index] for index in self._best.on_statistics if not self._passes(index)
        ]
        return Confirmation(self._trials * len(self._replicates), limits, unconfirmed)

    def averaged(self, run: Candidate) -> Candidate:
        """A single fresh run of the answer, with the replicates' better estimates put in."""
        requirements = list(run.requirements)
        for index in self._best.on_statistics:
            own = [each for each in self._elements if each.requirement == index]
            requirements[index] = replace(
                self._best.requirements[index],
                holds=self._holds_otherwise(index) and all(each.holds(0) for each in own),
                margin=float(np.min([each.room for each in own])) if own else math.nan,
            )
        return replace(
            run,
            objective=_mean(np.array([each.objective for each in self._replicates])),
            requirements=requirements,
            shortfall=float(sum(not each.holds for each in requirements)),
        )

    def stricter(self, tightening: Tightening | None) -> Tightening | None:
        """The tightening under which the next answer should pass. None if tightening cannot help this one."""
        assert self._best.statistical
        searched = self._best.statistical.above
        amounts = tightening.amounts.copy() if tightening else np.zeros(len(searched))
        scales, helps = np.ones(len(searched)), False
        for each in self._elements:
            if each.row is None or each.requirement not in self._best.on_statistics:
                continue
            # Each failure shows that the search's luck differs between answers, so more is left spare.
            lacking = (self._factor + _SPARE + self._number) * each.error - each.room
            if lacking > 0:
                amounts[each.row] = searched[each.row] + lacking
                helps = helps or not each.holds(self._factor)
            scales[each.row] = max(abs(each.limit), amounts[each.row]) or 1
        return Tightening(amounts, scales) if helps else None

    def _passes(self, index: int) -> bool:
        """Whether a requirement holds with the confidence that the test asks for."""
        inequalities = (each for each in self._elements if each.requirement == index and each.row is not None)
        return self._holds_otherwise(index) and all(each.holds(self._factor) for each in inequalities)

    def _holds_otherwise(self, index: int) -> bool:
        """Whether the part of a requirement that has no margin, such as an OR, holds in every replicate."""
        if any(len(each.requirements) != len(self._best.requirements) for each in self._replicates):
            return False
        verdicts = [each.requirements[index] for each in self._replicates]
        return all(each.holds or each.margin <= 0 for each in verdicts)

    def _compared(self) -> Iterator["_Compared"]:
        """Each number that the requirements compare with a limit, with its value in every replicate."""
        layout, row = _layout(self._best), 0
        for place, (index, sides) in enumerate(self._best.compared):
            unknown = np.full((2, len(sides.left)), np.nan)
            fresh = np.array(
                [
                    (each.compared[place][1].left, each.compared[place][1].right)
                    if _layout(each) == layout
                    else unknown
                    for each in self._replicates
                ]
            )
            for element, searched in enumerate(zip(sides.left, sides.right, strict=True)):
                own_row = None if sides.operator == "=" else row
                yield _Compared(index, own_row, sides, searched, fresh[:, :, element])
                if own_row is not None:
                    row += 1


class _Compared:
    """One number that a requirement compares with a limit, in each replicate."""

    def __init__(
        self,
        requirement: int,
        row: int | None,
        sides: ComparedSides,
        searched: Sequence[float],
        fresh: Floats,
    ) -> None:
        """`row` is its place among the inequalities. `fresh` has both sides for each replicate."""
        operator, self._number_format = sides.operator, sides.number_format
        self.requirement, self.row, self._operator = requirement, row, operator
        left, right = fresh.T
        if (right == searched[1]).all():
            self.limit, self._searched, values = searched[1], searched[0], left
        elif (left == searched[0]).all():
            self.limit, self._searched, values = searched[0], searched[1], right
            self._operator = operator.translate(str.maketrans("<>", "><"))
        else:  # both sides are statistics
            self.limit, self._searched, values = 0.0, searched[0] - searched[1], left - right
        self._count, self._estimate = len(values), _mean(values)
        self.error = float(np.std(values - values[0], ddof=1)) / math.sqrt(len(values))
        excess = self._estimate - self.limit
        self.room = -abs(excess) if operator == "=" else excess if ">" in self._operator else -excess

    @property
    def is_clear(self) -> bool:
        """Whether more replicates could not change the verdict. A rare event may not have shown yet."""
        return self.row is None or self.room > _FAR * self.error > 0

    def holds(self, errors: float) -> bool:
        """Whether it is within its limit by this many standard errors."""
        room = self.room - errors * self.error
        if "=" in self._operator:
            return bool(room >= -ROUNDING * (abs(self.limit) or 1))
        return bool(room > 0)

    def checked(self, requirement: Requirement, tightened_by: float, factor: float) -> CheckedLimit:
        """Its entry in the report. It is confirmed if within its limit by `factor` standard errors."""
        margin = student_factor(self._count) * self.error
        return CheckedLimit(
            requirement.cell,
            requirement.name,
            self._operator,
            float(self.limit),
            tightened_by,
            float(self._searched),
            Interval(self._estimate, self._estimate - margin, self._estimate + margin),
            None if self.row is None else self.holds(factor),
            self._number_format,
        )


def _layout(candidate: Candidate) -> list[tuple[int, str, int]]:
    """The shape of a candidate's comparisons. An error in a replicate can change it."""
    return [(index, sides.operator, len(sides.left)) for index, sides in candidate.compared]


def _mean(values: Floats) -> float:
    """The mean, which for equal values is exactly that value."""
    return float(values[0] + np.mean(values - values[0]))
