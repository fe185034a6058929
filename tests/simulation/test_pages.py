import io

import numpy as np
import openpyxl
import pytest

from rerisk.core.findings import Finding, Severity
from rerisk.model.settings import Settings
from rerisk.report.blocks import Note, Table
from rerisk.report.charts import Chart, Fan, HistogramChart, IntervalChart, Plot, Tornado
from rerisk.report.html.page import render_html
from rerisk.report.sheets.book import render_sheets
from rerisk.report.text import render_text
from rerisk.simulation.codes import ERROR_TRIALS
from rerisk.simulation.pages.report import run_report
from rerisk.simulation.results import RunResults
from tests.model.models import run_of
from tests.simulation.runs import assumption, blocks, forecast, notes, run_with

EVEN = np.linspace(0, 100, 1001)  # each percentile is its own level
NORMAL = np.random.default_rng(5).normal(size=400)


def first_row(run, sheet, heading):
    """By heading, of the table that has this column."""
    for table in blocks(run, sheet, Table):
        if heading in (headings := [column.heading for column in table.columns]):
            return dict(zip(headings, (getattr(cell, "value", cell) for cell in table.rows[0]), strict=False))
    raise AssertionError(f"no table has {heading}")


def statistics_sheet(run):
    return openpyxl.load_workbook(io.BytesIO(render_sheets(run_report(run))))["RE Statistics"]


@pytest.mark.parametrize("warnings", [[], [ERROR_TRIALS.finding("Something is odd. " * 40)] * 3])
def test_the_main_table_keeps_its_address_and_the_cells_format(warnings):
    sheet = statistics_sheet(run_with([forecast("NPV", EVEN, number_format="$#,##0")], findings=warnings))
    assert [cell.value for cell in sheet[6][:4]] == ["Forecast", "Base case", "Mean", "Median"]
    assert [cell.value for cell in sheet[7][:4]] == ["NPV", 1, pytest.approx(50), 50]
    assert sheet["C7"].number_format == "$#,##0"
    assert "1,001 trials · seed 1 · Latin hypercube" in sheet["A2"].value
    assert ("3 warnings" in sheet["A4"].value) == bool(warnings)


def test_a_note_is_no_warning():
    note, doubt = Finding("a", Severity.NOTE, "Harmless."), Finding("b", Severity.DOUBT, "Doubtful.")

    def paragraphs(*findings):
        return blocks(run_with([forecast("NPV", EVEN)], findings=list(findings)), "RE Statistics", Note)

    verdict, *rest = paragraphs(note)
    assert verdict.text.endswith("No figure is in doubt. See below: 1 note.") and not verdict.warning
    assert Note("Harmless.") in rest
    verdict, *rest = paragraphs(note, doubt)
    assert verdict.text.endswith("See below: 1 warning.") and verdict.warning
    assert rest[-2:] == [Note("Doubtful.", warning=True), Note("Harmless.")]


def test_the_mean_of_a_yes_or_no_is_not_rounded_away():
    run = run_with([forecast("Default", [0, 0, 0, 1] * 25, number_format="0")])
    assert "25.0%" in render_text(run_report(run))
    assert blocks(run, "RE Statistics", Table)[0].rows[0][2].number_format.startswith("0.00")


@pytest.mark.parametrize(
    ("direction", "expected"), [("gain", (90, 50, 20, 10, 1)), ("cost", (10, 50, 80, 90, 99))]
)
def test_p_values_follow_the_direction(direction, expected):
    run = run_with([forecast("Result", EVEN, certainty=(75, np.inf), direction=direction)])
    row = first_row(run, "RE Statistics", "P90")
    assert [row[f"P{level}"] for level in (10, 50, 80, 90, 99)] == pytest.approx(expected)
    assert list(row)[1:7] == ["P50", "P75", "P90", "P95", "P99", "Chance below 0"]  # as released
    assert row["Certainty"] == 251 / 1001
    row = first_row(run, "RE Summary", "P90")
    assert [row[f"P{level}"] for level in (10, 50, 80, 90)] == pytest.approx(expected[:4])
    for sheet in ("RE Summary", "RE Statistics"):
        assert "a gain is at least that much, and a cost is at most that much" in notes(run, sheet)
    curve, marks = blocks(run, "RE Statistics", Plot)[0].layers
    assert curve.y == pytest.approx(curve.x / 100 if direction == "cost" else 1 - curve.x / 100, abs=0.002)
    assert marks.labels[-1] == f"P90: {expected[3]}.0"


@pytest.mark.parametrize("sampling", ["lhs", "random"])
def test_the_standard_error_is_said_to_overstate_only_where_it_does(sampling):
    run = run_of({"A1": "=RE_FORECAST(RE_NORMAL(0, 1))"}, trials=100, sampling=sampling)
    assert ("overstates" in notes(run, "RE Statistics")) == (sampling == "lhs")


def test_error_trials_are_traced_to_their_cell():
    run = run_of(
        {"A1": "=RE_UNIFORM(-1, 3)", "A2": "=LN(A1)", "A3": '=RE_FORECAST(A2 * 2, "Log")'}, trials=200
    )
    row = first_row(run, "RE Statistics", "Began in")
    assert list(row.values()) == ["Log", 50, 0.25, "#NUM!", "Sheet1!A2"]
    assert "Sheet1!A2" in render_text(run_report(run))


def test_a_histogram_of_many_trials_counts_them_all():
    trials = np.random.default_rng(1).lognormal(0, 1, 300_000)
    (chart,) = blocks(run_with([forecast("Loss", trials)]), "RE Summary", HistogramChart)
    counts = np.histogram(trials, chart.edges)[0]
    assert np.array_equal(chart.shares, counts / len(trials))
    assert f"{len(trials) - counts.sum():,} trials, out to {trials.max():.2f}" in chart.axis.title


def test_scenarios_get_a_row_each_and_one_overlay():
    cells = {"A1": [[1, 2, 3]], "A2": '=RE_FORECAST(RE_SCENARIO(A1:C1) * RE_UNIFORM(0, 2), "Sales")'}
    run = run_of(cells, trials=200)
    labels = [row[0] for row in blocks(run, "RE Statistics", Table)[0].rows]
    assert len(set(labels)) == 3
    (ranges,) = blocks(run, "RE Statistics", IntervalChart)
    assert ranges.middle.values == pytest.approx([1, 2, 3], abs=0.03)


def row_of(headings):
    return [
        forecast(f"Cash, {heading}", EVEN + place, column=place + 2, row_label="Cash", column_label=heading)
        for place, heading in enumerate(headings)
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "2027,2028,2029,2030",
        "Year 1,Year 2,Year 3,Year 4",
        "Q1 27,Q2 27,Q3 27,Q4 27",
        "Jan,Feb,March,April,Total",
    ],
)
def test_a_row_of_periods_is_a_fan(headings):
    (fan,) = blocks(run_with(row_of(headings.split(","))), "RE Statistics", Fan)
    assert (fan.title, fan.labels) == ("Cash", headings.split(",")[:4])
    assert [*fan.middle.values, *fan.bands[0].low] == pytest.approx([50, 51, 52, 53, 5, 6, 7, 8])


@pytest.mark.parametrize("headings", ["Wind,Solar,Heat,Marine", "Plant 1,Plant 2,Plant 3,Plant 4"])
def test_a_row_of_rivals_is_an_overlay(headings):
    run = run_with(row_of(headings.split(",")))
    assert not blocks(run, "RE Statistics", Fan)
    assert len(blocks(run, "RE Summary", IntervalChart)) == 1
    assert not blocks(run, "RE Statistics", IntervalChart)


def test_forecasts_of_different_sizes_are_not_overlaid():
    run = run_with([forecast("NPV", EVEN * 1e4), forecast("IRR", EVEN / 500, row=2)])
    assert not blocks(run, "RE Statistics", IntervalChart)


def test_sensitivity_shows_a_u_shape_and_what_drives_the_tail():
    cells = {
        "A1": '=RE_UNIFORM(-1, 1, RE_NAME("Yaw"))',
        "A2": '=RE_UNIFORM(0, 1, RE_NAME("Price"))',
        "A3": "=RE_FORECAST(A2 - 3 * A1 ^ 2)",
    }
    run = run_of(cells, trials=2000)
    price, yaw = blocks(run, "RE Tornado", Table)[-1].rows
    # The variances are 1/12 and 9 * 4/45.
    assert (price[0], price[3]) == ("Price", pytest.approx(5 / 53, abs=0.03))
    assert (yaw[0], yaw[3]) == ("Yaw", pytest.approx(48 / 53, abs=0.03))
    assert "The lowest 5% of outcomes come with low Price." in notes(run, "RE Tornado")
    (tornado,) = blocks(run, "RE Tornado", Tornado)
    assert (tornado.base, *tornado.low.values) == pytest.approx((0.5, 0.1, -1.42))


def test_assumptions_are_described_with_their_correlations():
    cells = {
        "A1": "=RE_NORMAL(7.8, 0.4, RE_TRUNCATE(0))",
        "A2": "=RE_UNIFORM(0, A1)",
        "A3": "=RE_UNIFORM(0, 1)",
    }
    run = run_of(
        cells | {"A4": "=RE_FORECAST(A1 + A2 + A3)", "A5": "=RE_CORRELATE(A1, A3, 0.6)"}, trials=1000
    )
    assert [row[-1] for row in blocks(run, "RE Assumptions", Table)[0].rows][:2] == [
        "Normal: mean 7.8, sd 0.4, truncated below 0",
        "Uniform: minimum 0, maximum 7.8 (uncertain)",
    ]
    pair = first_row(run, "RE Assumptions", "Achieved")
    assert (pair["Asked for"], pair["Achieved"]) == (0.6, pytest.approx(0.6, abs=0.03))
    assert len(blocks(run, "RE Assumptions", HistogramChart, is_full=True)) == 3


def test_a_large_model_keeps_every_row_but_caps_its_charts():
    forecasts = [forecast(f"Result {row}", NORMAL + row, row=row) for row in range(1, 301)]
    assumptions = [assumption(f"Input {row}", NORMAL, row, mean=float(row)) for row in range(1, 1201)]
    run = run_with(forecasts, assumptions)
    assert len(blocks(run, "RE Statistics", Table)[0].rows) == 300
    assert len(blocks(run, "RE Statistics", Chart)) <= 10
    assert "6 of the 300 forecasts" in notes(run, "RE Statistics")
    assert 40 < len(blocks(run, "RE Statistics", Chart, is_full=True)) <= 50
    assert "first 1,000 of 1,200" in notes(run, "RE Assumptions")


def test_nothing_simulated_means_no_pages():
    assert not run_report(RunResults("plain.xlsx", Settings(), simulated=False)).pages


@pytest.mark.parametrize(
    "formula",
    [
        "A1 * 0",
        "A1 * 1E+300",
        "A1 * 1E-300",
        "1E+9 + A1 / 1E+6",
        "1 / A1 ^ 5",
        "A1 > 0",
        "IF(A1 > 2, 1E+6, IF(A1 > 0, 1, 0))",
        "IF(A1 > 2.5, A1, NA())",
        'IF(A1 > 0, A1, "")',
    ],
)
def test_awkward_forecasts_reach_every_renderer(formula):
    cells = {"A1": "=RE_NORMAL(0, 1)", "A2": f'=RE_FORECAST({formula}, "Odd")', "A3": "=RE_FORECAST(A1)"}
    report = run_report(run_of(cells, trials=200))
    assert render_sheets(report).startswith(b"PK")
    assert "Odd" in render_text(report)
    drawn = "".join(part.partition("</svg>")[0] for part in render_html(report).split("<svg")[1:])
    assert "nan" not in drawn and "inf" not in drawn


def test_the_tornado_sheet_keeps_its_released_rows_and_contributions():
    years = range(2001, 2033)
    cells = {"A1": [["Base", "=RE_UNIFORM(0,1)"], ["Flood", "=RE_YESNO(0.01)"]]}
    cells["A4"] = [["Year", *years], ["Cost", *["=RE_FORECAST($B$1+100*$B$2)"] * len(years)]]
    package = render_sheets(run_report(run_of(cells, trials=1000, replicates=False)))
    sheet = openpyxl.load_workbook(io.BytesIO(package))["RE Tornado"]
    assert [sheet["A4"].value, sheet["B4"].value] == ["Forecast", "Largest contributions to variance"]
    assert [row[0].value for row in sheet["A5:A36"]] == [f"Cost, {year}" for year in years]
    _, contributions, drivers = (cell.value for cell in sheet[5][:11] if cell.value)
    assert sheet["B5"].value == contributions and contributions.startswith("Base 9")
    assert drivers == "Flood 100%"
    assert [sheet.row_dimensions[row].hidden for row in range(5, 37)] == [True] * 31 + [False]


@pytest.mark.parametrize(
    ("heading", "names", "titles"),
    [
        ("Value", ["Liability", "Members"], []),
        ("Value", ["North sales", "South sales"], ["North sales and South sales: ranges"]),
        ("Sales", ["North", "South"], ["Sales: ranges"]),
    ],
)
def test_forecasts_are_compared_only_if_something_says_that_they_are_alike(heading, names, titles):
    rows = [["Result", heading], *([name, "=RE_NORMAL(9,1)"] for name in names)]
    run = run_of({"A1": rows, "D9": "=RE_FORECAST(B2:B3)"}, trials=50, replicates=False)
    assert [chart.title for chart in blocks(run, "RE Statistics", IntervalChart)] == titles


def test_a_table_spells_a_name_as_the_workbook_does_and_a_sentence_in_words():
    run = run_of({"A1": '=RE_NORMAL(9,1,RE_NAME("Pay_growth"))', "B1": "=RE_FORECAST(A1)"}, trials=500)
    assert blocks(run, "RE Tornado", Table)[0].rows[0][1:] == ["Pay_growth 100%"] * 2
    assert "come with low Pay growth." in notes(run, "RE Tornado")


@pytest.mark.parametrize(("last", "differ"), [("=20*RE_YESNO(0.05)", True), ("=RE_NORMAL(0,0.01)", False)])
def test_a_note_says_why_the_tornado_and_its_table_have_different_assumptions(last, differ):
    # A rare event has much of the variance, but no swing between its 10% and 90% percentiles.
    cells = {"A1": [*[["=RE_NORMAL(0,1)"]] * 5, [last]], "C1": "=RE_FORECAST(SUM(A1:A6))"}
    said = notes(run_of(cells, trials=500, replicates=False), "RE Tornado")
    assert ("and the chart the 5 with the largest swings" in said) == differ
