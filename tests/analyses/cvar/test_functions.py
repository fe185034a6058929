import pytest

from rerisk.analyses.cvar.page import result_page
from rerisk.report.charts import Bars, Plot
from tests.formula.books import area
from tests.model.models import refusal, run_of, shown, simulated

# A third in Sun and two thirds in Rain earn 0.1 whatever happens.
TABLE = {
    "A1": [
        ["Year", "Sun", "Rain"],
        [2021, 0.5, -0.1],
        [2022, -0.1, 0.2],
        [2023, 0.5, -0.1],
        [2024, -0.1, 0.2],
    ]
}
UNCERTAIN = {
    "A1": [[None, "Solar", "Hydro", "Wind", "Biomass"]],
    "A2": [
        [
            "Return",
            "=RE_NORMAL(0.265,0.205)",
            "=RE_NORMAL(0.311,0.421)",
            "=RE_NORMAL(0.175,0.287)",
            "=RE_NORMAL(0.093,0.078)",
        ]
    ],
}
NAMES = ["Solar", "Hydro", "Wind", "Biomass", "Return", "VaR", "CVaR"]


@pytest.mark.parametrize(
    ("arguments", "sun"),
    [
        ("0.5", 1 / 3),
        ("0.5, Z1, Z2", 1 / 3),  # empty cells set no floor and no cap
        ("0.5, 0.125", 0.5),
        ("0.5, , -0.05", 0.5),
        ("0.5, , , 3", 1),
        ("0.5, , , , 0.4", 0.4),
        ("0.5, , , , , {0.25, 1}", 0.25),
    ],
)
def test_each_form_from_a_table(arguments, sun):
    header, row = shown({**TABLE, "E1": f"=RE_CVAR_PORTFOLIO(A1:C5, {arguments})"}, "E1:I2")
    assert header == ["Sun", "Rain", "Return", "VaR", "CVaR"]
    assert row[:3] == pytest.approx([sun, 1 - sun, 0.05 + 0.15 * sun])
    assert row[4] == pytest.approx(max(0.1 - 0.6 * sun, 0.3 * sun - 0.2))


def test_a_frontier_runs_from_the_safest_to_the_richest():
    rows = shown({**TABLE, "E1": "=RE_CVAR_FRONTIER(A:C, 0.5, 3)"}, "E2:E4")
    assert [row[0] for row in rows] == pytest.approx([1 / 3, 2 / 3, 1])


@pytest.mark.parametrize("returns", ["B2:E2", "A1:E2", "B1:E2", "(B2:C2,D2:E2)"])
def test_the_trials_of_uncertain_cells_are_the_scenarios(returns):
    cells = {**UNCERTAIN, "A5": f"=RE_CVAR_PORTFOLIO({returns}, 0.95, 0.2)"}
    header, row = shown(cells, "A5:G6", trials=16384, sampling="sobol")
    assert header == NAMES
    assert row == pytest.approx([0.4140, 0.1212, 0.1143, 0.3505, 0.2, -0.02262, 0.02244], abs=0.012)


def test_uncertain_cells_may_run_down_a_column_and_include_cash():
    cells = {
        "A1": [["Cash", 0.02], ["Shares", "=RE_NORMAL(0.1,0.2)"]],
        "D1": "=RE_CVAR_PORTFOLIO(A1:B2,,0.06)",
    }
    header, row = shown(cells, "D1:E2")
    assert header == ["Cash", "Shares"] and row == pytest.approx([0.5, 0.5], abs=1e-3)


def test_the_chosen_mix_can_be_simulated_in_turn():
    cells = {**UNCERTAIN, "A5": "=RE_CVAR_PORTFOLIO(B2:E2,,0.2)", "A8": "=SUMPRODUCT(A6:D6,B2:E2)"}
    _, calculated = simulated({**cells, "A9": [["=RE_MEAN(A8)", "=RE_VALUE_AT_RISK(A8)", "=RE_CVAR(A8)"]]})
    assert calculated.rows(area("A9:C9"))[0] == pytest.approx(calculated.rows(area("E6:G6"))[0])


def test_failed_trials_are_left_out_with_a_warning():
    run = run_of(
        {**UNCERTAIN, "E2": "=SQRT(RE_UNIFORM(-1,9))", "A5": "=RE_CVAR_PORTFOLIO(B2:E2)"}, trials=1000
    )
    assert len(run.analyses[0].problem.returns) == 900
    assert any("100 of 1,000 trials" in each.message and "Sheet1!E2" in each.message for each in run.findings)


@pytest.mark.parametrize(
    ("cells", "said", "cell"),
    [
        ({"E1": "=RE_CVAR_PORTFOLIO(A1:C5, 0.5, 0.3)"}, "most attainable is 0.2.", "E1"),
        ({"E1": "=RE_CVAR_PORTFOLIO(A1:C5)", "B3": "soon"}, '"soon" is not a number', "B3"),
        ({"E1": "=RE_CVAR_PORTFOLIO(A1:C2)"}, "None of the returns is uncertain", "E1"),
        ({"E1": "=RE_CVAR_PORTFOLIO(A1:C5,,,,,{0,0,0})"}, "3 minimum weights for 2 assets", "E1"),
        ({"E1": "=RE_CVAR_FRONTIER(A1:C5,,1E9)"}, "Ask for 2 to", "E1"),
    ],
)
def test_refusals_name_the_cell(cells, said, cell):
    error = refusal({**TABLE, **cells})
    assert said in error.message and error.cell == f"Sheet1!{cell}"


def test_portfolios_from_the_same_scenarios_share_one_frontier_on_the_page():
    cells = {**TABLE, "E1": "=RE_CVAR_PORTFOLIO(A1:C5,0.5)", "E4": "=RE_CVAR_PORTFOLIO(A1:C5,0.5,0.125)"}
    blocks = result_page(run_of({**cells, "E7": "=RE_CVAR_FRONTIER(A1:C5,0.5,3)"}).analyses).blocks
    (chart,) = [each for each in blocks if isinstance(each, Plot) and each.title == "Return against risk"]
    layers = {layer.name: layer for layer in chart.layers}
    assert layers["Efficient frontier"].y == pytest.approx([0.1, 0.15, 0.2])
    assert layers["Chosen"].x == pytest.approx([-0.1, -0.05])
    assert not any(isinstance(each, Bars) for each in blocks)


def test_a_row_of_calculated_returns_is_told_to_be_cells():
    assert "Put each return in a cell" in refusal({**UNCERTAIN, "A5": "~RE_CVAR_PORTFOLIO(B2:E2*2)"}).message


def test_totals_by_category_that_pick_no_assumption_today_still_have_a_portfolio():
    cells = {"A1": [["a", "=RE_NORMAL(0.05,0.01)"], ["b", 0.03], ["c", 0.04]]}
    cells |= {"D1": '=SUMIF(A1:A3,"b",B1:B3)', "E1": '=SUMIF(A1:A3,"c",B1:B3)'}
    cells["G1"] = "=RE_FORECAST(H1)"
    cells["H1"] = "=INDEX(RE_CVAR_PORTFOLIO(D1:E1),2,2)"
    (weight,) = run_of(cells, trials=50).forecasts
    assert weight.sample.mean == pytest.approx(1)  # all in the higher of two sure returns
