"""The shares of drivers that the budget leaves no room to run again."""

import pytest

from rerisk.simulation.measures.drivers import reruns
from tests.model.models import run_of


@pytest.fixture(autouse=True)
def one_rerun(monkeypatch):
    monkeypatch.setattr(reruns, "_FREE_OPERATIONS", 0)
    monkeypatch.setattr(reruns, "_FREE_TRIALS", 0)


def shares_of(total, seed, **more):
    spreads = {"Price": 10, "Volume": 5, "Wear": 1, "Rent": 0.7, "Fee": 0.2, "Idle": 1}
    cells = {"A1": [[name, f"=RE_NORMAL(0,{spread})"] for name, spread in spreads.items()]}
    run = run_of(cells | {"D1": f"=RE_FORECAST({total})"} | more, trials=2000, seed=seed)
    return {each.name: each.share for each in run.forecasts[0].drivers}


@pytest.mark.parametrize("seed", range(3))
def test_a_small_share_is_not_lost_in_the_noise_of_the_large(seed):
    shares, variance = shares_of("SUM(B1:B5)+0*B6", seed), 100 + 25 + 1 + 0.49 + 0.04
    expected = {"Wear": 1 / variance, "Rent": 0.49 / variance, "Fee": 0.04 / variance}
    assert {name: shares[name] for name in expected} == pytest.approx(expected, rel=0.08)
    assert not shares.get("Idle")


def test_a_curved_effect_is_kept_and_a_correlated_one_is_not_taken_away():
    shares = shares_of("B1+B2+3*B3^2", 1, E1="=RE_CORRELATE(B2,B6,0.5)", F1="=RE_FORECAST(B6)")
    assert shares["Wear"] == pytest.approx(18 / 143, abs=0.015)
    assert shares["Volume"] == pytest.approx(25 / 143, abs=0.015)


def forecast_without_reruns(cells, monkeypatch):
    monkeypatch.setattr(reruns, "_MOST_INPUTS", 0)
    return run_of(cells, trials=2000, seed=1, replicates=False).forecasts[0]


def test_the_lines_of_many_others_take_nothing_of_a_curved_effect(monkeypatch):
    cells = {f"B{row}": f"=RE_UNIFORM(-1,{1 + row % 7})" for row in range(1, 40)}
    cells |= {"C1": '=RE_UNIFORM(-1,1,RE_NAME("Wear"))', "D1": "=RE_FORECAST(C1^2+0*SUM(B1:B39))"}
    forecast = forecast_without_reruns(cells, monkeypatch)
    assert forecast.drivers[0].share == pytest.approx(1, abs=0.01)
    assert forecast.interaction_share < 0.01
