import tracemalloc
from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

from rerisk.stochastic import sensitivity
from rerisk.stochastic.ranks import Ranked, rank_correlation_matrix
from rerisk.stochastic.sampling import Sampler
from rerisk.stochastic.sensitivity import Sensitivities, SensitivityMeasures
from tests.core.blas import blas_threads, two_blas_threads


def sensitivities(*given):
    with Sensitivities(*given) as begun:
        return begun.measures()


def draws(count, trials, seed=1):
    sampler = Sampler("lhs", trials, seed, [])
    return np.array([sampler.uniforms(str(key), 0, trials) for key in range(count)])


def test_rank_correlations_match_scipy_with_ties_and_failed_trials():
    u = draws(4, 500)
    inputs = [u[0], np.floor(5 * u[1]), np.round(u[2], 1), np.floor(1e6 * u[3])]
    total = 4 * inputs[0] - inputs[1] + inputs[2]
    forecasts = [total, np.where(abs(u[0] - 0.5) < 0.2, np.nan, total), np.round(total)]
    for forecast, result in zip(forecasts, sensitivities(iter(inputs), forecasts), strict=True):
        valid = ~np.isnan(forecast)
        expected = np.array([stats.spearmanr(x[valid], forecast[valid]).statistic for x in inputs])
        assert result.trials == valid.sum()
        assert result.rank_correlation == pytest.approx(expected, abs=1e-12)


def test_the_matrix_uses_the_trials_that_each_pair_has():
    columns = np.round(draws(3, 60).cumsum(axis=0), 1)
    columns[0, :9] = columns[2, 50:] = np.nan
    expected = stats.spearmanr(columns, axis=1, nan_policy="omit").statistic
    assert rank_correlation_matrix(columns) == pytest.approx(np.array(expected))
    assert np.isnan(rank_correlation_matrix([[1, 2, 3], [4, 4, 4]])[0, 1])


@pytest.mark.parametrize("copies", [1, 9])
def test_variance_shares_of_the_ishigami_function(copies):
    x = np.pi * (2 * draws(3, 20_000) - 1)
    y = np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])
    assert sensitivities(x, [y] * copies)[-1].variance_share == pytest.approx([0.3139, 0.4424, 0], abs=0.015)


def test_variance_shares_catch_a_u_shape_that_rank_correlation_misses():
    u = draws(2, 5000)
    (result,) = sensitivities(u, [1e200 * (u[0] - 0.5) ** 2])
    assert abs(result.rank_correlation[0]) < 0.01
    assert result.variance_share == pytest.approx([1, 0], abs=0.01)


def test_a_rare_event_drives_only_the_low_tail():
    u = draws(30, 5000)
    (result,) = sensitivities([u[0], u[1] < 0.05, *u[2:]], [u[0] - 10 * (u[1] < 0.05)])
    assert result.tail_drivers() == [1]
    assert result.tail_drivers(high=True) == [0]
    assert (result.low_tail[1], result.high_tail[0]) == pytest.approx((0.975, 0.974), abs=0.002)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("forecast", [[0.1] * 50, [np.nan] * 50, [1] + [np.nan] * 49])
def test_a_forecast_without_spread_depends_on_nothing(forecast):
    (result,) = sensitivities([*draws(1, 50), np.ones(50), np.full(50, np.nan)], [forecast])
    assert not np.any([result.rank_correlation, result.variance_share])
    assert result.tail_drivers() == []


def test_each_batch_of_assumptions_is_measured_against_the_forecasts_that_it_reaches():
    # With this many trials, the assumptions are measured four at a time.
    u = draws(6, 2**18)
    reaches = np.eye(6, dtype=bool)
    shares = [result.variance_share for result in sensitivities(iter(u), list(u), reaches)]
    assert shares == pytest.approx(np.eye(6), abs=0.001)


def test_the_variance_share_of_a_choice_is_kelleys_epsilon_squared():
    choice = np.repeat([0, 1, 2], 40)
    forecast = choice + 3 * draws(1, 120)[0]
    f = stats.f_oneway(*forecast.reshape(3, 40)).statistic
    expected = (f - 1) / (f + (120 - 3) / (3 - 1))
    assert sensitivities([choice], [forecast])[0].variance_share == pytest.approx([expected], rel=1e-5)


def test_a_tail_is_the_mean_percentile_in_the_most_extreme_twentieth_of_trials():
    assumption, noise = draws(2, 200)
    forecast = assumption + noise
    percentiles = ((stats.rankdata(assumption) - 0.5) / 200)[np.argsort(forecast)]
    (result,) = sensitivities([assumption], [forecast])
    assert [*result.low_tail, *result.high_tail] == pytest.approx(
        [percentiles[:10].mean(), percentiles[-10:].mean()]
    )


@pytest.mark.parametrize("assumptions", [2, 50])
def test_a_tail_driver_stands_out_at_the_one_per_cent_level_for_all_assumptions_together(assumptions):
    # The mean of 100 unrelated percentiles, tested on both sides with Bonferroni's correction.
    limit = stats.norm.isf(0.01 / 2 / assumptions) * stats.uniform.std() / np.sqrt(100)
    unrelated = np.full(assumptions, 0.5)
    low_tail = np.array([0.5 + 0.99 * limit, 0.5 - 1.01 * limit, *unrelated[2:]])
    assert SensitivityMeasures(2000, 0 * unrelated, 0 * unrelated, low_tail, unrelated).tail_drivers() == [1]


@pytest.mark.parametrize("spacing", [1.0, 2.0**-52, 0.0])
def test_ranks_tell_apart_values_that_differ_only_in_their_last_bits(spacing):
    steps = np.random.default_rng(1).permutation(300)
    values = np.concatenate([1.5 + spacing * steps, -1.5 - spacing * steps, [0.0, -0.0, 5e-324]])
    assert (Ranked(values).centred() == 2 * stats.rankdata(values) - len(values) - 1).all()


def test_many_forecasts_have_the_same_shares_with_scipys_sums_and_without(monkeypatch):
    random = np.random.default_rng(1)
    assumptions = [random.normal(size=3000), random.poisson(2, 3000)]
    forecasts = [assumptions[0] ** 2 * each + assumptions[1] + random.normal(size=3000) for each in range(12)]

    def shares():
        return [each.variance_share.tolist() for each in sensitivities(assumptions, forecasts)]

    without = shares()
    monkeypatch.setattr("rerisk.stochastic.sensitivity._SCORES_TO_REPAY_SCIPY", 0)
    assert shares() == without
    assert without[0] == pytest.approx([0, 2 / 3], abs=0.04)


def plain_measures(assumption, forecast):
    """The rank correlation, variance share and mean percentiles in the tails, from their definitions."""
    x, y = assumption[~np.isnan(forecast)], forecast[~np.isnan(forecast)]
    percentiles = (stats.rankdata(x) - 0.5) / len(x)
    bins = (percentiles * (int(np.sqrt(len(x))) // 2)).astype(int)
    groups = [y[bins == each] for each in np.unique(bins)]
    within = sum(each.var() * len(each) for each in groups) / (len(y) - len(groups))
    in_order, tail = percentiles[np.argsort(y)], int(np.ceil(0.05 * len(y)))
    share = max(1 - within / y.var(ddof=1), 0)
    return stats.spearmanr(x, y).statistic, share, in_order[:tail].mean(), in_order[-tail:].mean()


@pytest.mark.parametrize("copies", [1, 5])  # With more forecasts, each trial is summed for all at once.
def test_events_counts_choices_and_continuous_assumptions_meet_the_definitions(copies):
    random = np.random.default_rng(copies)
    inputs = [
        random.random(997) < 0.3,
        7 + (random.random(997) < 0.9),
        random.poisson(40, 997) - 50,
        random.choice([0, 3, 90], 997),
        random.choice([0.1, 0.25, 1e6], 997),
        random.integers(0, 500, 997),
        random.normal(size=997),
    ]
    inputs = np.array(inputs, float)
    total = (inputs / inputs.std(axis=1, keepdims=True)).sum(axis=0)
    forecasts = [total, -total * inputs[6], total.copy()]
    forecasts[2][np.argsort(inputs[3])[653:]] = np.nan  # With a prime count, no rank is on a bin's edge.
    for forecast, found in zip(forecasts, sensitivities(inputs, forecasts * copies)[:3], strict=True):
        measures = np.transpose(
            [found.rank_correlation, found.variance_share, found.low_tail, found.high_tail]
        )
        assert measures == pytest.approx(np.array([plain_measures(x, forecast) for x in inputs]), abs=1e-6)


@pytest.mark.usefixtures("machine_code")
@pytest.mark.parametrize("trials", [2, 7, 500, 2**15])
def test_machine_code_gives_numpys_bits(trials, monkeypatch):
    random = np.random.default_rng(trials)
    inputs = random.normal(size=(14, trials))
    hidden = [(0.0, -0.0), (1.5, 1.5), (1.0, np.nextafter(1, 0)), (1 + 1e-15, 1), (np.inf, 0), (-np.inf, 0)]
    inputs[:7, -2:] = [*hidden, (np.nan, 0)]
    inputs[7:11] = inputs[7] > 2, np.rint(3 * inputs[8]), np.sign(inputs[9]) * 0.3, np.maximum(inputs[10], 0)
    inputs[13] = np.where(inputs[13] > 2, 0.5, 7)  # which begins as a count does
    crowded = 1 + 2.0**-50 * random.permutation(trials)
    crowded[0] = -1e300  # which leaves the others with one key
    close = np.where(random.random(trials) < 0.5, -1, 1) * (1 + 1e-6 * random.integers(0, trials, trials))
    inputs = np.array([*inputs, crowded, close, np.exp(40 * inputs[12]), 5e-324 * np.rint(9 * inputs[12])])
    lone_loss = np.arange(trials) == 1
    forecasts = [
        inputs[7:14].sum(axis=0),
        inputs[7],
        inputs[11],
        lone_loss,
        np.where(inputs[12] > 0, inputs[8], np.nan),
    ]
    forecasts += [*random.normal(size=(6, trials))]
    reaches = random.random((len(inputs), len(forecasts))) < random.random((len(inputs), 1)) + 0.3

    def measured():
        return [np.array(astuple(each)[1:]).tobytes() for each in sensitivities(inputs, forecasts, reaches)]

    in_numpy, left, summed = measured(), [], sensitivity._Forecasts.sums_in_numpy
    monkeypatch.setattr(sensitivity, "_repays_machine_code", lambda *_: True)
    assert measured() == in_numpy
    monkeypatch.setattr(
        sensitivity._Forecasts, "sums_in_numpy", lambda *given: left.extend(given[1]) or summed(*given)
    )
    sensitivities(inputs, forecasts[-1:])
    assert len(left) == (3 if trials < 500 else 4)  # those that are not finite, and the crowded


@pytest.mark.parametrize("forecast_fails", [False, True])
def test_an_assumption_that_fails_in_some_trials_has_its_percentiles_among_the_rest(forecast_fails):
    assumption = np.concatenate([np.arange(200.0), np.full(200, np.nan)])
    forecast = np.nan_to_num(assumption, nan=99.5)
    never_with_it = np.full(400, np.nan)
    if forecast_fails:
        assumption, forecast = np.append(assumption, [1e9, 2e9]), np.append(forecast, [np.nan] * 2)
        never_with_it = np.append(never_with_it, [1, 2])
    (found,) = sensitivities([assumption, never_with_it], [forecast])
    # Each tail is 20 trials, which are a tenth of the assumption's values.
    assert found.low_tail == pytest.approx([0.05, 0.5]) and found.high_tail == pytest.approx([0.95, 0.5])
    assert found.variance_share[0] > 0.98  # which takes all ten bins


@pytest.mark.usefixtures("machine_code")
def test_a_count_with_many_levels_and_many_forecasts_is_summed_in_little_memory(monkeypatch):
    monkeypatch.setattr(sensitivity, "_repays_machine_code", lambda *_: True)
    random = np.random.default_rng(1)
    inputs, forecasts = random.integers(0, 240, (50, 2000)).astype(float), random.normal(size=(50, 2000))
    sensitivities(inputs[:1], forecasts[:1])  # which compiles
    tracemalloc.start()
    try:
        sensitivities(inputs, forecasts)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 20 * (inputs.nbytes + forecasts.nbytes)


def test_a_forecast_is_standardised_in_one_thread_since_each_count_of_them_rounds_otherwise(monkeypatch):
    counts, norm = set(), np.linalg.norm
    monkeypatch.setattr(np.linalg, "norm", lambda values: counts.add(blas_threads()) or norm(values))
    with two_blas_threads():
        sensitivities(draws(2, 50), draws(1, 50))
    assert counts == {1}
