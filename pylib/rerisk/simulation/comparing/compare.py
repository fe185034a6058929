"""Running both versions, and measuring each forecast's change trial by trial."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rerisk.core.errors import Refusal, ReriskError
from rerisk.core.findings import Finding
from rerisk.model.model import WorkbookModel
from rerisk.simulation.codes import COMPARED_UNLIKE, NOT_IN_BOTH, NOTHING_TO_COMPARE
from rerisk.simulation.comparing.matching import matched_assumptions, matched_forecasts, shared_streams
from rerisk.simulation.results import Assumption, Forecast, RunResults
from rerisk.simulation.simulate import simulate
from rerisk.simulation.trials.options import RunOptions
from rerisk.stochastic.sampling.sobol import useful_dimensions
from rerisk.stochastic.statistics import Sample

_ROUNDING = 1e-12  # a smaller relative difference comes from the order of the sums
_MOST_NAMED = 5


@dataclass(frozen=True)
class ForecastChange:
    """One forecast in both versions. The chances are among the trials in which both are numbers."""

    before: Forecast
    after: Forecast
    paired_trials: int
    chance_better: float
    chance_worse: float
    mean_change: float
    margin: float  # of the mean change, at 95%, as for plain random sampling


@dataclass(frozen=True)
class ComparedRuns:
    """Two runs on the same draws."""

    before: RunResults
    after: RunResults
    changes: Sequence[ForecastChange]
    shared_assumptions: int
    findings: Sequence[Finding]


def compare(before: WorkbookModel, after: WorkbookModel, options: RunOptions) -> ComparedRuns:
    """Runs both with the earlier version's settings, and with its draws for the assumptions that match."""
    earlier = _run(before, options, "Before")
    settings, hypercubes = earlier.settings, earlier.hypercubes
    alike = replace(
        options,
        trials=settings.trials // hypercubes,
        seed=settings.seed,
        sampling=settings.sampling,
        hypercubes=hypercubes,
    )
    later = _run(after, alike, "After")  # only a run shows what its assumptions are
    matches = matched_assumptions(earlier.assumptions, later.assumptions)
    streams = shared_streams(earlier.assumptions, later.assumptions, matches)
    has_moved_in_order = settings.sampling == "sobol" and streams.order != [e.key for e in later.assumptions]
    findings = list(_unmatched("assumption", earlier.assumptions, later.assumptions, matches))
    if streams.names or has_moved_in_order:
        later = _run(after, replace(alike, streams=streams), "After")

    pairs = matched_forecasts(earlier.forecasts, later.forecasts)
    if not pairs:
        raise NOTHING_TO_COMPARE.error(
            f"{before.title} and {after.title} have no forecast in common. Give the same name to one in "
            "each, or mark a cell with --forecast."
        )
    changes = [change_between(first, second) for second, first in pairs.items()]
    findings += [*_unmatched("forecast", earlier.forecasts, later.forecasts, pairs), *_unlike(changes)]
    if earlier.scenarios and later.scenarios and earlier.scenarios != later.scenarios:
        findings.append(NOT_IN_BOTH.finding("The two versions' scenarios differ. They are paired by number."))
    findings += [*_of_version(earlier.findings, "Before"), *_of_version(later.findings, "After")]
    return ComparedRuns(earlier, later, changes, len(matches), findings)


def _run(model: WorkbookModel, options: RunOptions, version: str) -> RunResults:
    try:
        return simulate(model, options)[0]
    except ReriskError as error:
        raise Refusal(_of_version(error.findings, f"{version} ({model.title})")) from None


def _of_version(findings: Sequence[Finding], version: str) -> list[Finding]:
    return [replace(each, message=f"{version}: {each.message}") for each in findings]


def have_same_draws(before: RunResults, after: RunResults) -> bool:
    """Whether two runs gave the same random numbers to every assumption that both have.

    Sobol sampling hands out its dimensions in order, so adding or removing an assumption moves later ones.
    """
    if before.settings != after.settings:
        return False
    if after.settings.sampling != "sobol":
        return True
    dimensions = useful_dimensions(after.settings.trials // after.hypercubes)
    earlier, later = (
        {key: min(place, dimensions) for place, key in enumerate(run.draw_order)} for run in (before, after)
    )
    return all(earlier[key] == later[key] for key in earlier.keys() & later.keys())


def change_between(before: Forecast, after: Forecast) -> ForecastChange:
    """How a forecast differs, trial by trial, between two runs on the same draws."""
    both = np.isfinite(before.values) & np.isfinite(after.values)
    first, second, count = before.values[both], after.values[both], int(both.sum())
    if not count:
        return ForecastChange(before, after, 0, math.nan, math.nan, math.nan, math.nan)
    first, second = first / 2, second / 2  # so that no difference overflows
    rises = np.where(np.isclose(first, second, rtol=_ROUNDING, atol=0), 0, second - first)
    higher, lower = float(np.mean(rises > 0)), float(np.mean(rises < 0))
    better, worse = (lower, higher) if after.direction == "cost" else (higher, lower)
    halves = Sample(rises)
    margin = 1.96 * 2 * halves.mean_std_error
    return ForecastChange(before, after, count, better, worse, 2 * halves.mean, margin)


def _unmatched(
    noun: str,
    before: Sequence[Assumption | Forecast],
    after: Sequence[Assumption | Forecast],
    matches: dict[Assumption, Assumption] | dict[Forecast, Forecast],
) -> Iterator[Finding]:
    matched = {*matches, *matches.values()}
    for version, items in (("earlier", before), ("later", after)):
        if names := list(dict.fromkeys(each.name for each in items if each not in matched)):
            more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
            yield NOT_IN_BOTH.finding(
                f"Only the {version} version has the {noun}{'s' if names[1:] else ''} "
                f"{'; '.join(names[:_MOST_NAMED])}{more}. If the other has the same, give them one name."
            )


def _unlike(changes: Sequence[ForecastChange]) -> Iterator[Finding]:
    for before, after in ((each.before, each.after) for each in changes if each.after.scenario == 1):
        if before.direction != after.direction:
            problem = f"was a {before.direction} and is now a {after.direction}, by which it is judged"
        elif before.unit and after.unit and before.unit != after.unit:
            problem = f"was in {before.unit} and is now in {after.unit}"
        elif before.name.casefold() != after.name.casefold() and str(before.cell) not in before.name:
            problem = f"is compared with {before.name}, which was in its cell"
        else:
            continue
        yield COMPARED_UNLIKE.finding(f"{after.name} {problem}. Make the two agree.", after.cell)
