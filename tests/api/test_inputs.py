"""Ranking the constants behind a result."""

import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import rerisk
from rerisk.simulation.inputs import ranking
from tests.cli.commands import as_json, saved

PROFIT = [
    ["Price ($/t)", 50],
    ["Volume", 200],
    ["Unit cost", 30],
    ["Rent", 1000],
    ["Unused", 7],
    ["Profit", "=(B1-B3)*B2-B4"],
]


def model_of(tmp_path, rows):
    return rerisk.load(saved(tmp_path / "model.xlsx", {"Model": rows}))


def test_the_swings_of_a_profit(tmp_path, capsys):
    found = as_json(capsys, "inputs", saved(tmp_path / "m.xlsx", {"Model": PROFIT}), "--forecast", "B6")
    rows = [[each[key] for key in ("cell", "name", "unit", "value")] for each in found["inputs"]]
    assert rows[0] == ["Model!B1", "Price ($/t)", "$/t", 50]
    assert [row[1] for row in rows[1:]] == ["Unit cost", "Volume", "Rent"]
    figures = [each[key] for each in found["inputs"] for key in ("low", "high", "swing")]
    assert figures == pytest.approx([2000, 4000, 2000, 3600, 2400, 1200, 2600, 3400, 800, 3100, 2900, 200])
    assert found["forecast"]["value"] == 3000 and found["written"] == []


def test_what_is_not_a_quantity_is_left_alone(tmp_path):
    rows = [
        ["Grant", 1],
        ["Tariff", 2],
        ["First year", 2027],
        ["Close", datetime.date(2027, 1, 1)],
        ["Fee", 0],
        ["Months per year", 12],
        ["Cost per year", 2000],
        ["Scale", 1],
        ["Life (years)", 4],
        ["Repeated", "=B2"],
        ["Total", "=IF(B1,5,0)+CHOOSE(B10,1,2)+B3-YEAR(B4)+B5+B7/B6*B8*B9"],
    ]
    found = model_of(tmp_path, rows).inputs("B11")
    kinds = [each["kind"] for each in found.to_dict()["not_varied"]]
    assert kinds == ["switch", "index", "year", "date", "zero", "calendar"]
    assert set(found.table.index) == {"Cost per year", "Scale", "Life (years)"}
    assert found.table.loc["Life (years)", ["low_input", "high_input"]].tolist() == [3, 5]
    assert "A switch" in str(found)


def test_an_end_that_fails_is_a_doubt_and_the_other_end_ranks_it(tmp_path):
    found = model_of(tmp_path, [["Load", 100], ["Root", "=SQRT(B1-99)"]]).inputs("B2", "8%")
    (only,) = found.to_dict()["inputs"]
    assert (only["low"], only["high"], only["swing"]) == (None, 3, 2)
    assert [each.code for each in found.doubts] == ["input-fails"]


def test_a_distribution_counts_at_its_base_and_a_negative_input_is_lowered_first(tmp_path):
    rows = [["Mean", 10], ["Loss", -20], ["Sum", "=RE_FORECAST(RE_NORMAL(B1,1)*3+B2)"]]
    table = model_of(tmp_path, rows).inputs().table
    assert table[["low", "high"]].to_numpy().ravel() == pytest.approx([7, 13, 8, 12])


def test_more_than_the_limit_is_a_doubt(tmp_path, monkeypatch):
    monkeypatch.setattr(ranking, "MOST_INPUTS", 2)
    found = model_of(tmp_path, [[1.5, 2.5, 3.5, 9.5, "=SUM(A1:C1)*D1"]]).inputs("E1")
    assert found.table["cell"].tolist() == ["Model!D1", "Model!A1"]
    assert [each.code for each in found.doubts] == ["inputs-untried"]


def test_marking_writes_a_model_that_runs(tmp_path, capsys):
    book = saved(tmp_path / "m.xlsx", {"Model": PROFIT})
    found = as_json(capsys, "inputs", book, "--forecast", "B6", "--mark-top", 1, "--mark", "B4")
    assert [each["distribution"] for each in found["marked"]] == [
        "RE_TRIANGULAR(45,50,55)",
        "RE_TRIANGULAR(900,1000,1100)",
    ]
    profit = rerisk.load(tmp_path / "m-marked.xlsx").simulate(2000).statistics.loc["Profit"]
    # A symmetric triangle of half-width w has the variance w² / 6.
    assert [profit["mean"], profit["variance"]] == pytest.approx([3000, (1000**2 + 100**2) / 6], rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "has no forecast"),
        (["--forecast", "A1"], "not a number"),
        (["--forecast", "B6", "--vary", "10"], "such as 10%"),
        (["--forecast", "B6", "--mark", "B5"], "not among the inputs"),
        (["--forecast", "B6", "--in-place"], "--mark"),
    ],
)
def test_refusals(tmp_path, capsys, arguments, message):
    book = saved(tmp_path / "m.xlsx", {"Model": PROFIT})
    assert message in as_json(capsys, "inputs", book, *arguments, status=2)["error"]["message"]


def test_a_solved_cell_is_no_input_and_is_solved_at_each_end(tmp_path):
    rows = [["Area", 100], ["Side", 1], ["Gap", "=B2^2-B1", "=RE_SOLVE(B2,B3,0,0,50)"], ["Fence", "=4*B2"]]
    found = model_of(tmp_path, rows).inputs("B4", "21%").to_dict()
    area = found["inputs"][0]
    assert [area["name"], area["low"], area["high"]] == [
        "Area",
        pytest.approx(4 * 79**0.5),
        pytest.approx(44),
    ]
    assert found["forecast"]["value"] == pytest.approx(40) and "Side" not in str(found["inputs"])


def test_a_timelines_numbers_are_no_inputs(tmp_path):
    rows = [["Year", 24, 25, 26], ["Flow", 7, 8, 9], ["Value", "=SUMPRODUCT(B2:D2/1.1^B1:D1)"]]
    assert set(model_of(tmp_path, rows).inputs("B3").table["value"]) == {7, 8, 9}


def test_a_date_is_shown_in_its_workbooks_calendar(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append([30, "=A1+1"])
    book.active["B1"].number_format = "yyyy-mm-dd"
    book.save(tmp_path / "m.xlsx")
    assert "is 1904-02-01," in str(rerisk.load(tmp_path / "m.xlsx").inputs("B1"))


def test_a_term_without_a_unit_moves_in_whole_steps(tmp_path):
    path = saved(tmp_path / "policy.xlsx", {"Model": [["policy_term", 10], ["Premiums", "=B1*12*95"]]})
    (term,) = rerisk.load(path).inputs("B2").ranking.inputs
    assert term.distribution == "RE_DISCRETEUNIFORM(9,11)"


def test_the_suggested_ranks_pass_over_a_unit_conversion(tmp_path):
    rows = [["kWh per MWh", 1000], ["Price", 50], ["Rent", 10], ["Profit", "=B1*(B2-B3)+B1"]]
    found = rerisk.load(saved(tmp_path / "plant.xlsx", {"Model": rows})).inputs("B4")
    assert [each.name for each in found.ranking.inputs] == ["Price", "kWh per MWh", "Rent"]
    assert found.suggested_ranks == [1, 3]
