"""A worksheet function for each kind of path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from rerisk.core.arrays import Floats
from rerisk.formula.evaluation.context import Draw
from rerisk.formula.evaluation.draws import part_key
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.reshaping import one_column
from rerisk.formula.syntax.nodes import Node
from rerisk.formula.values.value import Value
from rerisk.model.codes import BAD_PARAMETERS, PATH_TOO_WIDE
from rerisk.model.functions import arguments
from rerisk.model.functions.arguments import argument_error
from rerisk.model.functions.process_parameters import (
    checked_parameters,
    declare,
    read_parameters,
    with_failures,
)
from rerisk.model.notes.run_state import Problem, warn
from rerisk.stochastic.distributions.checks import Checked
from rerisk.stochastic.processes import PATHS
from rerisk.stochastic.processes.path import PERIODS, Path, PathFamily

_WIDEST_LOG_SD = 4.0  # Beyond it, half of the mean comes from fewer than one trial in 30,000.


def _path(family: PathFamily, evaluator: Evaluator, *given: Node) -> Value:
    """Records a path as one assumption, and gives its row in a trial or else its mean."""
    values = read_parameters(family, evaluator, given)
    steps = _Steps(family, tuple(values), _periods(evaluator, values["periods"]))
    is_certain = all(value.is_fixed and value.numeric for value in values.values())
    if is_certain and (problem := checked_parameters(family, values).problem):
        evaluator.context.note(Problem(BAD_PARAMETERS.finding(problem)))
    elif is_certain and evaluator.context.is_base:
        _doubt_a_wild_spread(evaluator, steps, values)
    key = evaluator.draw_key()
    shocks, others = family.path.streams(
        steps.periods, {name: each.shape[0] for name, each in values.items()}
    )
    if (overall := evaluator.context.uniform(key)) is None:
        result = evaluator.apply(steps.mean, *values.values())
    else:
        uniforms = (evaluator.context.uniform(part_key(key, label)) for label in (*shocks, *others))
        column = evaluator.apply(one_column, *filter(None, uniforms))
        result = evaluator.apply(steps.drawn, overall, column, *values.values())
    draw = Draw(key, evaluator.job.subject, family.name, tuple(values.items()), shocks=tuple(shocks))
    evaluator.context.observe(draw, result)
    return result


def _doubt_a_wild_spread(evaluator: Evaluator, steps: "_Steps", values: Mapping[str, Value]) -> None:
    """Catches a volatility given in percent or in money, with which nearly every trial collapses to 0."""
    checked = checked_parameters(steps.family, values)
    with np.errstate(all="ignore"):
        log_sd = steps.path(checked).log_sd().max()
    if log_sd > _WIDEST_LOG_SD:
        message = (
            f"{steps.family.function} gives the last period's logarithm a standard deviation of "
            f"{log_sd:.3g}, so its mean rests on values that trials hardly ever reach. Give the volatility "
            "or sd as a share for one period, such as 0.2 for 20%."
        )
        warn(evaluator, PATH_TOO_WIDE.finding(message))


def _periods(evaluator: Evaluator, value: Value) -> int:
    if value.traced:
        raise argument_error(
            evaluator, "periods must be the same in every trial. Give it the most that any trial needs."
        )
    periods = round(arguments.number(evaluator, value, "periods"), 9)
    if not PERIODS.domain.contains(np.array(periods)):
        raise argument_error(evaluator, f"periods is {periods:g}. It must be {PERIODS.domain.description}.")
    return int(periods)


@dataclass(frozen=True)
class _Steps:
    """The operations that give a path from the values of the parameters in `names`."""

    family: PathFamily
    names: tuple[str, ...]
    periods: int

    def path(self, checked: Checked) -> Path:
        return self.family.path(**checked.values | {"periods": self.periods})

    def mean(self, *parameters: Value) -> Value:
        return self._row(lambda path: path.mean(), parameters)

    def drawn(self, overall: Value, uniforms: Value, *parameters: Value) -> Value:
        return self._row(lambda path: path.draw(overall.data[0, 0], uniforms.data[:, 0]), parameters)

    @np.errstate(all="ignore")
    def _row(self, of_path: Callable[[Path], Floats], parameters: tuple[Value, ...]) -> Value:
        values = dict(zip(self.names, parameters, strict=True))
        checked = checked_parameters(self.family, values)
        row = of_path(self.path(checked)) if checked.usable else np.zeros((self.periods, 1))
        return Value.of_data(with_failures(row, checked, values)[None])


for _family in PATHS.values():
    declare(_family, partial(_path, _family), always_spills=True)
