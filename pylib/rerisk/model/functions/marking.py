"""The functions that say which cells are assumptions, forecasts and decisions, and how to run the model."""

import math
from dataclasses import replace
from typing import get_args

from rerisk.formula.calling.registry import form
from rerisk.formula.evaluation.context import Job, Mark
from rerisk.formula.evaluation.evaluator import Evaluator
from rerisk.formula.evaluation.reshaping import Element
from rerisk.formula.syntax.nodes import OMITTED, Call, Node
from rerisk.formula.values.boxing import is_blank
from rerisk.formula.values.value import Value
from rerisk.model.codes import BAD_ARGUMENT
from rerisk.model.functions import arguments
from rerisk.model.functions.arguments import argument_error
from rerisk.model.functions.assumed_paths import holds_a_path, path_job
from rerisk.model.notes import markers
from rerisk.model.notes.run_state import reports_errors, run_state_of
from rerisk.model.settings import MAX_SCENARIOS, Settings, checked_sampling, checked_seed, checked_trials
from rerisk.workbook.book import FormulaKind


@form(
    "RE_ASSUME",
    category="marking",
    help={
        "cell": "The uncertain cell, or a path's row or column. Outside a simulation it stays as typed.",
        "distribution": "A distribution such as RE_NORMAL(10, 2), or any formula that holds one.",
        "name": arguments.NAME_HELP,
    },
)
@reports_errors
def assume(evaluator: Evaluator, cell: Node, distribution: Node, name: Node = OMITTED) -> Value:
    """Makes a cell uncertain: each trial draws its value from the distribution. Shows the cell's value."""
    arguments.require_unconditional(evaluator)
    is_path = holds_a_path(evaluator.context.parsed, distribution, evaluator.cell)
    area, *others = arguments.areas(evaluator, cell, "cell")
    subject = area.corner if is_path and not others else arguments.one_cell(evaluator, cell, "cell")
    if distribution is OMITTED:
        raise argument_error(evaluator, "distribution is missing. Add one, such as RE_NORMAL(10, 2).")
    if evaluator.scope:
        raise BAD_ARGUMENT.error(
            "RE_ASSUME cannot stand inside LET or LAMBDA. Put the LET inside it instead."
        )
    job = Job(distribution, evaluator.cell, subject)
    if is_path:
        job = path_job(distribution, evaluator.cell, area)
    elif evaluator.job.kind is not FormulaKind.PLAIN:
        job = replace(job, kind=FormulaKind.ARRAY, area=subject.area)
    evaluator.context.note(markers.AssumptionMarker(evaluator.cell, job, arguments.name(evaluator, name)))
    if evaluator.context.is_base:
        # Only trials evaluate the distribution, but its scenarios must be known before them.
        for node in evaluator.context.parsed.reachable(distribution, evaluator.cell):
            if isinstance(node, Call) and node.name == "RE_SCENARIO":
                Evaluator(evaluator.context, job).evaluate(node)
    return evaluator.read(subject.area)


@form(
    "RE_FORECAST",
    category="marking",
    help={
        "value": "A cell or range to report on. An expression makes this cell the forecast.",
        "name": arguments.NAME_HELP,
        "lower": "The lower end of the certainty range that its chart shades.",
        "upper": "The upper end of the certainty range.",
        "direction": '"gain" if more is better, or "cost" if less is. Without it, only a date is a cost.',
        "unit": 'Such as "$m". Without it, the unit beside the cell or in its format is used.',
    },
)
@reports_errors
def forecast(
    evaluator: Evaluator,
    value: Node,
    name: Node = OMITTED,
    lower: Node = OMITTED,
    upper: Node = OMITTED,
    direction: Node = OMITTED,
    unit: Node = OMITTED,
) -> Value:
    """Marks a result whose statistics, charts and sensitivity a run reports. Shows its value."""
    is_reference = arguments.is_plain_reference(evaluator, value) or arguments.is_broken_reference(
        evaluator, value
    )
    cells = tuple(arguments.cells(evaluator, value, "value")) if is_reference else None
    # Inside a loop the limits may not be known yet, and the marker must not be lost for that.
    certainty = _certainty(evaluator, lower, upper) if evaluator.context.is_base else None
    names = tuple(arguments.names(evaluator, name))
    which_way = _direction(evaluator, direction) if evaluator.context.is_base else None
    evaluator.context.note(
        markers.ForecastMarker(
            evaluator.cell, cells, names, certainty, which_way, arguments.name(evaluator, unit)
        )
    )
    if is_reference:
        return evaluator.read(arguments.areas(evaluator, value, "value")[0])
    return arguments.as_passed(evaluator, value)


def _certainty(evaluator: Evaluator, lower: Node, upper: Node) -> tuple[float, float] | None:
    low = arguments.optional_number(evaluator, lower, "lower limit")
    high = arguments.optional_number(evaluator, upper, "upper limit")
    if low is None and high is None:
        return None
    if low is not None and high is not None and low > high:
        raise argument_error(evaluator, f"lower limit {low:g} is above its upper limit {high:g}. Swap them.")
    return -math.inf if low is None else low, math.inf if high is None else high


def _direction(evaluator: Evaluator, node: Node) -> markers.Direction | None:
    if node is OMITTED:
        return None
    value = evaluator.fixed(evaluator.array(node))
    if not value.is_single:
        raise argument_error(evaluator, "direction is a range. Give it one word, in a formula for each.")
    given = value.scalar()
    if given in (None, ""):
        return None
    direction: markers.Direction
    for direction in get_args(markers.Direction):
        if isinstance(given, str) and given.strip().lower() == direction:
            return direction
    raise argument_error(evaluator, f'direction is {arguments.described(given)}. Make it "gain" or "cost".')


@form(
    "RE_GROUP",
    category="marking",
    help={
        "cells": "The assumptions of one risk, or cells that are calculated from them.",
        "name": "What to call the risk. Groups of the same name are one.",
    },
)
@reports_errors
def group(evaluator: Evaluator, cells: Node, name: Node) -> Value:
    """Ranks the assumptions in some cells, and those that feed them, as one risk. Shows the name."""
    members, called = arguments.cells(evaluator, cells, "cells"), arguments.name(evaluator, name)
    if not called and evaluator.context.is_base:
        raise argument_error(evaluator, 'name is empty. Give it one, such as "Weather".')
    evaluator.context.note(markers.GroupMarker(evaluator.cell, tuple(members), called))
    return Value.of(called)


@form(
    "RE_SCENARIO",
    category="marking",
    help={
        "values": "A range or array with a value for each scenario.",
        "own_draws": "TRUE gives each scenario random numbers of its own.",
    },
)
@reports_errors
def scenario(evaluator: Evaluator, values: Node, own_draws: Node = OMITTED) -> Value:
    """Runs one simulation for each value, all on the same draws. Shows the first value."""
    _, given = evaluator.expecting(arguments.blanks, evaluator.array(values))
    shown = given.pilot()
    if (count := int((~is_blank(shown.data)).sum())) > MAX_SCENARIOS:
        raise argument_error(
            evaluator, f"values make {count:,} scenarios. Give it at most {MAX_SCENARIOS:,}."
        )
    filled = [
        (Element(down, across), scalar)
        for down, row in enumerate(shown.rows())
        for across, scalar in enumerate(row)
        if scalar is not None
    ]
    if not filled:
        raise argument_error(evaluator, "values are all empty. Give it a value for each scenario.")
    is_apart = bool(arguments.optional_number(evaluator, own_draws, "own_draws"))
    evaluator.context.note(
        markers.ScenarioMarker(evaluator.job.subject, tuple(scalar for _, scalar in filled), is_apart)
    )
    number = run_state_of(evaluator.context).scenario
    if number > len(filled):
        raise argument_error(
            evaluator, f"values stop before scenario {number}. Give every RE_SCENARIO as many values."
        )
    if number > 1:
        evaluator.context.mark(Mark.CHANGED)
    return evaluator.apply(filled[number - 1][0], given)


@form(
    "RE_SETTINGS",
    category="marking",
    help={
        "trials": "How many trials to run. The default is 5000.",
        "seed": "A whole number. The same seed gives the same results. The default is 1.",
        "sampling": '"lhs" (Latin hypercube, the default), "random" or "sobol".',
    },
)
@reports_errors
def settings(
    evaluator: Evaluator, trials: Node = OMITTED, seed: Node = OMITTED, sampling: Node = OMITTED
) -> Value:
    """Sets how this workbook is simulated. Shows the settings."""
    count = arguments.optional_number(evaluator, trials, "trials")
    start = arguments.optional_number(evaluator, seed, "seed")
    method = arguments.names(evaluator, evaluator.fixed(evaluator.array(sampling)))[0]
    asked = markers.SettingsMarker(
        evaluator.cell,
        None if count is None else checked_trials(count),
        None if start is None else checked_seed(start),
        checked_sampling(method) if method else None,
    )
    evaluator.context.note(asked)
    shown = Settings().overridden(asked.trials, asked.seed, asked.sampling)
    return Value.of(f"{shown.trials} trials, seed {shown.seed}, {shown.sampling}")


@form(
    "RE_PRECISION",
    category="marking",
    help={
        "cell": "The result that must be known precisely.",
        "tolerance": "How far from the truth it may be, in the cell's units, with 95% confidence.",
        "percentile": "From 0 to 1, such as 0.9. Without it, the mean.",
        "max_trials": "Stop here even if the tolerance is not met. The default is 2000000.",
    },
)
@reports_errors
def precision(
    evaluator: Evaluator, cell: Node, tolerance: Node, percentile: Node = OMITTED, max_trials: Node = OMITTED
) -> Value:
    """Repeats the run until a mean or percentile is within a tolerance. Shows the tolerance."""
    subject = arguments.one_cell(evaluator, cell, "cell")
    within = arguments.number(evaluator, tolerance, "tolerance")
    level = arguments.optional_number(evaluator, percentile, "percentile")
    most = arguments.optional_number(evaluator, max_trials, "max_trials")
    if within <= 0:
        raise argument_error(evaluator, f"tolerance is {within:g}. It must be above 0.")
    if level is not None and not 0 < level < 1:
        raise argument_error(evaluator, f"percentile is {level:g}. It must be between 0 and 1, such as 0.9.")
    limit = None if most is None else checked_trials(most)
    evaluator.context.note(markers.PrecisionMarker(evaluator.cell, subject, within, level, limit))
    return Value.of(within)
