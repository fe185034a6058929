"""What a reader should know before trusting a run's figures: requirements, precision, errors and warnings."""

import math
from collections.abc import Iterator, Sequence

from rerisk.report.blocks import Block, Column, FormattedNumber, Heading, Note, ReportValue, Table
from rerisk.report.findings import finding_paragraphs
from rerisk.report.formats import COUNT, GENERAL, format_for, percent
from rerisk.report.typography import counted
from rerisk.simulation.pages import sentences
from rerisk.simulation.pages.figures import ForecastView, margin_of
from rerisk.simulation.results import Requirement, RunResults, Solve

_MOST_FINDINGS = 100
_MOST_BIASES = 12
_MOST_ORIGINS = 5  # for each forecast


def verdict(run: RunResults) -> Note:
    """The line that says whether all is well. It is always one row, so the table below never moves."""
    failed = sum(not requirement.holds for requirement in run.requirements)
    with_errors = len({forecast.cell for forecast in run.forecasts if forecast.errors})
    imprecise = sum(not each.achieved <= each.tolerance for each in run.precisions)
    doubts = sum(finding.is_doubt for finding in run.findings)
    notes = len(run.findings) - doubts
    concerns = [
        f"{counted(count, noun)}{state}"
        for count, noun, state in (
            (failed, "requirement", " not met"),
            (with_errors, "forecast", " with error trials"),
            (imprecise, "tolerance", " not reached"),
            (doubts, "warning", ""),
        )
        if count
    ]
    cells = len({forecast.cell for forecast in run.forecasts})
    text = f"{counted(cells, 'forecast')} from {counted(len(run.assumptions), 'assumption')}"
    text += f" in {counted(len(run.scenarios), 'scenario')}." if run.scenarios else "."
    if not run.simulated:
        text = "Nothing was simulated."
    if concerns:
        first_doubt = next((f"Warning: {each.message} " for each in run.findings if each.is_doubt), "")
        return Note(f"{first_doubt}{text} See below: {', '.join(concerns)}.", warning=True)
    if run.requirements:
        text += " Every requirement holds."
    if notes:
        return Note(f"{text} No figure is in doubt. See below: {counted(notes, 'note')}.")
    return Note(f"{text} No errors or warnings.")


def replay_text(trials: int) -> str:
    """Says how many trials the run calculated again in the plain way."""
    verb = "was" if trials == 1 else "were"
    return f"As a check, {counted(trials, 'trial')} {verb} recalculated cell by cell."


def replayed(run: RunResults) -> Iterator[Block]:
    if run.replayed_trials:
        yield Note(replay_text(run.replayed_trials))


def standing(run: RunResults, requirement: Requirement) -> str:
    """What a requirement found, in words."""
    return sentences.standing(requirement, run.settings.trials * max(len(run.scenarios), 1))


def solves(run: RunResults) -> Iterator[Block]:
    if not run.solves:
        return
    yield Heading("Solved and pasted cells")
    rows: list[list[ReportValue]] = [
        [
            f"{solve.name}, scenario {solve.scenario}" if run.scenarios else solve.name,
            _solved_value(solve, run.settings.trials),
            solve.failed_trials,
            str(solve.cells),
        ]
        for solve in run.solves
    ]
    yield Table([Column("Name"), Column("Value"), Column("Trials unsolved", COUNT), Column("Cell")], rows)


def _solved_value(solve: Solve, trials: int) -> ReportValue:
    if solve.value is not None:
        return FormattedNumber(solve.value, solve.number_format)
    if solve.failed_trials == trials:
        return "None found"
    return "Pasted in each trial" if solve.is_paste else "Solved in each trial"


def requirements(run: RunResults) -> Iterator[Block]:
    if not run.requirements:
        return
    yield Heading("Requirements")
    columns = [Column("Requirement"), Column("Result"), Column("Margin")]
    per_trial = any(requirement.failed_trials is not None for requirement in run.requirements)
    if per_trial:
        columns.append(Column("Trials that fail", COUNT))
    rows: list[list[ReportValue]] = [
        [
            requirement.name,
            requirement.verdict,
            None if math.isnan(requirement.margin) else margin_of(requirement, requirement.margin),
            *([requirement.failed_trials] if per_trial else []),
            str(requirement.cell),
            standing(run, requirement),
        ]
        for requirement in run.requirements
    ]
    unmet = [row for row, requirement in enumerate(run.requirements) if not requirement.holds]
    yield Table([*columns, Column("Cell"), Column("Found")], rows, flagged=unmet)


def precisions(run: RunResults) -> Iterator[Block]:
    if not run.precisions:
        return
    yield Heading("Precision, with 95% confidence")
    own = {forecast.cell: forecast.number_format for forecast in run.forecasts}
    rows: list[list[ReportValue]] = []
    for precision in run.precisions:
        code = format_for([0, min(precision.tolerance, precision.achieved)], own.get(precision.cell, GENERAL))
        rows.append(
            [
                precision.name,
                "Mean" if precision.percentile is None else percent(precision.percentile),
                FormattedNumber(precision.tolerance, code),
                FormattedNumber(precision.achieved, code),
                precision.achieved <= precision.tolerance,
            ]
        )
    yield Table(
        [Column(heading) for heading in ("Forecast", "Statistic", "Asked ±", "Achieved ±", "Met")], rows
    )


def errors(forecasts: Sequence[ForecastView]) -> Iterator[Block]:
    rows: list[list[ReportValue]] = []
    for shown in forecasts:
        failures = shown.forecast.failures
        untraced = f"{shown.forecast.cell}, or a cell that it reads"
        found = [(each.trials, each.shown, each.origin or untraced) for each in failures[:_MOST_ORIGINS]]
        if rest := failures[_MOST_ORIGINS:]:
            found.append(
                (sum(failure.trials for failure in rest), "others", counted(len(rest), "more place"))
            )
        for trials, result, origin in found:
            share = trials / len(shown.forecast.values)
            rows.append(
                [shown.label, trials, FormattedNumber(share, format_for([share], "0.0%")), result, origin]
            )
    if rows:
        yield Heading("Error trials, left out of the statistics")
        columns = [
            Column("Forecast"),
            Column("Trials", COUNT),
            Column("Share"),
            Column("Result"),
            Column("Began in"),
        ]
        yield Table(columns, rows)
        yield from _biases(forecasts)


def _biases(forecasts: Sequence[ForecastView]) -> Iterator[Note]:
    """Which way the failed trials move the means of the first forecasts that have any."""
    failing = [shown for shown in forecasts if shown.forecast.errors][:_MOST_BIASES]
    if found := [f"{bias} for {shown.label}" for shown in failing if (bias := sentences.bias(shown))]:
        yield Note(f"Judged by the failed trials' inputs, the average is probably {'; '.join(found)}.")


def findings(run: RunResults) -> Iterator[Block]:
    """The run's warnings and then its notes, under a heading that says which there are."""
    paragraphs = finding_paragraphs(run.findings)
    if not paragraphs:
        return
    kinds = dict.fromkeys("warnings" if each.warning else "notes" for each in paragraphs)
    yield Heading(" and ".join(kinds).capitalize())
    yield from paragraphs[:_MOST_FINDINGS]
    if len(paragraphs) > _MOST_FINDINGS:
        yield Note(f"The first {_MOST_FINDINGS} of {len(paragraphs):,} are shown. --json lists them all.")
