"""Sensitivity, correlation, confidence and the odd things that models do in trials."""

import numpy as np
import pytest
import scipy.stats

from rerisk.simulation.trials import stages
from rerisk.workbook.book import Iteration
from tests.model.models import doubts_of, refusal, run_of

LINEAR = {
    "A1": [["Large", "=RE_NORMAL(0, 1)"], ["Small", "=RE_UNIFORM(0, 1)"], ["Idle", "=RE_NORMAL(0, 1)"]],
    "A4": [["Total", "=RE_FORECAST(10 - 3 * B1 + B2)"]],
}


def test_the_tornado_moves_one_assumption_from_p10_to_p90():
    (forecast,) = run_of(LINEAR).forecasts
    z = scipy.stats.norm.ppf(0.9)
    large, small = forecast.tornado
    assert (large.assumption.name, small.assumption.name, forecast.tornado_base) == ("Large", "Small", 10.5)
    assert (large.inputs[0], large.outputs[0], large.swing) == pytest.approx((-z, 10.5 + 3 * z, 6 * z))
    assert small.outputs == pytest.approx([10.1, 10.3, 10.5, 10.7, 10.9])


def test_sensitivity_is_spearmans_and_leaves_out_what_cannot_matter():
    (forecast,) = run_of(LINEAR).forecasts
    expected = [
        scipy.stats.spearmanr(row.assumption.values, forecast.values).statistic
        for row in forecast.sensitivity
    ]
    assert [row.rank_correlation for row in forecast.sensitivity] == pytest.approx(expected)
    assert [row.contribution for row in forecast.sensitivity] == pytest.approx(
        np.square(expected) / np.dot(expected, expected)
    )
    assert len(expected) == 2


def test_every_trial_of_the_assumptions_can_be_had_though_only_some_are_kept(monkeypatch):
    monkeypatch.setattr(stages, "_MOST_KEPT_TRIALS", 9000)
    run = run_of(LINEAR, trials=20_000)
    large, small, _ = np.hstack(list(run.assumption_blocks()))
    assert run.kept_trials == 9000
    assert run.forecasts[0].values == pytest.approx(10 - 3 * large + small)


@pytest.mark.parametrize(
    "cells",
    [
        {"D1": "=RE_CORRELATE(B1, B2, -0.6)"},
        {"D1": "=RE_CORRELATE(B1, B2, -0.6)", "B2": "=100 - RE_LOGNORMAL(5, 2)"},
        {"D1": "=RE_CORRELATE(B1, C2, -0.6)", "C2": "=B2 * 2"},
        {"D1": "=RE_CORRELATION_MATRIX(B1:B3, F1:H3)", "F1": [[1], [-0.6, 1], [0.2, 0, 1]]},
        {"D1": "=RE_CORRELATION_MATRIX(B1:B3, F1:H3)", "F1": [[1, -0.6, 0.2], [0, 1, 0.1], [0, 0, 1]]},
    ],
)
def test_cells_get_the_rank_correlation_asked_for(cells):
    run = run_of(LINEAR | {"E1": "=RE_FORECAST(B1:B2)"} | cells, trials=10_000)
    first, second = (each.values for each in run.forecasts if each.cell.a1 in ("B1", "B2"))
    assert scipy.stats.spearmanr(first, second).statistic == pytest.approx(-0.6, abs=0.01)
    assert (run.correlations[0].achieved, doubts_of(run)) == (pytest.approx(-0.6, abs=0.01), [])


def test_contradictory_correlations_are_mended_with_a_warning():
    matrix = {"D1": "=RE_CORRELATION_MATRIX(B1:B3, F1:H3)", "F1": [[1], [0.9, 1], [0.9, -0.9, 1]]}
    (warning,) = doubts_of(run_of(LINEAR | matrix))
    assert "The largest change is 0.400" in warning.message


def test_a_correlation_that_ties_put_out_of_reach_is_warned_of():
    (warning,) = doubts_of(run_of(LINEAR | {"B2": "=RE_YESNO(0.05)", "D1": "=RE_CORRELATE(B1, B2, 0.9)"}))
    assert "not the 0.9 asked for" in warning.message


def test_a_correlation_may_differ_by_scenario():
    cells = LINEAR | {
        "D1": "=RE_CORRELATE(B1, B2, RE_SCENARIO({0,0.8}))",
        "D2": "=RE_FORECAST(RE_CORREL(B1, B2))",
    }
    found = [each.base for each in run_of(cells).forecasts if each.cell.a1 == "D2"]
    assert found == pytest.approx([0, 0.8], abs=0.05)


def test_the_two_triangles_of_a_matrix_must_agree():
    matrix = {"D1": "=RE_CORRELATION_MATRIX(B1:B2, F1:G2)", "F1": [[1, 0.5], [0.3, 1]]}
    assert "is 0.3, but also 0.5" in refusal(LINEAR | matrix).message


def test_intervals_cover_the_truth_and_are_far_tighter_than_the_standard_error():
    forecasts = [run_of(LINEAR, trials=500, seed=seed).forecasts[0] for seed in range(40)]
    covered = [each.intervals.mean[0] <= 10.5 <= each.intervals.mean[1] for each in forecasts]
    assert sum(covered) >= 34
    assert all(np.diff(each.intervals.mean) < each.sample.mean_std_error / 2 for each in forecasts)


def test_without_replicates_the_intervals_are_those_of_random_sampling():
    (forecast,) = run_of(LINEAR, replicates=False).forecasts
    assert forecast.intervals.replicates == 0
    assert forecast.intervals.mean == pytest.approx(
        scipy.stats.norm.interval(0.95, forecast.values.mean(), scipy.stats.sem(forecast.values)), abs=1e-3
    )


def test_precision_control_runs_whole_hypercubes_until_the_tolerance_is_met():
    cells = {"A1": "=RE_FORECAST(RE_NORMAL(0,1) * RE_NORMAL(0,1))", "A2": "=RE_PRECISION(A1, 0.01)"}
    run = run_of(cells, trials=1000)
    # The product has no part that strata remove, so its mean needs about (1.96 / 0.01)² trials.
    assert 20_000 < run.settings.trials < 80_000 and run.settings.trials == run.hypercubes * 1000
    assert run.precisions[0].achieved <= 0.01 and not run.findings


def test_a_precision_out_of_reach_is_warned_of():
    run = run_of(LINEAR | {"D1": "=RE_PRECISION(B4, 1e-9, 0.9, 3000)"}, trials=1000)
    assert run.settings.trials == 3000 and "not the ±1e-09 asked for" in run.findings[0].message


def test_a_loop_is_solved_in_every_trial():
    cells = {
        "A1": "=RE_FORECAST(RE_UNIFORM(0.05, 0.1))",
        "A2": "=RE_FORECAST(A1 * (100 + A3) / 2)",
        "A3": "=100 + A2",
    }
    rate, interest = run_of(cells, iteration=Iteration(), trials=200).forecasts
    assert interest.values == pytest.approx(100 * rate.values / (1 - rate.values / 2))


def test_trials_that_do_not_settle_are_reported():
    cells = {"A1": "=RE_DISCRETE({0.5,2}, {3,1})", "A2": "=1 + A1 * A2", "A3": "=RE_FORECAST(A2)"}
    run = run_of(cells, iteration=Iteration(), trials=100)
    assert any(
        "In 25 of 100 trials a circular reference did not settle" in each.message for each in run.findings
    )


def test_a_run_says_what_it_could_not_do_on_whole_blocks():
    run = run_of({"A1": "=RE_FORECAST(ARABIC(ROMAN(RE_DISCRETEUNIFORM(1, 9))))"}, trials=90)
    assert run.forecasts[0].sample.mean == 5
    assert any("ROMAN ran one trial" in each.message for each in run.findings)


def test_a_forecast_that_nothing_moves_is_warned_of():
    assert (
        run_of(LINEAR | {"D1": "=RE_FORECAST(5)"})
        .findings[0]
        .message.endswith("no assumption affects this forecast.")
    )


def test_a_forecast_that_an_empty_cell_holds_at_zero_is_noted():
    cells = LINEAR | {"D1": "=RE_FORECAST(B1>99)", "D2": "=RE_FORECAST(E2*B1)", "D3": "=RE_FORECAST(1+E3*B2)"}
    (found,) = (each for each in run_of(cells).findings if each.code == "unvarying-forecast")
    assert (found.cell, found.is_doubt) == ("Sheet1!D2", False)
    assert "is 0 in every trial" in found.message and "1 other forecast never varied" in found.message


def test_too_many_values_are_refused_before_any_are_made():
    error = refusal({"A1": "~RANDARRAY(1, 50)", "A2": "=RE_FORECAST(A1#)"}, trials=90_000_000)
    assert "Run at most 8,000,000 trials" in error.message
