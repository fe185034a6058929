"""How the results show a forecast that fails in some trials."""

import re

import numpy as np
import pytest

from rerisk.report.blocks import Heading, Table
from rerisk.report.charts import Fan, HistogramChart, IntervalChart, Plot, Tornado
from rerisk.simulation.measures.failure_bias import likely_bias
from rerisk.simulation.run_json import run_json
from tests.model.models import run_of
from tests.simulation.runs import blocks, forecast, notes, run_with

SUMMARY, STATISTICS = "RE Summary", "RE Statistics"
EVEN = np.linspace(1, 100, 200)


def failing(count):
    return np.r_[np.full(count, np.nan), EVEN[count:]]


def run_of_one(formula, **more):
    """A1 and A2 are uniform from 0 to 100."""
    cells = {"A1": [["=RE_UNIFORM(0,100)"]] * 2, "B1": f'=RE_FORECAST({formula},"Result")'}
    return run_of(cells | more, trials=400, replicates=False)


@pytest.mark.parametrize(
    ("failed", "filtered", "leads"), [(1, 0, True), (150, 0, True), (2, 2, True), (99, 99, False)]
)
def test_only_a_special_case_gives_up_its_place(failed, filtered, leads):
    others = [forecast(f"Other {row}", EVEN * 100**row, row) for row in range(2, 9)]
    run = run_with([forecast("Proceeds", failing(failed), filtered=filtered), *others])
    assert (blocks(run, SUMMARY, Table)[0].rows[0][0] == "Proceeds") == leads
    assert (blocks(run, SUMMARY, Heading)[0].text == "Proceeds") == leads


def test_a_total_leads_although_one_of_its_parts_fails():
    parts = {"North": failing(9), "South": EVEN, "Group": failing(9) + EVEN}
    run = run_with([forecast(name, values, row) for row, (name, values) in enumerate(parts.items(), 1)])
    assert [row[0] for row in blocks(run, SUMMARY, Table)[0].rows] == ["Group", "North", "South"]


def test_its_row_and_its_charts_are_marked():
    run = run_of_one("IF(A1<5,1/0,A1)", D5='=RE_FORECAST(A2,"Sound")')
    table = blocks(run, SUMMARY, Table)[0]
    assert (table.columns[-1].heading, table.rows[0][-1].value, table.rows[1][-1]) == (
        "Failed trials",
        0.05,
        None,
    )
    assert [each.title for each in blocks(run, SUMMARY, HistogramChart)] == ["Result · 5.0% failed", "Sound"]
    captions = ["Leaves out 5.0% of trials, which failed", ""]
    assert [each.axis.title for each in blocks(run, SUMMARY, Tornado)] == captions
    assert [each.x.title for each in blocks(run, STATISTICS, Plot)] == captions


def test_comparisons_are_marked():
    run = run_with([forecast("North sales", failing(152), 1), forecast("South sales", EVEN, 2)])
    assert blocks(run, STATISTICS, IntervalChart)[0].labels == ["North sales · 76.0% failed", "South sales"]
    years = [
        forecast("Cash", failing(n), column=n + 2, row_label="Cash", column_label=f"203{n}") for n in range(5)
    ]
    assert blocks(run_with(years), STATISTICS, Fan)[0].title == "Cash · up to 2.0% failed"


def test_the_causes_in_the_warning_add_up():
    steps = [
        [f"=IF(AND(A1>={low},A1<{high}),1/0,A2)"]
        for low, high in ((0, 5), (5, 9), (9, 12), (12, 14), (14, 15))
    ]
    (doubt,) = (each for each in run_of_one("SUM(C1:C5)", C1=steps).findings if each.is_doubt)
    assert "60 of 400 trials" in doubt.message
    assert "in 12, beginning at Sheet1!C3; 2 other causes in 12). That can bias" in doubt.message


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("IF(A1>95,1/0,A1+A2/3)", "too low"),
        ("IF(A1>95,1/0,A2/3-A1)", "too high"),
        ("IF(A1>95,NA(),IF(A1<5,1/0,A1))", "too high"),  # filtered trials have not failed
        ("IF(ABS(A1-50)>45,1/0,A1)", None),  # both ends
        ("IF(A2>95,1/0,A1)", None),
        ("IF(A1>95,1/0,(A1-45)^2)", None),  # no line follows it
    ],
)
def test_the_direction_of_the_bias_is_said_where_the_inputs_tell(formula, said):
    run = run_of_one(formula)
    for sheet in (SUMMARY, STATISTICS):
        assert re.findall(r"is probably (too \w+)", notes(run, sheet)) == ([said] if said else [])


def test_text_is_put_at_the_forecast():
    run = run_of_one('IF(A1<5,"None",A1)')
    assert run_json(run)["forecasts"][0]["error_origins"] == [
        {"error": "text", "cell": "Sheet1!B1", "trials": 20}
    ]
    (table,) = (each for each in blocks(run, STATISTICS, Table) if each.columns[-1].heading == "Began in")
    assert table.rows[0][-1] == "Sheet1!B1, or a cell that it reads"


def test_only_the_average_is_called_too_high_since_the_chance_of_a_loss_is_then_too_low():
    run = run_of({"A1": "=RE_UNIFORM(0,100)", "B1": '=RE_FORECAST(IF(A1<8,1/0,A1-20),"Profit")'}, trials=400)
    assert "its average is probably too high" in notes(run, "RE Summary")


@pytest.mark.parametrize(
    "formula",
    [
        "RE_FILTER(IF(A1>95,1/0,A1),IF(A1>95,1/0,A1)<50)",  # which would have left the failed trials out
        "IF(A2=1,1/0,A1-1000*A2)",  # whose failed trials are the worst, although their price is high
    ],
)
def test_no_bias_is_named_where_the_valid_trials_cannot_show_it(formula):
    cells = {"A1": "=RE_UNIFORM(0,100)", "A2": "=RE_YESNO((A1/100)^6)", "B1": f"=RE_FORECAST({formula})"}
    (forecast,) = run_of(cells, trials=600).forecasts
    assert forecast.errors and likely_bias(forecast) is None
