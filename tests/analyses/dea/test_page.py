import numpy as np
import pytest

from rerisk.analyses.dea.page import result_page
from rerisk.analyses.dea.solving.choices import DeaModel
from rerisk.report.blocks import Note, Report, Table
from rerisk.report.charts import Bars, IntervalChart, Plot
from rerisk.report.geometry.scales import value_scale
from rerisk.report.html.page import render_html
from rerisk.report.sheets.book import render_sheets
from rerisk.report.text import render_text
from tests.analyses.dea.tables import REGIONS, TE
from tests.model.models import run_of


def page_of(cells, **options):
    return result_page(run_of({"A1": REGIONS, **cells}, **options).analyses)


def blocks(page, kind):
    return [block for block in page.blocks if isinstance(block, kind)]


def words(page):
    return " ".join(note.text for note in blocks(page, Note))


def test_scores_frontier_and_advice():
    page = page_of({"F1": "=RE_DEA(A1:D8)"})
    scores, advice = blocks(page, Table)
    assert [column.heading for column in scores.columns][:7] == [
        "Unit",
        "Risk",
        "Return",
        "TE",
        "PTE",
        "SE",
        "Rank",
    ]
    assert [row[3] for row in scores.rows] == pytest.approx(TE, abs=1e-6)
    assert set(scores.highlighted) == {6}
    assert "1 of 7 units is efficient: Whole country." in words(page)
    assert "Input orientation asks" in words(page)
    assert advice.rows[0][1] == (
        "Cut Risk by 38% (from 0.1014 to 0.0625). Learn from South China (53%) and Whole country (47%)."
    )
    ray, hull, _ = blocks(page, Plot)[0].layers
    assert ray.y[1] / ray.x[1] == pytest.approx(0.3842 / 0.0881)
    assert list(hull.x) == [0.0393, 0.0881, 0.0977, 0.1288]


def test_a_target_has_the_decimals_that_a_table_of_whole_numbers_lacks():
    table = [["Unit", "Staff (I)", "Sales (O)"], ["A", 2, 2], ["B", 3, 3], ["C", 3, 8], ["D", 3, 5]]
    _, advice = blocks(result_page(run_of({"A1": table, "F1": "=RE_DEA(A1:C5)"}).analyses), Table)
    assert advice.rows[3][1].startswith("Cut Staff by 17% (from 3.0 to 2.5).")  # halfway from A to C


def test_more_columns_get_bars_and_no_frontier():
    page = page_of({"E1": [["Cost"], *([cost] for cost in (5, 3, 8, 2, 9, 4, 6))], "G1": "=RE_DEA(A1:E8)"})
    assert (len(blocks(page, Plot)), len(blocks(page, Bars))) == (0, 1)


def test_cells_that_pick_from_one_analysis_share_a_section():
    page = page_of({"F1": [[f"=INDEX(RE_DEA(A1:D8), {row}, 2)" for row in (2, 3, 4)]]})
    assert len(blocks(page, Plot)) == 1


def test_intervals_and_the_probability_of_being_efficient():
    page = page_of({"C2": "=RE_UNIFORM(0, 0.8)", "F1": "=RE_DEA(A1:D8)"}, trials=1000)
    best = 0.1014 * 0.3842 / 0.0881  # the return that gives North China the best ratio
    _, _, low, median, high, chance, _ = blocks(page, Table)[-1].rows[0]
    assert [low, median, high, chance] == pytest.approx(
        [0.04 / best, 0.4 / best, 1, 1 - best / 0.8], abs=0.005
    )
    assert len(blocks(page, IntervalChart)) == 1


def test_trials_that_cannot_be_scored_are_counted():
    page = page_of({"D2": "=RE_UNIFORM(-0.1, 0.3)", "F1": "=RE_DEA(A1:D8)"}, trials=100)
    assert "25 trials of 100 could not be scored" in words(page)


@pytest.mark.parametrize("model", DeaModel)
def test_every_model_renders_with_uncertain_cells(model):
    values = np.random.default_rng(1).uniform(1, 9, (6, 3)).round(2).tolist()
    rows = [[f"U{unit % 3}", 2023 + unit // 3, *figures] for unit, figures in enumerate(values)]
    rows[4][3] = "=RE_UNIFORM(2, 8)"
    rts = "crs" if model.is_cross or model is DeaModel.NETWORK else "vrs"
    last_column, others = {
        DeaModel.COST: ("D", ",,,,2"),
        DeaModel.REVENUE: ("D", ",,,,2"),
        DeaModel.MALMQUIST_LUENBERGER: ("E", ',,"Steam"'),
        DeaModel.NETWORK: ("E", ',,,,,,,,,,,"Steam"'),
    }.get(model, ("D", ""))
    cells = {
        "A1": [["Unit", "Year", "Cost", "Output", "Steam"], *rows],
        "G1": f'=RE_DEA_DETAIL(A1:{last_column}7,,,,"{rts}","{model}"{others})',
    }
    report = Report("Book", [result_page(run_of(cells, trials=20).analyses)])
    assert "Probability" in render_text(report)
    assert "U1" in render_html(report)
    assert render_sheets(report).startswith(b"PK")


def test_a_trend_too_slight_to_show_has_no_sign():
    rows = [["Unit", "Year", "(I)Staff", "(O)Sales"], ["A", 2021, 10, 10], ["A", 2022, 10, 10]]
    rows += [["B", 2021, 10, 5], ["B", 2022, 10, 4.9999], ["C", 2021, 10, 5], ["C", 2022, 10, 4.999]]
    formula = '=RE_DEA_DETAIL(A1:D7,,,,,,,,,,,"Year","Unit")'
    text = render_text(Report("", [result_page(run_of({"A1": rows, "F1": formula}).analyses)]), 120)
    assert "-0.0001" in text and "-0.0000" not in text


def test_analyses_of_one_table_are_told_apart():
    calls = ['RE_DEA_DETAIL(A1:D8,,,,,"sbm")', "RE_DEA_DETAIL(A1:D8)", 'RE_DEA_DETAIL(A1:D8,,,,"vrs")']
    page = page_of({f"F{1 + 10 * place}": f"={call}" for place, call in enumerate(calls)})
    assert sorted(each.partition(": ")[0].replace("Sheet1!", "") for each in page.conclusions) == [
        "A1:D8, radial, in F11",
        "A1:D8, radial, in F21",
        "A1:D8, sbm",
    ]


def panel_page(model, sales):
    rows = [["Unit", "Year", "(I)Staff", "(O)Sales"]]
    for year, each in enumerate(sales, 2021):
        rows += [["A", year, 10, 1000], ["B", year, 10, each]]
    formula = f'=RE_DEA_DETAIL(A1:D{len(rows)},,,,,"{model}",,,,,,"Year","Unit")'
    return result_page(run_of({"A1": rows, "F1": formula}).analyses)


def test_an_indexs_bars_start_from_no_change():
    (bars,) = blocks(panel_page("malmquist", [500, 490]), Bars)
    scale = value_scale(bars, 600)
    assert bars.base == 1 and 0.9 < scale.minimum < 0.98 and 1 <= scale.maximum < 1.1


def test_a_trend_is_that_of_the_fitted_line_and_the_sheet_says_so():
    page = panel_page("radial", [567, 550, 565, 555])  # the line falls by 0.0063, and the score by 0.012
    assert blocks(page, Table)[1].rows[1][-2:] == [pytest.approx(-0.0021), "steady"]
    assert "if that line moves by less than 0.01" in words(page)
