import io

import numpy as np
import openpyxl
import pytest

from rerisk.core.findings import Finding, Severity
from rerisk.report.blocks import Heading, Note, Table
from rerisk.report.charts import Bars, HistogramChart, Tornado
from rerisk.report.sheets.book import render_sheets
from rerisk.report.text import render_text
from rerisk.simulation.pages.report import run_report
from rerisk.simulation.results import Driver, Requirement
from rerisk.workbook.address import Cell
from tests.model.models import run_of
from tests.simulation.runs import blocks, forecast, notes, run_with

SUMMARY = "RE Summary"
EVEN = np.linspace(0, 100, 1001)  # each percentile is its own level
CELL = Cell("Inputs", 1, 1)


@pytest.mark.parametrize(
    ("values", "about", "expected"),
    [
        (
            EVEN - 20,
            {"base": 35.0, "unit": "€m"},
            "X averages €30m, against €35m in the base case. It is -€10m or more in 90% of trials (P90). "
            "It is below zero in 20.0% of trials.",
        ),
        (
            EVEN,
            {"base": 45.0, "unit": "GWh", "direction": "cost", "certainty": (-np.inf, 75)},
            "X averages 50 GWh, against 45 GWh in the base case. In 80% of trials it stays within 80 GWh "
            "(P80), 35 GWh above the base case. It is above 75 GWh in 25.0% of trials.",
        ),
        (
            EVEN + 45292,
            {"base": 45292.0, "direction": "cost", "number_format": "yyyy-mm-dd"},
            "X averages 2024-02-20, against 2024-01-01 in the base case. In 80% of trials it comes by "
            "2024-03-21 (P80), 80 days after the base case.",
        ),
        (
            EVEN,
            {"base": 50.0, "unit": "×"},
            "X averages 50×, as in the base case. It is 10× or more in 90% of trials (P90).",
        ),
        (
            EVEN,
            {"base": None, "unit": "$k", "number_format": "$0"},
            "X averages $50k. It is $10k or more in 90% of trials (P90).",
        ),
        (
            EVEN,
            {"base": None, "unit": "€ million"},
            "X averages €50 million. It is €10 million or more in 90% of trials (P90).",
        ),
        (
            [*EVEN, np.nan],
            {"base": None, "filtered": 1},
            "In the 1,001 of 1,002 trials that pass its filter, X averages 50. It is 10 or more in 90% of "
            "trials (P90).",
        ),
        (
            EVEN / 100,
            {"base": None, "number_format": "0%", "certainty": (0.075, np.inf)},
            "X averages 50%. It is 10% or more in 90% of trials (P90). It is below 7.5% in 7.5% of trials.",
        ),
        (
            [0] * 95 + [400] * 4,
            {"base": 0.0, "direction": "cost"},
            "X averages 16, against 0 in the base case. In at least 80% of trials it stays within 0 (P80).",
        ),
        ([0, 0, 0, 1] * 25, {"base": False}, "X is true in 25.0% of trials."),
        (
            [*EVEN, np.nan],
            {"base": None},
            "In the 1,001 of 1,002 trials that give a number, X averages 50. It is 10 or more in 90% of "
            "trials (P90).",
        ),
    ],
)
def test_a_forecast_in_a_sentence(values, about, expected):
    run = run_with([forecast("X", values, **{"number_format": "0"} | about)])
    assert blocks(run, SUMMARY, Note)[0].text == expected


@pytest.mark.parametrize(
    ("condition", "result", "found"),
    [
        ("RE_PROBABILITY(A1, , 0.4) <= 0.05", "Holds", "0.4% against a limit of 5%"),
        ("5% >= RE_PROBABILITY(A1, , 0.4)", "Holds", "0.4% against a limit of 5%"),
        ("RE_PROBABILITY(A1, , 5.1) <= 0.05", "FAILS", "5.1% against a limit of 5%"),
        ("D1 >= RE_PROBABILITY(A1, , 0.4)", "Holds", "0.4% against a limit of 5%"),
        ("B1 >= 100", "FAILS", "99.999 against a minimum of 100"),
        ("B1:C1 <= 100", "Holds", "99.999 against a limit of 100, at the worst of 2"),
        ("AND(C1 = 7, C1 < 5)", "FAILS", "7 against a limit of 5; 7 against a target of 7"),
        ("A1 < 90", "FAILS", "Not met in 100 of 1,000 trials (10.0%)"),
        ("C1 * 100 >= 1.125", "Holds", "700.000 against a minimum of 1.125"),
        ("SQRT(A1 - 10) >= 0", "UNDECIDED", "Cannot be worked out in 100 of 1,000 trials (10.0%)"),
        ("A1 < 101", "Holds", "Met in every trial"),
    ],
)
def test_a_requirement_says_what_it_found(condition, result, found):
    cells = {"A1": "=RE_FORECAST(RE_UNIFORM(0, 100))", "B1": 99.999, "C1": 7, "D1": 0.05}
    run = run_of(cells | {"A3": f'=RE_REQUIRE({condition}, "Test")'}, trials=1000)
    table = blocks(run, SUMMARY, Table)[1]
    assert table.rows == [["Test", result, found]]
    assert bool(table.flagged) == (result != "Holds")


def test_the_histogram_is_marked_and_the_drivers_add_up():
    drivers = [Driver("Flood", (CELL,), 0.6, 40, 95, 12, is_event=True)]
    drivers += [Driver(f"Risk {n}", (CELL,), 0.05, 45, 55) for n in range(6)]
    run = run_with(
        [forecast("Cost", EVEN, base=45.0, direction="cost", drivers=drivers, interaction_share=0.1)]
    )
    (histogram,) = blocks(run, SUMMARY, HistogramChart)
    marks = {mark.name.split()[0]: mark.value for mark in histogram.marks}
    assert marks == pytest.approx({"P10": 10, "P50": 50, "P80": 80, "P90": 90, "Mean": 50, "Base": 45})
    (tornado,) = blocks(run, SUMMARY, Tornado)
    assert [tornado.labels[0], *tornado.labels[-2:]] == [
        "Flood · 60%",
        "2 others · 10%",
        "Interactions · 10%",
    ]
    assert (tornado.low.values[0], tornado.base, tornado.high.values[0]) == pytest.approx((40, 50, 95))
    assert "Flood (60% of the variance). Holding it at its base value would improve P80 by 12" in notes(
        run, SUMMARY
    )
    (relief,) = blocks(run, "RE Tornado", Bars)
    assert (relief.labels, relief.series[0].values) == (("Flood",), (12,))


def test_the_sentence_names_the_driver_whose_removal_buys_most():
    drivers = [Driver("Fire", (CELL,), 0.6, 40, 95, 1), Driver("Prices", (CELL,), 0.3, 40, 60, 9)]
    text = notes(
        run_with(
            [forecast("Cost ($k)", EVEN, number_format="0", unit="$k", direction="cost", drivers=drivers)]
        ),
        SUMMARY,
    )
    assert text.startswith("Cost averages $50k")
    assert "is Fire (60% of the variance). But Prices matters more to P80: holding that at its base" in text
    assert "value would improve P80 by $9k." in text


def test_the_headlines_are_what_the_model_asks_about():
    names = ["Opex", "Energy", "Tax", "Equity NPV"]
    forecasts = [forecast(name, EVEN * 100**row, row=row) for row, name in enumerate(names, 1)]
    forecasts += [
        forecast("Fixed total", [5] * 1001, row=6),
        forecast("Cover", EVEN, row=7, certainty=(1, 2)),
    ]
    assert [each.text for each in blocks(run_with(forecasts), SUMMARY, Heading)] == [
        "Cover",
        "Equity NPV",
        "Opex",
    ]


def test_scenarios_are_compared_and_the_first_is_charted():
    cells = {"A1": [[2, 1, 3]], "A2": '=RE_FORECAST(RE_SCENARIO(A1:C1) * RE_UNIFORM(0, 200), "Sales")'}
    run = run_of(cells, trials=1000)
    assert [row[2].value for row in blocks(run, SUMMARY, Table)[0].rows] == pytest.approx(
        [200, 100, 300], 1e-3
    )
    assert len(blocks(run, SUMMARY, HistogramChart)) == 1
    assert "By scenario, the mean runs from 100" in notes(run, SUMMARY)


def test_a_crowded_summary_puts_the_bad_news_first_and_stays_legible():
    doubts = [Finding("d", Severity.DOUBT, f"Doubt {n}. " + "It is long. " * 200) for n in range(20)]
    requirements = [Requirement(CELL, f"Rule {n}", n != 29, 1.0) for n in range(30)]
    forecasts = [forecast(f"Result {row}", EVEN * row, row=row) for row in range(1, 41)]
    run = run_with(forecasts, findings=doubts, requirements=requirements)
    first, _, _, more, *_ = blocks(run, SUMMARY, Note | Table)
    assert first.warning and first.text.startswith("Warning: Doubt 0.") and "17 more warnings" in more.text
    assert blocks(run, SUMMARY, Table)[1].rows[0][:2] == ["Rule 29", "FAILS"]
    sheet = openpyxl.load_workbook(io.BytesIO(render_sheets(run_report(run))))[SUMMARY]
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight in (1, None)
    # A4 has 760 points between its margins, so this is printed at three quarters of its size or more.
    assert sum(row.height or 0 for row in sheet.row_dimensions.values()) < 760 / 0.75
    assert len(render_text(run_report(run), 110).splitlines()) < 45


@pytest.mark.parametrize("seed", range(3))
def test_a_skewed_result_gets_a_readable_axis(seed):
    rng = np.random.default_rng(seed)
    trials = rng.lognormal(0, 2, 5000)
    (chart,) = blocks(run_with([forecast("Loss", trials)]), SUMMARY, HistogramChart)
    assert np.quantile(trials, 0.949) <= chart.edges[-1] < np.quantile(trials, 0.97)
    assert "Not drawn" in chart.axis.title
    mostly_nothing = np.where(rng.random(5000) < 0.7, 0, rng.uniform(0, 100, 5000))
    (chart,) = blocks(run_with([forecast("Loss", mostly_nothing)]), SUMMARY, HistogramChart)
    assert chart.ceiling < 0.03 and f"Cut short: 1 bar, {chart.shares[0]:.0%}" == chart.axis.title


def test_a_rare_disaster_is_drawn_and_said():
    trials = np.r_[np.linspace(950, 1050, 970), np.linspace(2900, 3100, 30)]
    run = run_with([forecast("Cost", trials, number_format="0", direction="cost")])
    (chart,) = blocks(run, SUMMARY, HistogramChart)
    assert chart.edges[-1] >= 3100 and sum(chart.shares) == pytest.approx(1)
    assert f"Its highest 1% of trials average {trials[-10:].mean():.0f}." in notes(run, SUMMARY)


def test_the_analyses_give_their_conclusions():
    units = [["Unit", "Cost", "Output"], ["A", 1, 2], ["B", 2, 2]]
    returns = [["Safe", "Bold"], *[[0.02, 0.3], [0.02, -0.1]] * 10]
    run = run_of({"A1": units, "E1": returns, "H1": "=RE_DEA(A1:C3)", "H10": "=RE_CVAR_PORTFOLIO(E1:F21)"})
    text = notes(run, SUMMARY)
    assert "1 of 2 units is efficient: A." in text
    assert "Safe 100%" in text and "still gains 0.02" in text
    (tail,) = blocks(run, "RE Portfolio", Bars)
    assert "losses" not in tail.title and tail.series[0].values == pytest.approx([0.02])


def test_an_undecided_requirement_says_why():
    cells = {"A1": "=RE_FORECAST(SQRT(RE_UNIFORM(-1, 9)))", "A2": "=RE_REQUIRE(RE_PROBABILITY(A1, 5) <= 5%)"}
    run = run_of(cells, trials=1000)
    assert blocks(run, SUMMARY, Table)[1].rows[0][1:] == [
        "UNDECIDED",
        "10.0% against a limit of 5%, if the failed trials count against it",
    ]


def test_a_unit_leaves_the_name_with_its_preposition():
    assert notes(run_with([forecast("Cost in $m", EVEN, unit="$m")]), SUMMARY).startswith("Cost averages $50")


def test_forecasts_in_different_units_are_no_rivals():
    units = ["GWh", "€m", "kt", "days"]
    row = [forecast(unit, EVEN + place, column=place + 1, unit=unit) for place, unit in enumerate(units)]
    assert "highest mean" not in notes(run_with(row), SUMMARY)


def test_risks_too_slight_to_rank_are_in_the_drivers_remainder():
    cells = {"A1": [[f"Item {row}", "=RE_NORMAL(0, 1)"] for row in range(200)]}
    run = run_of(cells | {"D1": "=RE_FORECAST(SUM(B1:B200))"}, trials=1000, replicates=False)
    (tornado,) = blocks(run, SUMMARY, Tornado)
    shares = dict(label.removesuffix("%").split(" · ") for label in tornado.labels)
    assert float(shares["All others"]) == pytest.approx(97.5, abs=1)


def test_a_cost_that_was_left_a_gain_has_its_p90_both_ways():
    run = run_with([forecast("Total cost $k", EVEN, number_format="0", unit="$k")])
    assert "marked as a cost, its P90 would be $90k." in notes(run, SUMMARY)
    assert "as a cost" not in notes(run_with([forecast("Profit after costs", EVEN)]), SUMMARY)


def test_successes_are_not_set_against_a_base_case_that_failed():
    run = run_with([forecast("X", [*EVEN, np.nan], base=-30.0, filtered=1, number_format="0")])
    assert "X averages 50. It is" in notes(run, SUMMARY)


def test_a_yes_or_no_has_a_chance_and_no_p_values():
    (row,) = blocks(run_with([forecast("Late", [0, 0, 0, 1] * 25, base=False)]), SUMMARY, Table)[0].rows
    assert (row[2].value, *row[3:]) == (0.25, None, None, None, None, "Chance of yes")


def test_a_total_leads_whatever_it_is_called():
    parts = [forecast(name, EVEN * row, row) for row, name in enumerate(["North", "South", "Group"], 1)]
    assert [row[0] for row in blocks(run_with(parts), SUMMARY, Table)[0].rows] == ["Group", "North", "South"]


def test_the_overlap_of_correlated_drivers_brings_their_shares_to_one():
    rows = [["Steel", "=RE_NORMAL(0,1)"], ["Copper", "=RE_NORMAL(0,1)", "=RE_CORRELATE(B1,B2,0.8)"]]
    run = run_of({"A1": rows, "A3": "=RE_FORECAST(B1+B2)"}, trials=2000, replicates=False)
    name, share = blocks(run, "RE Tornado", Table)[1].rows[-1]
    assert name == "Overlap of correlated drivers"
    assert share.value == pytest.approx(-0.8, abs=0.03)  # each explains (1 + 0.8) / 2


def test_what_offsetting_drivers_hide_brings_their_shares_to_one():
    rows = [["Output", "=RE_NORMAL(0,1)"], ["Price", "=RE_NORMAL(0,1)", "=RE_CORRELATE(B1,B2,-0.5)"]]
    run = run_of({"A1": rows, "A3": "=RE_FORECAST(B1+B2)"}, trials=2000, replicates=False)
    name, share = blocks(run, "RE Tornado", Table)[1].rows[-1]
    assert name == "Hidden by offsetting drivers"
    assert share.value == pytest.approx(0.5, abs=0.05)  # each explains (1 - 0.5) / 2


def test_a_remainder_is_not_put_down_to_correlated_drivers_that_offset_nothing():
    rows = [["Steel", "=RE_NORMAL(0,1)"], ["Copper", "=RE_NORMAL(0,1)", "=RE_CORRELATE(B1,B2,0.8)"]]
    rows += [["Gap", "=RE_UNIFORM(-1,2)"], ["Other gap", "=RE_UNIFORM(-1,2)"]]
    run = run_of({"A1": rows, "A5": "=RE_FORECAST(B1+B2+1/B3+1/B4)"}, trials=2000, replicates=False)
    name, _ = blocks(run, "RE Tornado", Table)[1].rows[-1]
    assert name == "Cannot be assigned"  # what the fits miss of the poles


def test_an_unnamed_requirement_says_what_it_is_about():
    rows = [
        ["X", "=RE_FORECAST(RE_NORMAL(0,1))"],
        ["Chance of loss", "=RE_PROBABILITY(B1,,0)", "=RE_REQUIRE(B2<0.6)"],
    ]
    run = run_of({"A1": rows}, trials=100, replicates=False)
    assert blocks(run, SUMMARY, Table)[1].rows[0][0] == "Chance of loss: B2<0.6"


@pytest.mark.parametrize("code", ["#,##0;(#,##0)", '#,##0_);[Red](#,##0);"-"', "0;[Red]0", "+0;-0"])
@pytest.mark.parametrize(("p90", "said"), [(-980, "-€980k"), (-0.005, "€0k"), (0, "€0k")])
def test_a_sentence_writes_a_minus_whatever_the_cell_does(code, p90, said):
    run = run_with([forecast("NPV", EVEN * 100 - 1000 + p90, number_format=code, unit="€k")])
    assert f"It is {said} or more" in notes(run, SUMMARY)


def register(chances, base=""):
    rows = [
        [f"Risk {row} of the works", f"=RE_YESNO({chance}{base})", f"=B{row}*{row * 10}"]
        for row, chance in enumerate(chances, 1)
    ]
    total = f'=RE_FORECAST(SUM(C1:C{len(rows)}),"Cost",,,"cost")'
    return run_of({"A1": rows, "E30": total, "A32": "=RE_YESNO(0.9)"}, trials=500, replicates=False)


def test_events_that_occur_in_the_base_case_are_pointed_out():
    chances = [0.2, 0.6, 1, 0.7]  # one that is certain belongs there
    assert "already includes 2 likely events, such as Risk 2 of" in notes(register(chances), SUMMARY)
    assert "already includes" not in notes(register(chances, ",RE_BASE(0)"), SUMMARY)


def test_every_risk_is_ranked_where_the_summary_says():
    run = register([0.3] * 25)
    assert "RE Tornado ranks all 25 drivers." in notes(run, SUMMARY)
    assert sum(row[0].startswith("Risk") for row in blocks(run, "RE Tornado", Table)[1].rows) == 25


@pytest.mark.parametrize("typed", [52, 50])
def test_a_solved_value_leads_and_is_not_compared_with_another(typed):
    rows = [["Price", typed, "=RE_SOLVE(B1,RE_MEAN(B2),10)"], ["Profit", "=B1-RE_UNIFORM(30,50)"]]
    run = run_of({"A1": rows, "C2": "=RE_FORECAST(B2)"}, trials=1000, replicates=False)
    text = render_text(run_report(run), 400)
    assert text.index("Solved for the whole run: Price is 50") < text.index("Profit averages")
    assert ("keeps the 52 that was typed" in text, "in the base case" in text) == (typed == 52, typed == 50)


def direction_and_notes(marker):
    run = run_of({"A1": "=RE_NORMAL(9,1)", "B1": f"=RE_FORECAST(A1,{marker})"}, trials=50, replicates=False)
    return blocks(run, SUMMARY, Table)[0].rows[0][-1], notes(run, SUMMARY)


@pytest.mark.parametrize("name", ["Liability", "Total_expenses", "Deficit at 2040", "Cost to complete"])
def test_a_direction_that_was_not_given_is_not_stated_as_known(name):
    direction, said = direction_and_notes(f'"{name}"')
    assert direction == "Taken as a gain"
    assert "marked as a cost, its P90 would be" in said and "would improve P80" not in said


def test_a_likely_cost_that_has_no_sentence_of_its_own_is_named_under_the_table():
    run = run_with([forecast(name, EVEN) for name in ("NPV", "IRR", "Profit", "Sales", "Pension liability")])
    assert "Taken as a gain, though named like a cost: Pension liability." in notes(run, SUMMARY)


def test_a_yes_or_no_has_no_side_to_be_wrong_on():
    amounts = [forecast(name, EVEN) for name in ("NPV", "IRR", "Profit", "Sales")]
    assert "named like a cost" not in notes(run_with([*amounts, forecast("Shortfall", EVEN > 80)]), SUMMARY)


def test_a_direction_that_was_given_is_not_questioned():
    direction, said = direction_and_notes('"Liability",,,"gain"')
    assert direction == "Higher is better"
    assert "named like a cost" not in said and "marked as a cost" not in said


def test_a_relief_that_was_not_measured_is_said_to_be_and_is_not_compared():
    drivers = [Driver("Fire", (CELL,), 0.6, 40, 95), Driver("Prices", (CELL,), 0.4, 40, 60, 9)]
    run = run_with([forecast("Cost", EVEN, number_format="0", direction="cost", drivers=drivers)])
    assert "variance). Holding Prices at its base value would improve P80 by 9." in notes(run, SUMMARY)
    assert blocks(run, "RE Tornado", Table)[1].rows[0][4] == "Not measured"
    assert "A relief that was not measured may be large." in notes(run, "RE Tornado")
