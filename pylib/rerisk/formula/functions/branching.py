"""Choosing among the branches of a formula: once if the choice is fixed, and else trial by trial."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge, Operand, Picked, Recompile, Reference
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_logicals
from rerisk.formula.values.shapes import element_by_element
from rerisk.formula.values.value import Logicals, Value, aligned, with_errors_of

# Evaluates a branch if it is needed.
Branch = Callable[[], Operand]


def either(evaluator: Evaluator, condition: Value, then: Branch, otherwise: Branch) -> Operand:
    """One of two branches, as IF chooses."""
    if condition.is_single and not evaluator.is_undecided(condition):
        return then() if evaluator.scalar(condition, to_logicals) else otherwise()
    return all_branches(evaluator, pick_by_truth, condition, [then, otherwise])


def all_branches(
    evaluator: Evaluator, pick: Callable[..., Value], selector: Value, branches: list[Branch]
) -> Operand:
    """Evaluates every branch, and has `pick` choose among them by element and by trial."""
    operands = [branch() for branch in branches]
    if not selector.is_single:
        return evaluator.apply(pick, selector, *map(evaluator.array, operands))
    # One uncertain choice among whole operands, which may be ranges that the caller reads as ranges.
    if not all(isinstance(each, Value | Picked) or _is_one_area(each) for each in operands):
        raise Diverge("IF")
    values = [evaluator.contents(operand) for operand in operands]
    if len({value.shape for value in values}) > 1:
        raise Diverge("IF")
    picked = evaluator.apply(pick if values[0].is_single else _AmongArrays(pick), selector, *values)
    return picked if all(isinstance(operand, Value) for operand in operands) else Picked(picked)


def _is_one_area(operand: Operand) -> bool:
    return isinstance(operand, Reference) and len(operand.areas) == 1


@element_by_element
def pick_by_truth(condition: Value, then: Value, otherwise: Value) -> Value:
    condition, then, otherwise = aligned((condition, then, otherwise))
    truth = to_logicals(condition)
    if isinstance(truth, Logicals):
        # Most conditions, such as a guard against dividing by zero, go the same way in every trial.
        count = np.count_nonzero(truth.mask)
        if count in (0, truth.mask.size) and truth.is_single and then.shape == otherwise.shape:
            chosen = then if count else otherwise
            return Value(chosen.data, chosen.numeric)
        data = np.where(truth.mask, then.data, otherwise.data)
        return Value(data, True) if then.numeric and otherwise.numeric else Value.of_data(data)
    return with_errors_of(
        [truth], np.where(boxing.is_exactly(truth.data, boxing.TRUE), then.data, otherwise.data)
    )


@dataclass(frozen=True)
class _AmongArrays:
    """Picks among whole arrays. A trial whose choice fails gives one error, not an array of them."""

    pick: Callable[..., Value]

    def __call__(self, selector: Value, *options: Value) -> Value:
        trial_run = self.pick(selector, *[Value.of(0)] * len(options))
        if not trial_run.numeric:
            raise Recompile(np.flatnonzero(boxing.is_error(trial_run.data))[:1])
        return self.pick(selector, *options)
