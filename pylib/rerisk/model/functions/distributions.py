"""A worksheet function for each family of distributions, made from the family's own declaration."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import starmap
from typing import Any

import numpy as np

from rerisk.formula.calling.registry import Function, Parameter, register
from rerisk.formula.engine.plans.traced_value import TracedValue
from rerisk.formula.evaluation.context import Context, Draw
from rerisk.formula.evaluation.draws import element_cell, require_few_draws
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.operands import Diverge
from rerisk.formula.evaluation.reshaping import Assemble, Element
from rerisk.formula.syntax.nodes import OMITTED, Binary, Node, Unary
from rerisk.formula.values import boxing
from rerisk.formula.values.coercion import to_numbers
from rerisk.formula.values.operators import Arithmetic
from rerisk.formula.values.value import OneNumber, Value
from rerisk.model.cells.references import fixed_area
from rerisk.model.codes import (
    BAD_ARGUMENT,
    BAD_PARAMETERS,
    DISTRIBUTION_REPAIRED,
    EMPTY_PARAMETER,
    FIRST_OF_RANGE,
)
from rerisk.model.functions import arguments
from rerisk.model.functions.drawing import BaseValue, DistributionFactory, FixedQuantile, factory_of
from rerisk.model.functions.options import DistributionOption
from rerisk.model.notes.run_state import Problem, reports_errors, run_state_of, typed_name, warn
from rerisk.stochastic.distributions import FAMILIES, Distribution, Family
from rerisk.workbook.address import Cell
from rerisk.workbook.book import FormulaKind

_OPTION = Parameter("option", optional=True, help="RE_TRUNCATE, RE_SHIFT, RE_BASE or RE_NAME, in any order.")


def _distribution(family: Family, evaluator: Evaluator, *given: Node) -> Value:
    """Evaluates a call of one family's worksheet function.

    An array given for a single parameter makes an independent assumption of each element.
    """
    family = _as_typed(family, evaluator)
    values = _arguments_by_name(family, evaluator, given)
    lists = family.lists
    shapes = {value.shape for name, value in values.items() if not (value.is_single or name in lists)}
    if not shapes:
        return _assumption(family, evaluator, values, evaluator.job.subject)
    if len(shapes) > 1:
        raise BAD_ARGUMENT.error(
            f"{family.function}'s parameters are ranges of different shapes. Make them match."
        )
    (shape,) = shapes
    if _shows_only_the_first(evaluator):
        message = (
            f"{family.function} is given a range, but the cell holds one value, so only the range's first "
            "cell counts. Point it at one cell."
        )
        warn(evaluator, FIRST_OF_RANGE.finding(message))
        shape = 1, 1
    require_few_draws(shape[0] * shape[1])
    elements = [
        _assumption(
            family,
            evaluator,
            {
                name: value if name in lists or value.is_single else evaluator.apply(Element(*place), value)
                for name, value in values.items()
            },
            element_cell(evaluator.job, evaluator.current_call, place),
        )
        for place in np.ndindex(shape)
    ]
    return evaluator.apply(Assemble(*shape), *elements)


def _as_typed(family: Family, evaluator: Evaluator) -> Family:
    name = typed_name(evaluator, family.function)
    return family if name == family.function else _renamed(family.name, name)


@cache
def _renamed(family: str, typed_as: str) -> Family:
    return replace(FAMILIES[family], typed_as=typed_as)


def distribution_called(
    family: Family, evaluator: Evaluator, given: Sequence[Node]
) -> tuple[Callable[[Sequence[Value]], Distribution], list[Value]]:
    """A call's distribution, without drawing from it: what builds it, and the values to build it from."""
    family = _as_typed(family, evaluator)
    values = _numeric_parameters(family, evaluator, _arguments_by_name(family, evaluator, given))
    return factory_of(family, tuple(values)), list(values.values())


def _shows_only_the_first(evaluator: Evaluator) -> bool:
    """Whether the formula gives one value, and has nothing but operators around the current call."""
    job = evaluator.job
    if job.kind is FormulaKind.DYNAMIC or (job.area and job.area.size > 1):
        return False
    waiting = [job.tree]
    while waiting:
        node = waiting.pop()
        if node is evaluator.current_call:
            return True
        if isinstance(node, Binary):
            waiting += node.left, node.right
        elif isinstance(node, Unary):
            waiting.append(node.operand)
    return False


def _arguments_by_name(family: Family, evaluator: Evaluator, given: Sequence[Node]) -> dict[str, Value]:
    """Evaluates a call's parameters and options, and returns them by name."""
    parameters: dict[str, Value] = {}
    options: dict[str, Value] = {}
    for index, node in enumerate(given):
        if node is OMITTED:
            continue
        parameter = family.parameters[index] if index < len(family.parameters) and not options else None
        value = (
            evaluator.array(node) if parameter and parameter.is_list else arguments.as_passed(evaluator, node)
        )
        if isinstance(value, DistributionOption):
            if not options.keys().isdisjoint(value.settings):
                raise BAD_ARGUMENT.error(f"{family.function} has the same option twice. Remove one.")
            options |= value.settings
        elif parameter:
            parameters[parameter.name] = value
        elif value.traced:
            raise Diverge(family.function, None)
        else:
            usage = ", ".join(each.name for each in family.parameters)
            raise BAD_ARGUMENT.error(
                f"{family.function}'s argument {index + 1} is one too many. It takes {usage}, and after "
                "those only RE_TRUNCATE, RE_SHIFT, RE_BASE and RE_NAME, written inside its brackets."
            )
    return parameters | options


def _assumption(family: Family, evaluator: Evaluator, given: Mapping[str, Value], cell: Cell) -> Value:
    """Records one assumption, and gives its draw in a trial or else its base value."""
    key = evaluator.draw_key()
    uniform = evaluator.context.uniform(key)
    values = _numeric_parameters(family, evaluator, given)
    factory, numbers = factory_of(family, tuple(values)), tuple(values.values())
    fixed = factory.fixed(numbers)
    unusual = fixed.distribution if fixed and not fixed.is_plain else None
    if unusual and (problem := unusual.problem()):
        if empty := _empty_parameters(family, given):
            cause = _are_empty(family, evaluator, empty)
            problem = f"{cause}, and the distribution is then impossible. {_fill_in(empty)}"
        evaluator.context.note(Problem(BAD_PARAMETERS.finding(problem)))
        result = Value.of_boxed(boxing.VALUE)
    elif uniform is None and "base" in given and not _is_blank(evaluator, given["base"]):
        result = given["base"]
    else:
        result = _drawn(evaluator.context, factory, fixed, uniform, numbers)
    if unusual and (repaired := unusual.warning()):
        warn(evaluator, DISTRIBUTION_REPAIRED.finding(repaired))
    name = arguments.name(evaluator, given["name"]) if "name" in given else None
    evaluator.context.observe(Draw(key, cell, family.name, tuple(values.items()), name), result)
    return result


def _plain_assumption(
    family: Family, context: Context, cell: Cell, key: str, given: Sequence[Any], settings: Mapping[str, Any]
) -> float | Value | None:
    """Records one assumption on the quick path, and gives what `_assumption` would.

    It is `given` floats, traced values and lists of fixed numbers, with its options' `settings`. It gives
    None to leave the call to `_assumption`, as it does if there is anything to report.
    """
    is_traced = TracedValue in map(type, given)
    if is_traced and _may_be_left_empty(family, given):
        return None
    if family.lists and len({each.size for each in given if type(each) is Value}) > 1:
        return None
    name, base, options, count = None, None, {}, len(given)
    if settings:
        if not all(starmap(_is_plain_setting, settings.items())):
            return None
        options = {option: each for option, each in settings.items() if each is not None}
        name, base = options.pop("name", None), options.pop("base", None)
        name, given = name and arguments.as_name(name), [*given, *options.values()]
    typed_names = run_state_of(context).typed_names
    typed_as = typed_names.get((cell, family.function), "") if typed_names else ""
    factory, uniform = _plain_factory(family.name, typed_as, count, *options), context.uniform(key)
    if uniform is not None:
        base = None
    if not is_traced and (number := _direct_draw(factory, uniform, given)) is not None:
        parameters = tuple(zip(factory.names, map(OneNumber, given), strict=True))
        number = number if base is None else base
        context.observe(Draw(key, cell, family.name, parameters, name), OneNumber(number))
        return number
    values = [_as_parameter(context, each) for each in given]
    fixed = None if is_traced else factory.fixed(values)
    if fixed and not fixed.is_plain:
        return None
    result = _drawn(context, factory, fixed, uniform, values) if base is None else OneNumber(base)
    context.observe(
        Draw(key, cell, family.name, tuple(zip(factory.names, values, strict=True)), name), result
    )
    return result


def _is_plain_setting(option: str, value: object) -> bool:
    """Whether it is a name's text, a fixed number, or empty, which counts as left out."""
    return type(value) is str if option == "name" else value is None or type(value) is float


def _direct_draw(factory: DistributionFactory, uniform: Value | None, given: Sequence[float]) -> float | None:
    """The base value, or the draw in one trial, if the family has a short cut to it."""
    if factory.direct is None:
        return None
    if uniform is None:
        number = factory.direct.one(None, given)
    elif type(uniform) is OneNumber and 0 < uniform.number < 1:
        number = factory.direct.one(uniform.number, given)
    else:
        return None
    return number if math.isfinite(number) else None


@cache
def _plain_factory(name: str, typed_as: str, count: int, *options: str) -> DistributionFactory:
    """The factory for the calls that give a family's first few parameters, and these options."""
    family = _renamed(name, typed_as) if typed_as else FAMILIES[name]
    return factory_of(family, (*[each.name for each in family.parameters[:count]], *options))


def _may_be_left_empty(family: Family, given: Sequence[float | TracedValue]) -> bool:
    """Whether an optional parameter is uncertain, and so may be empty in some trials."""
    pairs = zip(family.parameters, given, strict=False)
    return len(given) > len(family.required) and any(
        parameter.optional and type(value) is TracedValue for parameter, value in pairs
    )


def _as_parameter(context: Context, given: float | Value) -> Value:
    if isinstance(given, float):
        return Value.of_number(given)
    if not isinstance(given, TracedValue):
        return given
    # Arithmetic gives a number or an error already.
    return given if isinstance(given.operation, Arithmetic) else context.apply(to_numbers, given)


def _drawn(
    context: Context,
    factory: DistributionFactory,
    fixed: FixedQuantile | None,
    uniform: Value | None,
    numbers: Sequence[Value],
) -> Value:
    if uniform is None:
        return fixed.base if fixed else context.apply(BaseValue(factory), *numbers)
    return context.apply(fixed, uniform) if fixed else context.apply(factory.quantile, uniform, *numbers)


def _empty_parameters(family: Family, given: Mapping[str, Value]) -> list[str]:
    """The required parameters that are empty cells."""
    return [
        name
        for name, value in given.items()
        if name in family.required
        and name not in family.lists
        and value.is_fixed
        and not value.numeric
        and value.scalar() is None
    ]


def _are_empty(family: Family, evaluator: Evaluator, names: Sequence[str]) -> str:
    """Such as `RE_PERT's likeliest is an empty cell (G20), which counts as 0`."""
    call, own = evaluator.current_call, evaluator.cell
    nodes = zip(family.parameters, call.arguments if call else (), strict=False)
    areas = [fixed_area(evaluator.context.parsed, node, own) for each, node in nodes if each.name in names]
    cells = [area.corner for area in areas if area and area.size == 1]
    addresses = ", ".join(cell.a1 if cell.sheet == own.sheet else str(cell) for cell in cells)
    where = f" ({addresses})" if len(cells) == len(names) else ""
    *others, last = names
    if not others:
        return f"{family.function}'s {last} is an empty cell{where}, which counts as 0"
    return f"{family.function}'s {', '.join(others)} and {last} are empty cells{where}, which count as 0"


def _fill_in(names: Sequence[str]) -> str:
    if len(names) == 1:
        return "Fill it in."
    return "Fill them in, or clear this formula if it was filled down over a blank row."


def _numeric_parameters(family: Family, evaluator: Evaluator, given: Mapping[str, Value]) -> dict[str, Value]:
    """The numbers that define the distribution, without the optional ones that are empty."""
    lists = {name: given[name] for name in family.lists if name in given}
    values = _without_gaps(family, evaluator, lists) if lists else {}
    for name, value in given.items():
        if name in lists or name in ("name", "base"):
            continue
        if name not in family.required:
            if (filled := arguments.unless_empty(evaluator, value)) is None:
                continue
            value = filled
        if value.is_fixed and not value.numeric:
            scalar = value.scalar()
            if isinstance(scalar, str) and not to_numbers(value).numeric:
                raise BAD_ARGUMENT.error(
                    f"{family.function}'s {name} is {arguments.described(scalar)}. It must be a number."
                )
        values[name] = evaluator.apply(to_numbers, value) if value.traced or not value.numeric else value
    if empty := _empty_parameters(family, given):
        warn(evaluator, EMPTY_PARAMETER.finding(f"{_are_empty(family, evaluator, empty)}. {_fill_in(empty)}"))
    return {name: values[name] for name in given if name in values} if lists else values


def _is_blank(evaluator: Evaluator, value: Value) -> bool:
    return bool(evaluator.fixed(evaluator.apply(arguments.blanks, value)).scalar())


def _without_gaps(family: Family, evaluator: Evaluator, lists: Mapping[str, Value]) -> dict[str, Value]:
    """Leaves out the places where every list is empty or text, such as a heading or the rest of a column."""
    lists = {name: evaluator.expecting(arguments.blanks, value)[1] for name, value in lists.items()}
    columns = [value.pilot().data.ravel() for value in lists.values()]
    if len({len(column) for column in columns}) > 1:
        sizes = " and ".join(f"{len(column)} {name}" for name, column in zip(lists, columns, strict=True))
        raise BAD_ARGUMENT.error(f"{family.function} has {sizes}. Give it as many of each.")
    # A formula's text in this trial may be a number in the next.
    certain = all(value.is_fixed for value in lists.values())
    gaps = np.all([boxing.is_blank(each) | (boxing.is_text(each) & certain) for each in columns], axis=0)
    kept = _SelectCells(tuple(np.flatnonzero(~gaps).tolist()))
    tidied = {name: evaluator.apply(kept, value) for name, value in lists.items()}
    for name, column in zip(lists, columns, strict=True):
        texts = column[boxing.is_text(column) & ~gaps]
        if certain and not to_numbers(Value.of_data(texts[None, None])).numeric:
            shown = arguments.described(boxing.unbox(texts[0]))
            raise BAD_ARGUMENT.error(f"{family.function}'s {name} include {shown}. Each must be a number.")
    return tidied


@dataclass(frozen=True)
class _SelectCells:
    """Some cells of a range, as a column of numbers."""

    places: tuple[int, ...]

    def __call__(self, value: Value) -> Value:
        return to_numbers(value.part(value.data.reshape(-1, 1, value.trials)[list(self.places)]))


for _family in FAMILIES.values():
    register(
        Function(
            _family.function,
            reports_errors(partial(_distribution, _family)),
            tuple(
                Parameter(each.name, optional=each.optional, help=each.help, is_list=each.is_list)
                for each in _family.parameters
            ),
            "distribution",
            _family.help,
            repeating=(_OPTION,),
            is_form=True,
            draws=True,
            plain_draw=partial(_plain_assumption, _family),
        )
    )
