import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font, PatternFill

from rerisk.api.window.answers import Stage
from rerisk.api.window.views.views import CHARTS, ForecastRequest, Views
from rerisk.simulation.inputs import ranking
from tests.api.window.sessions import MARKED, PLAIN, answers_to, saved, session_of

EXAMPLE = Path(__file__).parents[3] / "workbooks" / "investment-efficiency.xlsx"


def forecast(session, **asked):
    return Views(session).overview(ForecastRequest(**asked), None, (600, 300))["forecast"]


def test_the_difference_is_against_the_start_or_the_last_step(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        assert forecast(session)["difference"] == ""
        for overheads in (17_000.0, 16_500.0):
            session.set_value("B4", overheads)
            session.settled()
        assert forecast(session)["difference"].startswith("The mean is 1,500 lower, and P90 is 1,500 lower.")
        assert "500 higher" in forecast(session, comparison="previous")["difference"]
        assert "better in every trial" in forecast(session, comparison="previous")["difference"]


def test_a_model_built_here_starts_from_its_own_ranges_and_not_the_placeholders(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", PLAIN)) as session:
        session.mark("B6", ["Model!B3"])
        for maximum in ("50", "60"):
            session.settled()
            session.type_parameter("B3", "maximum", maximum)
        session.settled()
        assert forecast(session)["since"] == "the previous step"
        for price in (60.5, 61.0):
            session.set_value("B1", price)
            session.settled()
        shown = forecast(session)
    assert "your latest ranges" in shown["since"]
    assert shown["difference"].startswith("The mean is 1,000 higher, and P90 is 1,000 higher.")


def test_the_shares_of_correlated_drivers_come_to_100_percent(tmp_path):
    cells = {"A1": "One", "A2": "Other", "B3": "=RE_FORECAST(B1+B2)", "D1": "=RE_CORRELATE(B1,B2,0.5)"}
    with session_of(
        saved(tmp_path / "a.xlsx", cells | dict.fromkeys(("B1", "B2"), "=RE_NORMAL(0,1)"))
    ) as session:
        shares = forecast(session)["shares"]
    # Each explains (1 + r) / 2 alone, where r = 2 sin(0.5 π / 6).
    assert [each["share"] for each in shares] == pytest.approx([0.759, 0.759, -0.518], abs=0.03)
    assert (shares[-1]["name"], shares[-1]["cell"]) == ("Overlap of correlated drivers", "")


@pytest.mark.parametrize(
    ("sampling", "added", "is_same"), [("sobol", "B1", False), ("sobol", "B4", True), ("lhs", "B1", True)]
)
def test_the_draws_are_called_the_same_only_if_they_are(tmp_path, sampling, added, is_same):
    cells = MARKED | {"D1": None, "D7": f'=RE_SETTINGS(200,1,"{sampling}")'}

    def units_sold(run):
        return next(each.values for each in run.assumptions if each.name == "Units sold")

    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        before = units_sold(session.settled().measured)
        session.choose_family(added, "uniform")
        assert np.array_equal(before, units_sold(session.settled().measured)) is is_same
        difference = forecast(session)["difference"]
        assert ("On the same draws" in difference, "due to chance" in difference) == (is_same, not is_same)


def test_conversions_counts_and_flags_are_not_suggested_as_risks(tmp_path):
    risks = {
        "Units sold": 1000,
        "Price": 55,
        "Cost multiplier": 1,
        "Full-load hours": 3000,
        "Conversion": 0.4,
    }
    others = {"kWh per MWh": 1000, "Million": 1e6, "Hours": 8760, "Include grant": 1, "Project life": 20}
    cells = {"A20": "Result", "B20": "=PRODUCT(B1:B10)"}
    for row, (name, value) in enumerate((risks | others).items(), 1):
        cells |= {f"A{row}": name, f"B{row}": value}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        found = {each["name"]: each["isSuggested"] for each in Views(session).inputs("B20")["inputs"]}
    assert found == dict.fromkeys(risks, True) | dict.fromkeys(others, False)


def test_only_the_first_five_likely_risks_are_suggested(tmp_path):
    cells = {f"B{row}": row + 0.5 for row in range(1, 8)} | {"B20": "=SUM(B1:B7)"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        found = [each["isSuggested"] for each in Views(session).inputs("B20")["inputs"]]
    assert found == [True] * 5 + [False] * 2


@pytest.mark.parametrize("result", ["=B6", "=B6>9000", "=1/(B6>9000)", "=5", "=1/0", '="text"', "=47000+B1"])
def test_every_chart_of_an_awkward_forecast_is_json(tmp_path, result):
    cells = MARKED | {"B7": result, "D8": '=RE_FORECAST(B7,"Odd")'}
    with session_of(
        saved(tmp_path / "a.xlsx", cells, {"B7": "yyyy-mm-dd" if "47" in result else "0"})
    ) as session:
        session.set_value("B4", 16_000.0)
        session.settled()
        for chart in CHARTS:
            shown = forecast(session, key="Model!B7", chart=chart)
            assert shown["name"] == "Odd" and shown["blocks"]
            json.dumps(shown, allow_nan=False)


def test_a_trial_shows_the_runs_own_draws_in_the_sheet(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED)) as session:
        views, samples = Views(session), session.model.simulate().samples
        number = views.find_trial(ForecastRequest(), "worst")
        assert number == samples["Profit"].argmin() + 1
        cells = views.sheet("Model", (1, 2), (6, 1), (number, 1))["cells"]
        price, units, cost, _, profit = (float(each["text"]) for each in cells)
        assert [price, units, profit] == pytest.approx(samples.iloc[number - 1].tolist(), rel=1e-6)
        assert cost == 35 and [each.get("base") for each in cells] == ["60", "1000", None, None, "10000"]
        story = views.trial(ForecastRequest(), number)
        assert story["sentence"].endswith("No trial is lower.")
        assert (story["causes"][0]["name"], story["causes"][0]["helps"], story["doubt"]) == (
            "Price",
            False,
            "",
        )


def test_a_sheet_has_its_formats_and_looks(tmp_path):
    path = saved(tmp_path / "a.xlsx", PLAIN, {"B6": '"$"#,##0'})
    book = openpyxl.load_workbook(path)
    book.active["B6"].font = Font(bold=True, color="FF0000")
    book.active["B6"].fill = PatternFill("solid", fgColor=openpyxl.styles.colors.Color(theme=0, tint=-0.5))
    book.active.column_dimensions["A"].width = 30
    book.save(path)
    with session_of(path) as session:
        part = Views(session).sheet("model", (6, 2), (1, 1), None)
        assert [each["cell"] for each in Views(session).likely_results()] == ["Model!B6"]
    expected = {"text": "$10,000", "bold": True, "ink": "#FF0000", "fill": "#808080"}
    assert expected.items() <= part["cells"][0].items() and part["widths"] == {1: 30}


def test_a_share_of_the_capacity_mix_moves_its_point_against_the_frontier():
    with session_of(EXAMPLE) as session:
        views, unit = Views(session), "North China, after"
        views.overview(None, "Analyses!A15", (600, 300))
        (group,) = views.sliders_for_analysis("Analyses!A15", unit, [])["groups"]
        cells = [each["cell"] for each in group["sliders"]]
        answers = answers_to(session, lambda: session.set_value(cells[0], 0.1, keeps_total=True))
        shares = [each["value"] for each in views.slider_values(cells)]
        assert shares == pytest.approx([0.1, 0, 0, 0.3421 * 1.5, 0.2579 * 1.5], abs=1e-4)
        assert sum(shares) == pytest.approx(1, abs=1e-12)

        quick, full = (
            next(each for each in answers[stage].analyses if each.cell == "Analyses!A15").units
            for stage in (Stage.QUICK, Stage.FULL)
        )
        np.testing.assert_allclose(quick.values, full.values, rtol=1e-12)
        # The technologies' means and sds, from 2²⁰ Sobol points.
        means, sds = [-0.003, 0.2791, 0.1672, 0.3038, 0.7397], [0.0333, 0.0279, 0.0257, 0.108, 0.2742]
        point = sorted(full.values[0, full.names.index(unit)])
        assert point == pytest.approx([np.dot(shares, sds), np.dot(shares, means)], rel=0.02)
        assert "Before" in json.dumps(
            views.overview(None, "Analyses!A15", (600, 300))["analysis"]["blocks"][1]
        )


def causes(session, number):
    return {each["name"]: each["helps"] for each in Views(session).trial(ForecastRequest(), number)["causes"]}


def test_a_high_cost_hurts_though_it_comes_with_a_high_price(tmp_path):
    cells = MARKED | {"D3": "=RE_ASSUME(B3,RE_NORMAL(35,2))", "D4": "=RE_CORRELATE(B1,B3,0.8)"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        costs = session.model.simulate().samples["Unit cost"]
        assert causes(session, int(costs.argmax()) + 1)["Unit cost"] is False
        assert causes(session, int(costs.argmin()) + 1)["Unit cost"] is True


def test_the_impact_of_a_risk_that_did_not_occur_is_no_cause(tmp_path):
    cells = {"A1": "Strike", "B1": "=RE_YESNO(0.3)*RE_PERT(1,2,6)", "A2": "Total", "B2": "=RE_FORECAST(-B1)"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        views = Views(session)
        assert causes(session, views.find_trial(ForecastRequest(), "best")) == {"Strike (1)": True}
        worst = causes(session, views.find_trial(ForecastRequest(), "worst"))
        assert worst == {"Strike (1)": False, "Strike (2)": False}


def test_a_zero_is_offered_though_unranked_and_a_whole_share_stays_within_100_percent(tmp_path):
    cells = {"A1": "Availability", "B1": 1, "A2": "Growth", "B2": 0, "A3": "Sales", "B3": "=500*B1*(1+B2)"}
    with session_of(saved(tmp_path / "a.xlsx", cells, {"B1": "0%", "B2": "0.0%"})) as session:
        assert Views(session).inputs("B3")["unranked"] == [
            {"cell": "Model!B2", "name": "Growth", "text": "0.0%"}
        ]
        session.mark("B3", ["Model!B1"])
        assert session.assumption("B1").parameters == {"minimum": 0.9, "likeliest": 1, "maximum": 1}


def test_an_analysis_is_listed_by_its_caption(tmp_path):
    returns = {"A1": "Wind", "B1": "Solar", "A2": 0.1, "B2": -0.1, "A3": -0.1, "B3": 0.2}
    cells = returns | {"D1": "Cautious", "D2": "=RE_CVAR_PORTFOLIO(A1:B3,0.5)"}
    with session_of(saved(tmp_path / "a.xlsx", cells)) as session:
        assert [each["label"] for each in Views(session).overview(None, None, (600, 300))["analyses"]] == [
            "Cautious"
        ]


def test_another_direction_is_no_difference_and_other_draws_are_not_compared(tmp_path):
    with session_of(saved(tmp_path / "a.xlsx", MARKED | {"D7": "=RE_SETTINGS(1000,G1)", "G1": 1})) as session:
        session.mark("B6", [], "cost")
        session.settled()
        shown = forecast(session)
        assert shown["direction"] == "cost" and not any("change" in each for each in shown["figures"])
        session.set_value("G1", 2.0)
        session.settled()
        assert forecast(session)["difference"] == ""


def test_the_sliders_take_the_ranking_from_which_the_inputs_were_marked(tmp_path, monkeypatch):
    with session_of(saved(tmp_path / "a.xlsx", PLAIN)) as session:
        session.mark("B6", ["Model!B1"])
        session.settled()
        monkeypatch.delattr(ranking, "rank_inputs")
        (group,) = Views(session).sliders_for_forecast("Model!B6", [])["groups"]
    assert [each["name"] for each in group["sliders"]] == ["Unit cost", "Units sold", "Overheads"]
