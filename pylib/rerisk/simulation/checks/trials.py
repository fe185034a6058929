"""Findings about how the trials went, a function for each kind."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from rerisk.core.findings import Finding
from rerisk.formula.codes import LOOP_UNSETTLED
from rerisk.formula.engine.cells.records import Reads
from rerisk.formula.evaluation.context import Mark
from rerisk.formula.evaluation.draws import assumption_of
from rerisk.model.cells.precedents import dependants, precedent_among, readers_of_sheets
from rerisk.model.checks.reach import Reach
from rerisk.model.notes.markers import FilterMarker
from rerisk.model.notes.noted import notes_of
from rerisk.report.typography import counted
from rerisk.simulation import codes
from rerisk.simulation.measures.failures import failures_of
from rerisk.simulation.measures.requirements import check_requirement
from rerisk.simulation.results import Failure, Precision, Requirement
from rerisk.simulation.trials.scenario_run import ScenarioRun
from rerisk.simulation.trials.stages import Simulation
from rerisk.workbook.address import Cell

_MOST_CAUSES = 3
_UNBOUNDED = 1e4
_WIDEST_SQUARED = 1e154  # no narrower range overflows when it is squared


def error_trials(simulation: Simulation, names: Mapping[Cell, str]) -> Iterator[Finding]:
    """Findings for results that were not numbers in some trials."""
    reported = _reported(simulation, names)
    for (cell, number), outcome in simulation.outcomes.items():
        if cell in reported and (failures := failures_of(outcome)):
            which = f" of scenario {number}" if simulation.scenarios[1:] else ""
            bias = " That can bias its figures." if outcome.sample.count else ""
            yield codes.ERROR_TRIALS.finding(
                f"{_place_with_name(simulation, cell, names)}: {outcome.failures.total():,} of "
                f"{simulation.trials:,} trials{which} are not numbers, and are left out of its statistics "
                f"({_causes(failures)}).{bias}",
                cell,
            )


def _causes(failures: Sequence[Failure]) -> str:
    """The commonest causes, and a count of the rest, so that the trials add up."""
    causes = [
        f"{each.shown} in {each.trials:,}" + (f", beginning at {each.origin}" if each.origin else "")
        for each in failures[:_MOST_CAUSES]
    ]
    if rest := failures[_MOST_CAUSES:]:
        causes.append(f"{counted(len(rest), 'other cause')} in {sum(each.trials for each in rest):,}")
    return "; ".join(causes)


def overflowing_statistics(simulation: Simulation, names: Mapping[Cell, str]) -> Iterator[Finding]:
    """Findings for results that vary too widely for all their statistics to be numbers."""
    reported = _reported(simulation, names)
    for (cell, number), outcome in simulation.outcomes.items():
        if cell not in reported:
            continue
        sample = outcome.sample
        if sample.max - sample.min > _WIDEST_SQUARED and math.isinf(sample.variance):
            which = f" of scenario {number}" if simulation.scenarios[1:] else ""
            yield codes.STATISTIC_OVERFLOWS.finding(
                f"{_place_with_name(simulation, cell, names)}: its trials{which} run from {sample.min:.3G} "
                f"to {sample.max:.3G}, so its variance is too large to be a number and is left out. Its "
                "drivers and charts may be incomplete. Look for a runaway power, or a divisor near zero.",
                cell,
            )


def filtered_trials(simulation: Simulation, names: Mapping[Cell, str]) -> Iterator[Finding]:
    """Results that were NA() on purpose in some trials. In all of them, that cannot be what was meant.

    RE_FILTER says plainly that trials are to be left out, so it needs no note.
    """
    reported = _reported(simulation, names)
    for (cell, number), outcome in simulation.outcomes.items():
        if cell in reported and outcome.filtered:
            is_filtered = _rests_on_a_filter(simulation.scenarios[number - 1], cell)
            if outcome.sample.count and is_filtered:
                continue
            kind = codes.FILTERED_TRIALS if outcome.sample.count else codes.ERROR_TRIALS
            which = f" of scenario {number}" if simulation.scenarios[1:] else ""
            fate = "are NA(), and are left out of its statistics."
            if is_filtered:
                fate = (
                    "fail its filter's condition, so it has no statistics. Loosen that, or run more trials."
                )
            yield kind.finding(
                f"{_place_with_name(simulation, cell, names)}: {outcome.filtered:,} of {simulation.trials:,} "
                f"trials{which} {fate}",
                cell,
            )


def _rests_on_a_filter(scenario: ScenarioRun, cell: Cell) -> bool:
    filters = {each for each, _ in notes_of(scenario.base, FilterMarker)}
    return bool(filters and precedent_among(scenario.base, cell, filters))


def undecided_requirements(requirements: Iterable[Requirement]) -> Iterator[Finding]:
    """Requirements that fail only because of trials that are not numbers."""
    for each in requirements:
        if not each.undecided:
            continue
        if each.uncounted:
            problem = (
                f"it rests on a figure that leaves out the failed trials of {each.uncounted}, and they "
                "cannot be counted against it"
            )
        elif each.failed_trials is not None:
            problem = (
                f"its condition cannot be worked out in {each.failed_trials:,} trials"
                if each.failed_trials
                else "every trial is NA()"
            )
        else:
            problem = "it holds on the valid trials, but not with the failed ones counted against it"
            problem += _broken_comparison(each)
        yield codes.REQUIREMENT_UNDECIDED.finding(
            f"{each.cell} ({each.name}) is undecided, and so fails: {problem}. Mend the formula that fails, "
            "or say what such a trial is worth, as in IFERROR(IRR(flows), -1).",
            each.cell,
        )


def _broken_comparison(requirement: Requirement) -> str:
    """The figure against its limit, unless it is a stand-in for one that has no bound."""
    if len(requirement.comparisons) != 1 or len((only := requirement.comparisons[0]).left) != 1:
        return ""
    left, right = only.left[0], only.right[0]
    is_bounded = max(abs(left), abs(right)) < _UNBOUNDED * max(min(abs(left), abs(right)), 1)
    return f": then {left:.4g} is not {only.operator} {right:.4g}" if is_bounded else ""


def unreached_assumptions(simulation: Simulation, reach: Reach) -> Iterator[Finding]:
    """Assumptions that no result rests on."""
    first = simulation.first
    if not (simulation.reporting and reach.results):
        return
    # The tape vouches for most, which saves following every formula's reads.
    forecasts, reaching = first.definitions.forecasts, set[Cell]()
    for batch in first.batches:
        keys = set().union(
            *batch.assumptions_behind([cell for cell in batch.cells if cell in forecasts]).values()
        )
        reaching.update(draw.cell for key, draw in batch.draws.items() if key in keys)
    for cell in first.assumption_cells():
        marker = first.definitions.assumed.get(cell)
        if marker and marker.job.subject != cell:  # a path's first cell speaks for it
            continue
        if cell not in reaching and not reach.reaches_a_result(cell.area):
            yield codes.UNREACHED_ASSUMPTION.finding(
                f"{first.labels.place(cell, first.name_of(cell))}: this assumption reaches no forecast, "
                "statistic or requirement. If it should, check that the model refers to this cell.",
                cell,
            )


def reading_old_results(simulation: Simulation) -> Iterator[Finding]:
    """Findings for formulas that read a result sheet during the trials."""
    tagged = {sheet.name for sheet in simulation.model.book.sheets if sheet.result_tag}
    for batch in simulation.first.batches if tagged else ():
        own, lent = batch.calculation.reads, batch.calculation.lent_reads or Reads()
        compiled = [*batch.program.cells, *(batch.program.observing or ())]
        reach = Reach([batch.calculation], compiled, simulation.first.labels)
        readers = {*readers_of_sheets(lent, tagged), *readers_of_sheets(own, tagged)}
        for cell in sorted(readers, key=simulation.model.reading_order):
            areas = [each for each in (own if cell in own else lent)[cell] if each.sheet in tagged]
            if areas and (cell in own or reach.reaches_a_result(cell.area)):
                yield codes.READS_OLD_RESULTS.finding(
                    f"{cell} reads {areas[0]}, so these trials used the previous run's result. A statistic "
                    "such as RE_MEAN gives this run's.",
                    cell,
                )


def tables_of_statistics(first: ScenarioRun) -> Iterator[Finding]:
    """Findings for data tables that vary an input of the trials, and show a statistic of them."""
    asked = {cell for _, (cell, _) in first.trial_requests()}
    for table in (table for sheet in first.model.book.sheets for table in sheet.data_tables):
        inputs = {cell for cell in (table.row_input, table.column_input) if cell}
        if first.base.marks(table.area.corner) & Mark.STATISTIC and any(
            precedent_among(batch.calculation, cell, inputs)
            for batch in first.batches
            for cell in asked.intersection(batch.cells)
        ):
            yield codes.TABLE_OF_STATISTICS.finding(
                f"{table.area}: a data table does not run the trials again, so its statistics are those of "
                "this one run, whatever its inputs. To run each value, use RE_SCENARIO.",
                table.area.corner,
            )


def unlisted_draws(simulation: Simulation) -> Iterator[Finding]:
    """Findings for draws that are missing from the list of assumptions.

    They are made only in branches that some trials take, or only inside a data table.
    """
    listed = {key for batch in simulation.batches for key in batch.draws}
    for key in (key for batch in simulation.batches for key in batch.streams):
        if assumption_of(key) not in listed:
            owner = key.rpartition("#")[0]  # a cell, or a defined name
            yield codes.UNLISTED_DRAWS.finding(
                f"{owner}: its random draws are in the trials, but not among the assumptions or in the "
                "sensitivity. To see a distribution there, give it a cell of its own.",
                owner,
            )


def constant_cells(simulation: Simulation, names: Mapping[Cell, str]) -> Iterator[Finding]:
    """Findings for forecasts and assumptions that are the same in every trial."""
    first = simulation.first
    solved_once = dependants(first.base, first.run_state.solved)  # which rest on statistics too
    for cell in first.definitions.forecasts if simulation.reporting else ():
        varies = any(scenario.outcome(cell).uncertain for scenario in simulation.scenarios)
        if not (varies or first.base.marks(cell) & Mark.STATISTIC or cell in solved_once):
            message = f"{_place_with_name(simulation, cell, names)}: no assumption affects this forecast."
            yield codes.CONSTANT_FORECAST.finding(message, cell)
    for cell, marker in first.definitions.assumed.items():
        if not any(batch.program.marks(cell) & Mark.DRAWN for batch in simulation.batches):
            yield codes.CONSTANT_ASSUMPTION.finding(
                f"{first.labels.address(marker.declared_in)}: RE_ASSUME holds no distribution, so {cell} is "
                "the same in every trial.",
                first.labels.in_file(marker.declared_in),
            )


def unvarying_forecasts(simulation: Simulation, names: Mapping[Cell, str]) -> Iterator[Finding]:
    """One finding for the forecasts that assumptions reach but never move."""
    forecasts = simulation.first.definitions.forecasts if simulation.reporting else ()
    unvarying = [cell for cell in forecasts if _never_moves(simulation, cell)]
    if unvarying:
        cell, *others = unvarying
        value = simulation.first.outcome(cell).sample.min
        more = f" {counted(len(others), 'other forecast')} never varied either." if others else ""
        yield codes.UNVARYING_FORECAST.finding(
            f"{_place_with_name(simulation, cell, names)}: this forecast is {value:z,.10g} in every trial, "
            f"although it depends on assumptions.{more} {codes.UNVARYING_FORECAST.remedy}",
            cell,
        )


def _never_moves(simulation: Simulation, cell: Cell) -> bool:
    outcomes = [scenario.outcome(cell) for scenario in simulation.scenarios]
    value = outcomes[0].values[0]
    return (
        simulation.trials > 1
        and any(each.uncertain for each in outcomes)
        and all((each.values == value).all() for each in outcomes)
        # A test that always passes, or always fails, is an answer in itself.
        and not isinstance(simulation.first.shown(cell), bool)
    )


def failing_in_later_scenarios(simulation: Simulation) -> Iterator[Finding]:
    """Findings for requirements on statistics that hold in the first scenario but fail in another.

    Such a requirement is checked as its cell shows it, which is in the first scenario.
    """
    first, *later = simulation.scenarios
    for marker in first.definitions.requirements:
        failed = [
            str(scenario.run_state.scenario)
            for scenario in later
            if marker.condition in scenario.requirement_outcomes
            and not check_requirement(marker, [scenario]).holds
        ]
        if failed and (found := check_requirement(marker, simulation.scenarios)).holds:
            yield codes.FAILS_IN_SCENARIO.finding(
                f"{found.cell} ({found.name}) holds in the first scenario, which is the one checked, but "
                f"not in scenario {', '.join(failed)}. To check another, give its number to the statistic.",
                found.cell,
            )


def unsettled_loops(simulation: Simulation) -> Iterator[Finding]:
    """A finding if circular references ran out of iterations in some trials."""
    if unsettled := max(scenario.unsettled for scenario in simulation.scenarios):
        yield LOOP_UNSETTLED.finding(
            f"In {unsettled:,} of {simulation.trials:,} trials a circular reference did not settle within "
            "the workbook's maximum iterations. Their last values are in the statistics: raise that "
            "number, or check the loop."
        )


def slow_formulas(simulation: Simulation) -> Iterator[Finding]:
    """A finding for each function that could not run on whole blocks of trials, at one of its cells."""
    slow = {name: cell for batch in simulation.batches for name, cell in batch.calculation.slow.items()}
    for name, cell in slow.items():
        message = f"{cell}: {name} ran one trial, or group of like trials, at a time, which is slow."
        yield codes.SLOW_FORMULA.finding(message, cell)


def unmet_precisions(
    simulation: Simulation, names: Mapping[Cell, str], precisions: Sequence[Precision]
) -> Iterator[Finding]:
    """Findings for tolerances that the trials did not reach."""
    for each in precisions:
        if each.achieved <= each.tolerance:
            continue
        if math.isfinite(each.achieved):
            problem = (
                f"after {simulation.trials:,} trials it is known to ±{each.achieved:.3g}, not the "
                f"±{each.tolerance:g} asked for. Allow more trials, or widen the tolerance."
            )
        else:
            problem = "it has no mean, or too few trials are numbers to tell its precision."
        yield codes.IMPRECISE.finding(
            f"{_place_with_name(simulation, each.cell, names)}: {problem}", each.cell
        )


def _reported(simulation: Simulation, forecasts: Iterable[Cell]) -> set[Cell]:
    """The cells whose statistics are shown. A requirement or an analysis speaks for its own trials."""
    measured = (cell for scenario in simulation.scenarios for _, (cell, _) in scenario.trial_requests())
    return {*forecasts, *measured}


def _place_with_name(simulation: Simulation, cell: Cell, names: Mapping[Cell, str]) -> str:
    return simulation.first.labels.place(cell, names.get(cell, ""))
