"""A run as the object that `--json` prints."""

from collections.abc import Iterable
from typing import Any

from rerisk.analyses.result import analyses_json
from rerisk.core.findings import findings_json
from rerisk.model.functions.statistic_table import Statistic, StatisticKind, reported_statistics
from rerisk.report.cell_values import number_json, scalar_json
from rerisk.simulation.results import (
    P_LEVELS,
    PERCENTILES,
    SPIDER_STEPS,
    Assumption,
    Correlation,
    Driver,
    Forecast,
    Intervals,
    JoinedPair,
    Precision,
    Requirement,
    RunResults,
    Sensitivity,
    Solve,
    Swing,
)
from rerisk.stochastic.statistics import Sample

Json = dict[str, Any]


def run_json(run: RunResults) -> Json:
    """Strict JSON: whatever is not a finite number is None."""
    return {
        "trials": run.settings.trials,
        "seed": run.settings.seed,
        "sampling": run.settings.sampling,
        "simulated": run.simulated,
        "hypercubes": run.hypercubes,
        "sensitivity_trials": run.kept_trials,
        "replayed_trials": run.replayed_trials,
        "scenarios": list(run.scenarios),
        "assumptions": [_assumption(assumption) for assumption in run.assumptions],
        "correlations": [_correlation(pair) for pair in run.correlations],
        "copulas": [_joined_pair(pair) for pair in run.copulas],
        "forecasts": [_forecast(forecast) for forecast in run.forecasts],
        "requirements": [requirement_json(requirement) for requirement in run.requirements],
        "precisions": [_precision(precision) for precision in run.precisions],
        "solves": [_solve(solve) for solve in run.solves],
        "analyses": list(analyses_json(run.analyses)),
        **findings_json(run.findings),
    }


def requirement_json(requirement: Requirement) -> Json:
    return _named(requirement) | {
        "holds": bool(requirement.holds),
        "margin": number_json(requirement.margin),
        "failed_trials": requirement.failed_trials,
        "undecided": requirement.undecided,
    }


def _numbers(values: Iterable[float]) -> list[float | None]:
    return [number_json(value) for value in values]


def _figures(**figures: float) -> Json:
    return {key: number_json(value) for key, value in figures.items()}


def _named(item: Assumption | Forecast | Requirement | Precision) -> Json:
    return {"cell": str(item.cell), "name": item.name}


def _assumption(assumption: Assumption) -> Json:
    return _named(assumption) | {
        "distribution": assumption.distribution,
        "parameters": {
            name: _numbers(value) if isinstance(value, list) else number_json(value)
            for name, value in assumption.parameters.items()
        },
        "uncertain_parameters": list(assumption.uncertain_parameters),
    }


def _correlation(pair: Correlation) -> Json:
    return {
        "first": {"cell": str(pair.first_cell), "name": pair.first},
        "second": {"cell": str(pair.second_cell), "name": pair.second},
        **_figures(asked=pair.asked, achieved=pair.achieved),
    }


def _solve(solve: Solve) -> Json:
    return {
        "cell": str(solve.cells),
        "name": solve.name,
        "scenario": solve.scenario,
        "value": solve.value,
        "failed_trials": solve.failed_trials,
    }


def _joined_pair(pair: JoinedPair) -> Json:
    copula = {"cell": str(pair.declared_in), "family": pair.family, "degrees": pair.degrees}
    return copula | _correlation(pair) | _figures(both_low=pair.both_low, both_high=pair.both_high)


def _precision(precision: Precision) -> Json:
    figures = _figures(tolerance=precision.tolerance, achieved=precision.achieved)
    return _named(precision) | {"percentile": precision.percentile} | figures


def statistics_json(forecast: Forecast) -> Json:
    """The part of a forecast's object that names it and gives its statistics and percentiles."""
    sample = forecast.sample
    return {
        **_named(forecast),
        "scenario": forecast.scenario,
        "base": scalar_json(forecast.base),
        **{statistic.key: _measured(statistic, sample) for statistic in reported_statistics()},
        "percentiles": {str(level): number_json(sample.percentile(level / 100)) for level in PERCENTILES},
        "errors": forecast.errors,
        "filtered": forecast.filtered,
        "direction": forecast.direction,
        "unit": forecast.unit,
        "min_trial": forecast.min_trial,
        "max_trial": forecast.max_trial,
        **{f"p{level}": number_json(forecast.p(level)) for level in P_LEVELS},
    }


def _measured(statistic: Statistic, sample: Sample) -> float | None:
    value = statistic.measure(sample)
    return int(value) if statistic.kind is StatisticKind.COUNT else number_json(value)


def _forecast(forecast: Forecast) -> Json:
    sample, certainty = forecast.sample, None
    if forecast.certainty:
        lower, upper = forecast.certainty
        certainty = _figures(lower=lower, upper=upper, probability=sample.probability(lower, upper))
    return {
        **statistics_json(forecast),
        "stored": scalar_json(forecast.stored),
        "error_origins": [
            {
                "error": failure.shown,
                "cell": failure.origin or str(forecast.cell),
                "trials": int(failure.trials),
            }
            for failure in forecast.failures
        ],
        "certainty": certainty,
        "intervals": _intervals(forecast.intervals) if forecast.intervals else None,
        "drivers": [driver_json(driver) for driver in forecast.drivers],
        "interaction_share": number_json(forecast.interaction_share),
        "sensitivity": [sensitivity_json(row) for row in forecast.sensitivity],
        "tornado_base": number_json(forecast.tornado_base),
        "tornado": [swing_json(swing) for swing in forecast.tornado],
    }


def _intervals(intervals: Intervals) -> Json:
    return {
        "mean": _numbers(intervals.mean),
        "percentiles": {str(level): _numbers(ends) for level, ends in intervals.percentiles.items()},
        "replicates": intervals.replicates,
    }


def driver_json(driver: Driver) -> Json:
    return {
        "name": driver.name,
        "cells": [str(cell) for cell in driver.cells],
        **_figures(share=driver.share, low_mean=driver.low_mean, high_mean=driver.high_mean),
        "relief": None if driver.relief is None else number_json(driver.relief),
        "is_event": driver.is_event,
    }


def sensitivity_json(row: Sensitivity) -> Json:
    return _named(row.assumption) | _figures(
        rank_correlation=row.rank_correlation,
        contribution=row.contribution,
        first_order=row.first_order,
        in_lowest=row.in_lowest,
        in_highest=row.in_highest,
    )


def swing_json(swing: Swing) -> Json:
    inputs, outputs = swing.inputs, swing.outputs
    return {
        **_named(swing.assumption),
        **_figures(
            low_input=inputs[0], high_input=inputs[-1], low=outputs[0], high=outputs[-1], swing=swing.swing
        ),
        "spider": {
            "percentiles": list(SPIDER_STEPS),
            "inputs": _numbers(inputs),
            "outputs": _numbers(outputs),
        },
    }
