"""Drivers' shares, conditional means and reliefs, against known answers."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import rerisk
from rerisk.simulation.measures.drivers import reruns
from tests.model.models import run_of


def forecast_of(inputs, formula, more=None, direction="", **options):
    """The inputs are in B1 down, and named x1, x2 and so on."""
    rows = [[f"x{row}", f"={each}"] for row, each in enumerate(inputs, 1)]
    cells = {"A1": rows, "Z900": f'=RE_FORECAST({formula},,,,"{direction}")'} | (more or {})
    return run_of(cells, replicates=False, **options).forecasts[0]


def shares_of(forecast):
    return {driver.name: driver.share for driver in forecast.drivers}


@pytest.fixture(params=["run again", "from the trials alone"])
def either_way(request, monkeypatch):
    if request.param != "run again":
        monkeypatch.setattr(reruns, "_MOST_INPUTS", 0)


def test_the_flood_outweighs_the_base_cost(cases):
    run = rerisk.load(cases / "flood-drivers.xlsx").simulate()
    drivers = run.drivers.set_index("driver")
    assert list(drivers.index) == ["Flood", "Base cost", "Flood damage"]
    assert drivers.share["Flood"] == pytest.approx(0.954, abs=0.006)
    assert drivers.share["Base cost"] == pytest.approx(0.0045, abs=0.0002)
    assert list(drivers.loc["Flood", ["low_mean", "high_mean"]]) == pytest.approx([1000, 3000], rel=0.02)
    (printed,) = run.to_dict()["forecasts"]
    assert (printed["drivers"][0]["cells"], printed["drivers"][0]["is_event"]) == (["S!B2"], True)
    assert printed["interaction_share"] == pytest.approx(0.04, abs=0.006)
    assert {row["name"]: row["first_order"] for row in printed["sensitivity"]} == pytest.approx(
        dict(drivers.share)
    )


def test_the_well_cost_hardly_matters_and_no_bar_is_empty(cases):
    drill, found, *_ = rerisk.load(cases / "oil-prospect.xlsx").simulate().results.forecasts
    assert shares_of(drill)["Well cost ($m)"] == pytest.approx(0.0001, abs=0.00004)
    assert len(drill.drivers) == 9 and all(abs(each.high_mean - each.low_mean) > 0 for each in drill.drivers)
    assert [each.cells[0].a1 for each in found.drivers] == ["B5", "B6", "B7"]


def test_the_registers_catastrophe_comes_first(cases):
    first = rerisk.load(cases / "risk-register.xlsx").simulate().results.forecasts[0].drivers[0]
    assert [cell.a1 for cell in first.cells] == ["L43", "M43", "N43"]
    assert "Catastrophic substation loss" in first.name
    assert first.share == pytest.approx(0.84, abs=0.02)
    assert first.high_mean - first.low_mean == pytest.approx((7500 + 4 * 15000 + 45000) / 6, rel=0.1)


ISHIGAMI = ["RE_UNIFORM(-PI(),PI())"] * 3, "SIN(B1)+7*SIN(B2)^2+0.1*B3^4*SIN(B1)"


def test_the_ishigami_function(either_way):
    forecast = forecast_of(*ISHIGAMI, trials=20_000)
    assert shares_of(forecast) == pytest.approx({"x1": 0.3139, "x2": 0.4424, "x3": 0}, abs=0.015)
    assert forecast.interaction_share == pytest.approx(0.2437, abs=0.02)


@pytest.mark.parametrize("sampling", ["lhs", "random", "sobol"])
def test_a_group_takes_in_the_interactions_inside_it(sampling):
    groups = {"D1": '=RE_GROUP(B1,"Odd")', "D3": '=RE_GROUP(B3,"Odd")'}
    forecast = forecast_of(*ISHIGAMI, groups, trials=16_384, sampling=sampling)
    assert shares_of(forecast) == pytest.approx({"Odd": 0.5576, "x2": 0.4424}, abs=0.015)
    assert forecast.interaction_share == 0


def test_the_sobol_g_function(either_way):
    weights = np.array([0, 1, 4.5, 9, 99])
    formula = "*".join(f"(ABS(4*B{row}-2)+{a})/{1 + a}" for row, a in enumerate(weights, 1))
    parts = 1 / 3 / (1 + weights) ** 2
    found = shares_of(forecast_of(["RE_UNIFORM(0,1)"] * 5, formula, trials=20_000))
    assert [found[f"x{row}"] for row in range(1, 6)] == pytest.approx(
        parts / (np.prod(1 + parts) - 1), abs=0.012
    )


def test_a_sole_lognormal_has_all_the_variance(either_way):
    forecast = forecast_of(["RE_LOGNORMAL(1,8)"], "2*B1")
    assert (forecast.drivers[0].share, forecast.sensitivity[0].first_order) == pytest.approx((1, 1))


def test_a_hundred_idle_inputs_add_up_to_nothing(either_way):
    forecast = forecast_of(["RE_LOGNORMAL(1,3)", *["RE_NORMAL(0,1)"] * 100], "B1+1E-9*SUM(B2:B101)")
    assert sum(each.share for each in forecast.drivers[1:]) < 0.001
    assert sum(each.first_order for each in forecast.sensitivity[1:]) < 0.001


@pytest.mark.parametrize(("count", "trials"), [(400, 2000), (200, 5000)])
def test_many_slight_inputs_are_not_taken_for_interactions(count, trials):
    assert forecast_of(["RE_NORMAL(0,1)"] * count, f"SUM(B1:B{count})", trials=trials).interaction_share == 0


def test_many_slight_inputs_do_not_hide_an_interaction():
    # The product has a variance of 100, as the sum has, and neither of its factors explains any alone.
    forecast = forecast_of(["RE_NORMAL(0,1)"] * 102, "SUM(B1:B100)+10*B101*B102", trials=5000)
    assert forecast.interaction_share == pytest.approx(0.5, abs=0.06)


def test_an_event_and_its_impact_in_one_cell(either_way):
    # The event's variance is 0.2 × (10² + 5²) − 2² = 21.
    forecast = forecast_of(["RE_YESNO(0.2)*RE_NORMAL(10,5)", "RE_NORMAL(0,3)"], "B1+B2", trials=20_000)
    assert shares_of(forecast) == pytest.approx({"x1": 0.7, "x2": 0.3}, abs=0.015)
    event = forecast.drivers[0]
    assert (event.low_mean, event.high_mean, event.is_event) == pytest.approx((0, 10, True), abs=0.25)


@pytest.mark.parametrize("direction", ["gain", "cost"])
def test_means_and_reliefs_of_a_sum_of_normals(direction):
    first, second = forecast_of(
        ["RE_NORMAL(0,4)", "RE_NORMAL(0,3)"], "B1-B2", None, direction, trials=40_000
    ).drivers
    tail = norm.pdf(norm.ppf(0.9)) / 0.1
    assert (second.low_mean, second.high_mean) == pytest.approx((3 * tail, -3 * tail), abs=0.05)
    assert (first.relief, second.relief) == pytest.approx((2 * norm.ppf(0.8), norm.ppf(0.8)), abs=0.06)


def test_an_assumed_cell_is_held_at_what_was_typed():
    more = {"B2": 10, "C2": "=RE_ASSUME(B2,2*RE_UNIFORM(0,50))"}
    (driver,) = forecast_of([], "B2+1", more | {"A1": 0}, "cost").drivers
    assert driver.relief == pytest.approx(80 - 10, abs=0.05)


def test_correlated_inputs_are_credited_with_each_other_but_counted_once():
    more = {"D1": f"=RE_CORRELATE(B1,B2,{6 / math.pi * math.asin(0.25)})"}  # Pearson's is 0.5
    forecast = forecast_of(["RE_NORMAL(0,1)"] * 3, "B1+B2+B3", more, trials=20_000)
    assert shares_of(forecast) == pytest.approx({"x1": 0.5625, "x2": 0.5625, "x3": 0.25}, abs=0.02)
    assert forecast.interaction_share == 0


def test_a_distribution_is_not_credited_with_its_uncertain_mean(either_way):
    forecast = forecast_of(["RE_NORMAL(0,2)", "RE_NORMAL(B1,1)"], "B2")
    assert shares_of(forecast) == pytest.approx({"x1": 0.8, "x2": 0.2}, abs=0.025)


def test_a_base_that_the_trials_never_compiled_costs_only_its_relief():
    more = {"B2": 3, "C2": "=RE_ASSUME(B2,RE_DISCRETEUNIFORM(1,2))", "F1": [[1], [2], [3]]}
    forecast = forecast_of(["RE_NORMAL(0,1)"], 'B1+SUM(INDIRECT("F1:F"&B2))', more)
    assert [each.share for each in forecast.drivers] == pytest.approx([0.5, 0.5], abs=0.03)


@pytest.mark.parametrize("trials", [1, 2, 3, 10])
@pytest.mark.parametrize("formula", ["B1*B2+B3", "0*B1", "IF(B1>0,B3,1/0)", "1E200*B1", "B1/0"])
def test_few_trials_and_odd_forecasts_give_shares_within_bounds(formula, trials):
    inputs = ["RE_NORMAL(0,1)", "RE_YESNO(0.01)", "RAND()*RAND()"]
    assert all(0 <= each.share <= 1 for each in forecast_of(inputs, formula, trials=trials).drivers)


@pytest.mark.parametrize(
    "path",
    [{"B5": "~RE_ARMA(0,1,0,0,4)"}, {"B5": [[0, 0, 0, 2]], "H9": "=RE_ASSUME(B5:E5,RE_ARMA(0,1,0,0,4))"}],
)
def test_a_path_is_one_driver_even_where_its_average_says_nothing(path):
    forecast = forecast_of(["RE_NORMAL(0,1)"], "B1+E5-B5", path | {"A5": "Price"}, "cost", trials=20_000)
    assert shares_of(forecast) == pytest.approx({"Price": 2 / 3, "x1": 1 / 3}, abs=0.02)
    price = forecast.drivers[0]
    assert [cell.a1 for cell in price.cells] == ["B5", "C5", "D5", "E5"]
    typed = 2 if "H9" in path else 0
    assert price.relief == pytest.approx((math.sqrt(3) - 1) * norm.ppf(0.8) - typed, abs=0.05)


def test_a_compound_loss_is_one_driver_with_its_count():
    # Its variance is 3 × (2² + 1²).
    inputs = ["RE_COMPOUND(RE_POISSON(3),RE_NORMAL(2,1,RE_TRUNCATE(-9)))", "RE_NORMAL(0,SQRT(5))"]
    assert shares_of(forecast_of(inputs, "B1+B2", trials=20_000)) == pytest.approx(
        {"x1": 0.75, "x2": 0.25}, abs=0.02
    )


def test_a_compound_loss_is_not_credited_with_what_its_severity_reads(either_way):
    # Four losses have a variance of 4 × 2², as four times x1 has. A normal's top tenth averages 1.755 sds.
    forecast = forecast_of(["RE_NORMAL(0,1)", "RE_COMPOUND(4,RE_NORMAL(10,2)+B1)"], "B2", trials=2000)
    assert shares_of(forecast) == pytest.approx({"x1": 0.5, "x2": 0.5}, abs=0.035)
    assert [each.high_mean for each in forecast.drivers] == pytest.approx([40 + 4 * 1.755] * 2, abs=0.5)


def test_a_compound_loss_is_high_by_all_its_losses_and_not_just_the_highest(either_way):
    inputs = ["RE_NORMAL(0,SQRT(120))", "RE_COMPOUND(RE_POISSON(30),RE_NORMAL(0,2))"]
    (claims,) = (each for each in forecast_of(inputs, "B1+B2", trials=2000).drivers if each.name == "x2")
    assert (claims.share, claims.high_mean) == pytest.approx((0.5, 1.755 * math.sqrt(120)), rel=0.2)


def test_the_drivers_of_a_cell_that_is_solved_in_each_trial():
    more = {"D1": 1, "D2": "=2*D1-B1-B2", "D3": "=RE_SOLVE(D1,D2)"}
    forecast = forecast_of(["RE_NORMAL(0,4)", "RE_NORMAL(0,3)"], "D1", more)
    assert shares_of(forecast) == pytest.approx({"x1": 0.64, "x2": 0.36}, abs=0.02)
    assert forecast.drivers[0].relief == pytest.approx(norm.ppf(0.8), abs=0.06)


def test_a_base_that_makes_trials_fail_gives_no_relief():
    more = {"A2": "Floor", "B2": 0.5, "C2": "=RE_ASSUME(B2,RE_UNIFORM(-1,0))"}
    drivers = forecast_of(["RE_UNIFORM(0,1)"], "SQRT(B1-B2)", more, trials=500).drivers
    assert {each.name: each.relief is None for each in drivers} == {"x1": False, "Floor": True}
