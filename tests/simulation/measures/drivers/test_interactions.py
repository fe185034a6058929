"""What is called interaction, and what the reader is told where that cannot be known."""

import math

import pytest

from rerisk.simulation.measures.drivers import reruns
from rerisk.simulation.pages import drivers
from rerisk.simulation.pages.figures import ForecastView
from tests.simulation.measures.drivers.test_ranking import forecast_of

NORMAL = "RE_NORMAL(0,1)"


@pytest.fixture
def no_reruns(monkeypatch):
    monkeypatch.setattr(reruns, "_MOST_INPUTS", 0)


def view_of(forecast):
    return ForecastView(forecast, "Total", "", "General")


@pytest.mark.parametrize(
    ("inputs", "formula"),
    [
        (["RE_LOGNORMAL(1,8)"] * 3, "SUM(B1:B3)"),
        ([NORMAL] * 3, "EXP(2.5*B1)+EXP(2.5*B2)+B3"),
        ([NORMAL] * 2, "IF(B1>2.9,100,0)+B2"),
        (["RE_UNIFORM(-1,2)"] * 2, "1/B1+1/B2"),
    ],
)
def test_a_sum_has_no_interactions_whatever_its_terms(inputs, formula):
    forecast = forecast_of(inputs, formula, trials=2000)
    assert forecast.interaction_share == 0
    assert forecast.small_share_margin == 0


def test_a_slight_interaction_is_found():
    # The product's variance is 2 × 0.09 + 0.09², of which the last part is neither factor's.
    forecast = forecast_of(["RE_NORMAL(1,0.3)"] * 2, "B1*B2", trials=10_000)
    assert forecast.interaction_share == pytest.approx(0.0081 / 0.1881, abs=0.01)


def test_the_luck_of_those_that_were_run_again_is_not_taken_for_interaction():
    assert forecast_of([NORMAL] * 80, "SUM(B1:B80)", trials=2000).interaction_share == 0


def test_many_slight_u_shapes_are_not_taken_for_interaction(no_reruns):
    assert forecast_of([NORMAL] * 100, "SUMSQ(B1:B100)", trials=2000).interaction_share == 0


def test_the_products_within_slight_risks_are_not_taken_for_interaction(no_reruns):
    forecast = forecast_of(["RE_YESNO(0.2)*RE_LOGNORMAL(10,10)"] * 100, "SUM(B1:B100)", trials=1000)
    assert math.isnan(forecast.interaction_share)
    (name, _), *_ = drivers.left_over(view_of(forecast), list(forecast.drivers))
    assert name == "All others, and any interactions"
    assert "a share of 1% may be out by 2.2 points" in next(drivers.cautions([view_of(forecast)]))


def test_what_a_fit_misses_of_a_pole_is_not_assigned(no_reruns):
    forecast = forecast_of(["RE_UNIFORM(-1,1)"] * 2, "1/B1+1/B2", trials=2000)
    assert math.isnan(forecast.interaction_share)
    ((name, share),) = drivers.left_over(view_of(forecast), list(forecast.drivers))
    assert (name, share + sum(each.share for each in forecast.drivers)) == (
        "Cannot be assigned",
        pytest.approx(1),
    )
    assert "cannot be assigned" in list(drivers.cautions([view_of(forecast)]))[-1]


@pytest.mark.parametrize(
    ("inputs", "formula", "expected"),
    [
        ([NORMAL, *["RE_NORMAL(0,0.1)"] * 400], "B1^2+SUM(B2:B401)", 2 / 6),  # among too many to list
        (["RE_NORMAL(B2,1)", "RE_NORMAL(0,9)", NORMAL], "(B1-B2)^2+2*B3", 2 / 6),  # with an uncertain mean
        ([NORMAL] * 3, "0.03*B1^2+B2+0*B3", 0.0018 / 1.0018),  # far smaller than the others' noise
    ],
)
def test_a_u_shape_has_its_share_without_a_rerun(inputs, formula, expected, no_reruns):
    found = {each.name: each.share for each in forecast_of(inputs, formula, trials=2000).drivers}
    assert found["x1"] == pytest.approx(expected, rel=0.15)


def test_the_shape_of_a_path_that_is_not_run_again_is_not_taken_for_interaction(no_reruns):
    forecast = forecast_of([NORMAL], "B1+E5-B5", {"B5": "~RE_ARMA(0,1,0,0,4)"}, trials=500)
    assert math.isnan(forecast.interaction_share)


@pytest.mark.parametrize(
    ("count", "formula"),
    [
        (3, "IF(SUM(B1:B3)<-2.8,1/0,SUM(B1:B3))"),
        (3, "IF(SUM(B1:B3)<-2.8,NA(),SUM(B1:B3))"),
        (3, "IF(SUMSQ(B1:B3)>6,1/0,SUMSQ(B1:B3))"),
        (35, "IF(SUM(B1:B35)<-6,1/0,SUM(B1:B35))"),  # too many to measure how they are linked
    ],
)
def test_a_sum_has_no_interactions_for_losing_its_tail(count, formula):
    forecast = forecast_of([NORMAL] * count, formula, trials=3000)
    assert math.isnan(forecast.interaction_share)
    assert "link the drivers" in list(drivers.cautions([view_of(forecast)]))[-1]


def test_an_interaction_stands_where_the_lost_trials_link_nothing():
    forecast = forecast_of([NORMAL] * 3, "IF(B3>0,1/0,B1+B1*B2)", trials=4000)
    assert forecast.interaction_share == pytest.approx(0.5, abs=0.06)
