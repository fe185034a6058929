"""Tornadoes of forecasts that wait for a statistic, and so run apart from the assumptions behind them."""

import pytest

from rerisk.model.model import WorkbookModel
from rerisk.simulation.results import SPIDER_STEPS
from rerisk.simulation.simulate import simulate
from rerisk.simulation.trials.options import RunOptions
from rerisk.workbook.book import DataTable
from tests.formula.books import area, book_of, cell
from tests.model.models import run_of


def test_an_assumption_that_only_some_trials_reach():
    cells = {
        "A1": [["=RE_DISCRETEUNIFORM(1,5)"], ["=RE_UNIFORM(0,1)"], [3], [4], [5], ["=ROUND(RE_MEAN(A1),0)"]],
        "B1": "=RE_FORECAST(OFFSET(A1,A1,0))",
    }
    (forecast,) = run_of(cells, trials=200).forecasts
    (swing,) = (each for each in forecast.tornado if each.assumption.cell == cell("A2"))
    assert swing.inputs == pytest.approx(SPIDER_STEPS)


def test_an_assumption_that_is_reached_only_inside_a_data_table():
    cells = {"A1": 0, "A2": "=A1+RE_UNIFORM(0,1)", "D1": "=A2", "C2": [[10], [20]]}
    book = book_of(cells | {"B1": "=RE_FORECAST(D2+0*RE_MEAN(A2))"})
    book.sheets[0].data_tables.append(DataTable(area("D2:D3"), None, cell("A1")))
    (forecast,) = simulate(WorkbookModel(book), RunOptions(trials=200))[0].forecasts
    (swing,) = forecast.tornado
    assert swing.outputs == pytest.approx([10 + step for step in SPIDER_STEPS])
