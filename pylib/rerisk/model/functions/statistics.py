"""The worksheet functions that give a cell's statistics from the run. See `statistic_table.py`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.calling.registry import Function, Parameter, form, register
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.syntax.nodes import OMITTED, Node
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.operators import BINARY
from rerisk.formula.values.value import Value, aligned, with_errors_of
from rerisk.model.functions import arguments
from rerisk.model.functions.arguments import argument_error
from rerisk.model.functions.statistic_table import (
    CONFIDENCE,
    IS_LOSS,
    PERCENTILE_LEVEL,
    STATISTICS,
    Statistic,
)
from rerisk.model.notes.failed_trials import FailureCounting
from rerisk.model.notes.outcome import Outcome
from rerisk.model.notes.run_state import (
    AveragesTaken,
    StatisticStandIn,
    outcomes_of,
    reports_errors,
    run_state_of,
)
from rerisk.stochastic.ranks import rank_correlation_matrix

_CELL = Parameter(
    "cell", help="The cell to measure, which need not be a forecast. A range gives a result for each cell."
)
_SCENARIO = Parameter("scenario", optional=True, help="The scenario's number. The default is 1.")


def _statistic(statistic: Statistic, evaluator: Evaluator, cell: Node, *given: Node) -> Value:
    area, *others = arguments.areas(evaluator, cell, "cell")
    if others:
        raise argument_error(evaluator, "cell is several ranges. Give it one.")
    *nodes, scenario = list(given) + [OMITTED] * (len(statistic.parameters) + 1 - len(given))
    run_state = run_state_of(evaluator.context)
    numbers, shape = [run_state.scenario], (1, 1)
    if scenario is not OMITTED:
        chosen = evaluator.fixed(arguments.as_passed(evaluator, scenario))
        asked = [_scenario(evaluator, Value.of(each)) for row in chosen.rows() for each in row]
        numbers, shape = [each or run_state.scenario for each in asked], chosen.shape
    cells = tuple(area.cells())
    found = [outcomes_of(evaluator, cells, number, counts_failures=True) for number in numbers]
    outcomes = [outcome for each in found for outcome in each or ()] if all(found) else None
    values = [_parameter(evaluator, *each) for each in zip(statistic.parameters, nodes, strict=True)]
    if statistic.moment:
        is_loss = dict(zip(statistic.parameters, values, strict=True)).get(IS_LOSS)
        for number in numbers:
            evaluator.context.note(AveragesTaken(cells, number, statistic.moment, _tail_averaged(is_loss)))
    places = Value(np.arange(float(area.size)).reshape(area.height, area.width, 1), True)
    if len(numbers) > 1:
        starts = Value(np.arange(float(len(numbers))).reshape(*shape, 1) * area.size, True)
        places = BINARY["+"](*aligned((starts, places)))
    stand_in = run_state.stand_in if evaluator.context.is_base else None
    return evaluator.apply(
        _Measured(statistic, outcomes, run_state.failure_counting, stand_in), places, *values
    )


def _tail_averaged(is_loss: Value | None) -> Literal["lower", "upper"] | None:
    if is_loss is None:
        return None
    return "upper" if is_loss.data.any() else "lower"


def _scenario(evaluator: Evaluator, node: Node | Value) -> int | None:
    number = arguments.optional_number(evaluator, node, "scenario")
    if number is not None and (number < 1 or number % 1):
        raise argument_error(evaluator, f"scenario is {number:g}. It must be a whole number, counted from 1.")
    return None if number is None else int(number)


def _parameter(evaluator: Evaluator, parameter: Parameter, node: Node) -> Value:
    given = arguments.as_passed(evaluator, node)
    is_plain = given.is_fixed and given.numeric  # in this order, so that no pilot is worked out
    value = arguments.unless_empty(evaluator, given) if given.is_single and not is_plain else given
    if value is None:
        if not isinstance(parameter.default, float):
            raise argument_error(evaluator, f"{parameter.name} is empty. Give it a number.")
        return Value(np.full((1, 1, 1), parameter.default), True)
    numbers = value if is_plain else evaluator.apply(to_numbers, value)
    if parameter in (PERCENTILE_LEVEL, CONFIDENCE) and not numbers.traced:
        for number in numbers.data.ravel().tolist():
            if number < 0 or number > 1:
                problem = f"{parameter.name} is {number:g}. It must be from 0 to 1, such as 0.95."
                raise argument_error(evaluator, problem)
    return numbers


@dataclass(frozen=True, eq=False)
class _Measured:
    """Applies a statistic to outcomes, element by element. It gives #N/A while they are awaited.

    `places` says which outcome each element is about.
    """

    statistic: Statistic
    outcomes: Sequence[Outcome] | None
    counting: FailureCounting | None
    stand_in: StatisticStandIn | None

    def __call__(self, places: Value, *parameters: Value) -> Value:
        values = aligned((places, *parameters))
        elements = np.broadcast(*(value.data for value in values))
        if self.outcomes is None:
            return Value(np.full(elements.shape, boxing.NA), False)
        results = [
            math.nan if any(map(math.isnan, [place, *given])) else self._of(self.outcomes[int(place)], *given)
            for place, *given in elements
        ]
        return with_errors_of(values, np.array(results, dtype=float).reshape(elements.shape))

    def _of(self, outcome: Outcome, *parameters: float) -> float:
        given = self.stand_in(outcome, self.statistic.function, parameters) if self.stand_in else None
        if given is not None:
            return given
        if self.counting and outcome.failed:
            return self.counting.measured(
                outcome, self.statistic.measure, self.statistic.failed_as, *parameters
            )
        return self.statistic.measure(outcome.sample, *parameters)


@form(
    "RE_CORREL",
    category="statistic",
    help={"first": "Any cell.", "second": "The other cell.", "scenario": _SCENARIO.help},
)
@reports_errors
def correl(evaluator: Evaluator, first: Node, second: Node, scenario: Node = OMITTED) -> Value:
    """The rank correlation of two cells' trials."""
    return _correlation(evaluator, first, second, scenario, lambda pair: rank_correlation_matrix(pair)[0, 1])


@form(
    "RE_PEARSON",
    category="statistic",
    help={"first": "Any cell.", "second": "The other cell.", "scenario": _SCENARIO.help},
)
@reports_errors
def pearson(evaluator: Evaluator, first: Node, second: Node, scenario: Node = OMITTED) -> Value:
    """The ordinary, linear correlation of two cells' trials."""
    return _correlation(evaluator, first, second, scenario, _linear_correlation)


@np.errstate(all="ignore")
def _linear_correlation(pair: Sequence[Floats]) -> float:
    both = np.array(pair)[:, np.isfinite(pair).all(axis=0)]
    found = np.asarray(np.corrcoef(both))[0, 1] if both.shape[1] > 1 else math.nan
    return float(found) if math.isfinite(found) else boxing.DIV0


def _correlation(
    evaluator: Evaluator, first: Node, second: Node, scenario: Node, measure: Callable[[list[Floats]], float]
) -> Value:
    cells = [arguments.one_cell(evaluator, first, "first"), arguments.one_cell(evaluator, second, "second")]
    outcomes = outcomes_of(evaluator, cells, _scenario(evaluator, scenario))
    if outcomes is None:
        return Value.of_boxed(boxing.NA)
    if not all(outcome.sample.min < outcome.sample.max for outcome in outcomes):
        return Value.of_boxed(boxing.DIV0)
    return Value.of_boxed(measure([outcome.values for outcome in outcomes]))


@form(
    "RE_IN_TRIAL",
    category="statistic",
    help={"cell": "Any cell.", "trial": "Which trial, counted from 1.", "scenario": _SCENARIO.help},
)
@reports_errors
def in_trial(evaluator: Evaluator, cell: Node, trial: Node, scenario: Node = OMITTED) -> Value:
    """A cell's value in one trial. It is #N/A for a trial that was not run."""
    subject = arguments.one_cell(evaluator, cell, "cell")
    outcomes = outcomes_of(evaluator, [subject], _scenario(evaluator, scenario))
    numbers = evaluator.apply(to_numbers, arguments.as_passed(evaluator, trial))
    return evaluator.apply(_TrialValues(outcomes[0].values if outcomes else np.empty(0)), numbers)


@dataclass(frozen=True, eq=False)
class _TrialValues:
    """Gives a cell's value in the trials with these numbers, counted from 1."""

    values: Floats

    def __call__(self, numbers: Value) -> Value:
        was_run = (numbers.data >= 1) & (numbers.data < len(self.values) + 1)
        found = np.where(boxing.is_error(numbers.data), numbers.data, boxing.NA)
        found[was_run] = self.values[numbers.data[was_run].astype(np.intp) - 1]
        return Value.of_data(found)


for _each in STATISTICS:
    register(
        Function(
            _each.function,
            reports_errors(partial(_statistic, _each)),
            (_CELL, *_each.parameters, _SCENARIO),
            "statistic",
            _each.help,
            is_form=True,
        )
    )
