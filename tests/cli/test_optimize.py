import openpyxl
import pytest

import rerisk
from rerisk.cli.main import main
from tests.cli.commands import as_json, saved, stored

# Demand is uniform from 0 to 100 and the critical fractile is 0.7, so the best order is 70 and earns 245.
ROWS = [["Order", 20], ["Demand", "=RE_UNIFORM(0, 100)"], ["Profit", "=RE_FORECAST(10*MIN(B1,B2)-3*B1)"]]
SET_UP = ["--decide", "B1=0:100:10", "--maximize", "RE_MEAN(B3)", "--trials", 500]


@pytest.fixture
def book(tmp_path):
    return saved(tmp_path / "b.xlsx", {"S": ROWS})


def test_the_decisions_stay_as_they_were_unless_applied(book, capsys):
    printed = as_json(capsys, "optimize", book, *SET_UP, "--get", "B1", "--in-place")
    assert printed["decisions"] == [{"cell": "S!B1", "name": "Order", "value": 70, "start": 20}]
    assert (printed["feasible"], printed["exhaustive"], printed["values"]) == (True, True, {"B1": [[70]]})
    assert printed["objective"] == pytest.approx(245, abs=0.1)
    assert stored(book, "S", "B1") == 20
    assert openpyxl.load_workbook(book).sheetnames == ["S", "RE Model", "RE Store", "RE Optimization"]

    assert (
        as_json(capsys, "optimize", book, *SET_UP, "--apply", "--in-place")["objective"]
        == printed["objective"]
    )
    assert (stored(book, "S", "B1"), stored(book, "RE Model", "B3")) == (70, printed["objective"])
    assert openpyxl.load_workbook(book)["RE Model"].max_row == 3
    assert "RE Statistics" in openpyxl.load_workbook(book).sheetnames
    assert stored(book, "RE Summary", "A4") == "Optimization" and " 70" in stored(book, "RE Summary", "A5")
    as_json(capsys, "recalc", book, "--check")


def test_with_no_feasible_answer_it_exits_1_shows_the_nearest_miss_and_applies_nothing(book, capsys):
    assert main(["optimize", str(book), *map(str, SET_UP), "--require", "RE_MEAN(B3)>=250", "--apply"]) == 1
    assert "Nearest miss" in capsys.readouterr().out
    assert stored(book.with_name("b-results.xlsx"), "S", "B1") == 20


def test_a_table_and_a_frontier_from_flags(book, tmp_path, capsys):
    extras = ["--require", "RE_MEAN(B1)<=100", "--table", "B1", "--frontier", "RE Model!B4=30:90:3"]
    files = ["-o", tmp_path / "out.xlsx", "--html", tmp_path / "out.html", "--samples", tmp_path / "out.csv"]
    printed = as_json(capsys, "optimize", book, *SET_UP, *extras, *files)
    earnings = [[7 * order - order**2 / 20] for order in range(0, 101, 10)]
    assert printed["tables"][0]["objective"] == [pytest.approx(row, abs=0.1) for row in earnings]
    assert [point["values"] for point in printed["frontiers"][0]["points"]] == [[30], [60], [70]]
    assert "Efficient frontier" in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_flags_take_percentages(tmp_path, capsys):
    rows = [["Gearing", 0.5], ["Return", "=RE_FORECAST(B1*RE_UNIFORM(0.1,0.3))"], ["=RE_REQUIRE(B1<=0.625)"]]
    book = saved(tmp_path / "b.xlsx", {"S": rows})
    flags = ["--decide", "B1=40%:80%:1%", "--maximize", "RE_MEAN(B2)", "--frontier", "A3=50%:70%:2"]
    printed = as_json(capsys, "optimize", book, *flags, "--trials", 100)
    assert printed["decisions"][0]["value"] == 0.62
    assert [point["values"] for point in printed["frontiers"][0]["points"]] == [[0.5], [0.7]]
    as_percentage, as_fraction = (
        as_json(capsys, "run", book, "--trials", 100, "--precision", f"B2=90%:{each}")["precisions"]
        for each in ("0.7%", "0.007")
    )
    assert as_percentage == as_fraction and as_fraction[0]["tolerance"] == 0.007


def test_from_python(book):
    model = rerisk.load(book).decide("B1", 0, 100, 10).maximize("RE_MEAN(B3)").require("B1<=55")
    found = model.optimize(trials=300)
    assert (found.decisions, found.run["B1"], model.recalculate()["B1"]) == ({"Order": 50}, 50, 20)
    assert found.run.statistics.loc["Profit", "mean"] == found.objective


def test_applying_a_certain_objective_still_refills_the_runs_sheets(book, capsys):
    as_json(capsys, "optimize", book, "--decide", "B1=0:9:1", "--maximize", "B1", "--apply", "--in-place")
    assert "RE Statistics" in openpyxl.load_workbook(book).sheetnames


def test_the_summary_names_the_objective_and_marks_what_breaks_a_requirement(book, capsys):
    arguments = [*SET_UP, "--require", "RE_MEAN(B3)>100", "--require", "B1<95", "--table", "B1"]
    assert main(["optimize", str(book), *map(str, arguments)]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Maximize Mean of Profit" in lines
    assert {"10 * 65", "70 245", "100"} <= set(lines)


def test_formulas_and_get_can_read_the_result_sheet(tmp_path, capsys):
    book = saved(tmp_path / "b.xlsx", {"S": [*ROWS, ["=MAX('RE Optimization'!C:C)"]]})
    printed = as_json(capsys, "optimize", book, *SET_UP, "--in-place", "--get", "'RE Optimization'!C:C")
    column = [cell for (cell,) in printed["values"]["'RE Optimization'!C:C"] if isinstance(cell, float)]
    assert 70 in column and stored(book, "S", "A4") == max(column)


def test_a_step_or_frontier_that_makes_no_sense_is_pointed_out(book, capsys):
    printed = as_json(capsys, "optimize", book, *SET_UP, "--frontier", "B1=1:2:2", status=2)
    assert "a decision, not a limit" in printed["error"]["message"]
    printed = as_json(capsys, "optimize", book, *SET_UP, "--decide", "B1=0:1:5")
    assert "wider than its range" in printed["warnings"][0]


def test_a_doubt_about_the_applied_runs_forecasts_is_reported(tmp_path, capsys):
    book = saved(tmp_path / "b.xlsx", {"S": [*ROWS, ["Root", "=RE_FORECAST(SQRT(B2-10))"]]})
    printed = as_json(capsys, "optimize", book, *SET_UP, "--apply", "--in-place", "--strict", status=1)
    assert [(each["code"], each["cell"]) for each in printed["findings"]] == [("error-trials", "S!B4")]
