"""The buttons that analyse a table, and the tools, in a live workbook."""

from pathlib import Path

import pytest

import rerisk
from rerisk.api.analyses import all_analyses
from rerisk.workbook.read import read_workbook

UNITS = [["Plant", "Staff", "Sales"], ["North", 2, 1], ["South", 4, 4], ["West", 8, 6]]


def values_on(bench, sheet):
    return list(read_workbook(bench.saved()).sheet(sheet).values.values())


def test_dea_on_the_table_around_the_selected_cell(bench):
    bench.new({"B2": UNITS}).press("dea", "C3", {"inputs": "Staff", "outputs": "1", "rts": "crs"})
    assert bench.forms[0].fields["table"] == "Model!B2:D5" and bench.messages == []
    found = values_on(bench, "RE Efficiency")
    assert "West" in found and pytest.approx(0.75) in found
    assert not any("RE Scratch" in str(each) for each in found)


def test_a_second_model_takes_the_usual_sheet_from_a_form_that_remembers_the_first(bench):
    bench.new({"B2": UNITS}).press("dea", "C3", {"inputs": "Staff", "outputs": "Sales"})
    bench.press("dea", "RE Efficiency!A1", {"model": "additive"})
    assert (bench.forms[0].fields["table"], bench.forms[0].fields["inputs"]) == ("Model!B2:D5", "Staff")
    assert "'RE Efficiency 2'" in bench.messages[0]
    bench.press("dea", "C3", {"rts": "vrs"})
    assert bench.sheet_names == ["Model", "RE Efficiency", "RE Efficiency 2"]
    assert pytest.approx(0.75) in values_on(bench, "RE Efficiency 2")
    assert any("Additive model, variable" in str(each) for each in values_on(bench, "RE Efficiency"))
    bench.press("dea", "C3", {"model": "radial", "rts": "crs"})
    assert bench.sheet_names == ["Model", "RE Efficiency", "RE Efficiency 2"]
    assert pytest.approx(0.75) in values_on(bench, "RE Efficiency")
    assert any("Additive model, variable" in str(each) for each in values_on(bench, "RE Efficiency 2"))


def test_dea_of_a_panel_from_the_form(bench):
    rows = [["Plant", "Year", "(I)K", "(O)Y", "CO2"], ["A", 2021, 1, 4, 2], ["A", 2022, 1, 5, 2]]
    typed = {"model": "malmquist-luenberger", "undesirable": "CO2", "period": "Year", "reference": "pooled"}
    bench.new({"A1": rows}).press("dea", "A1:E3", {**typed, "weak": "yes", "direction": "Y"})
    found = values_on(bench, "RE Efficiency")
    assert pytest.approx(1.25) in found and any("weakly disposable" in str(each) for each in found)


def test_the_dea_form_has_every_option(bench):
    rows = [["Unit", "(I)K", "(O)Y"], *([f"U{n}", 2 + n, 3 + n * n % 7] for n in range(9))]
    clashing = {"replications": "50", "fixed": "K"}
    bench.new({"A1": rows}).press("dea", "A1", clashing, {"fixed": ""})
    options = all_analyses()["dea"].options().values()
    assert bench.forms[0].fields.keys() == {"table", *(each.argument for each in options)}
    assert "Replications cannot be used with fixed" in bench.forms[1].note
    assert any("bootstrap" in str(each).lower() for each in values_on(bench, "RE Efficiency"))


def test_a_run_keeps_an_analysiss_sheet_and_says_when_its_table_has_changed(bench):
    model = [["=RE_NORMAL(1,1)"], ["=RE_FORECAST(A1)"], ["=RE_SETTINGS(50)"]]
    bench.new({"A1": UNITS, "Plan!A1": model}).press("dea", "A1", {"inputs": "1", "outputs": "1"})
    bench.type("B2", 3)
    bench.press("run")
    assert {"RE Efficiency", "RE Summary"} <= set(bench.sheet_names)
    assert "'RE Efficiency' was worked out from other inputs" in bench.messages[0]


def test_a_bad_table_is_explained_by_cell(bench):
    bench.new({"A1": [*UNITS, ["East", "none", 3]]}).press("dea", "A1:C5", {})
    assert "Model!B5" in bench.messages[0] and bench.sheet_names == ["Model"]


def test_cvar_on_uncertain_cells_simulates_them(bench):
    assets = [["Safe", "Risky"], ["=RE_NORMAL(0.02,0.001)", "=RE_NORMAL(0.1,0.3)"]]
    bench.new({"A1": assets}).press("cvar", "A1:B2", {"max_weights": "0.7"})
    assert pytest.approx(0.3) in values_on(bench, "RE Portfolio")


def test_ism_and_fit_leave_each_others_sheets(bench):
    data = [["Hours"], *([round(5 + 0.37 * n * (n % 7), 2)] for n in range(30))]
    bench.new({"A1": [["From", "To"], ["Policy", "Price"], ["Price", "Demand"]], "E1": data})
    bench.press("ism", "A1", {}).press("fit", "E1", {"criterion": "KS"})
    assert "Demand" in values_on(bench, "RE Structure")
    assert rerisk.fit([row[0] for row in data[1:]], criterion="KS")["formula"].iloc[0] in values_on(
        bench, "RE Fit"
    )


def test_fit_series_continues_the_selected_history(bench):
    prices = [50, 53, 51, 58, 61, 57, 66]
    bench.new({"A1": [["Year", "Price"], *([2018 + n, each] for n, each in enumerate(prices))]})
    bench.press("series", "A1", {"periods": "3"})
    assert "7 values say little" in bench.messages[0]
    shown = values_on(bench, "RE Series")
    assert "2027" in shown and any(str(each).startswith("=RE_GBM(66, ") for each in shown)


def test_convert_opens_a_copy_beside_the_workbook(bench):
    bench.new({"A1": [["=RiskNormal(10,2)"], ["=RiskOutput()+A1*2"]]}).press("convert")
    copy = bench.app.books["plant-converted.xlsm"]
    assert copy.sheets["Model"].range("A1").value == 10 and "RE Conversion" in [
        each.name for each in copy.sheets
    ]
    assert "RISKNORMAL" in bench.range("A1").formula.upper()


def test_values_copy_opens_a_copy_without_our_formulas(bench):
    bench.new({"A1": [["=RE_NORMAL(10,2)"], ["=A1*2"], ["=RE_FORECAST(A2)"]]}).press("values_copy")
    copy = bench.app.books["plant-values.xlsm"].sheets["Model"]
    assert copy.range("A1").value == 10 and "RE_" not in str(copy.range("A1").formula).upper()
    assert copy.range("A2").formula == "=A1*2" and "RE_NORMAL" in bench.range("A1").formula.upper()


def test_show_trial_opens_a_copy_with_its_draws(bench):
    bench.new({"A1": [["=RE_NORMAL(10,2)"], ["=A1*2"], ["=RE_FORECAST(A2)"]]}).press(
        "trial", None, {"trial": "3"}
    )
    copy = bench.app.books["plant-trial-3.xlsm"].sheets["Model"]
    drawn = rerisk.load(bench.folder / "plant.xlsm").simulate().samples.iloc[2, 0]
    assert copy.range("A2").value == pytest.approx(2 * drawn) and copy.range("A2").formula == "=A1*2"


def test_examples_and_help(bench, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: bench.folder)
    bench.new({"A1": 1}).press("examples", None, {"example": "cvar-portfolio.xlsx"}).press("help")
    assert Path(bench.app.books["cvar-portfolio.xlsx"].fullname).parent == bench.folder / "rerisk examples"
    page = (bench.session.folder / "help.html").read_text("utf-8")
    assert "RE_TRIGEN(low" in page and "Repair Formulas" in page and len(bench.pages) == 1


def test_find_inputs_ranks_them_and_marks_the_chosen(bench):
    rows = [["Price", 50], ["Rent", 10], ["Tax", 1.5], ["Profit", "=B1*2-B2-B3"]]
    bench.new({"A1": rows}).press("inputs", "B4", {"vary": "20%"}, {"ranks": "9"}, {"ranks": "1, 3"})
    assert pytest.approx(40) in values_on(bench, "RE Inputs")
    run = rerisk.load(bench.saved()).simulate(50).to_dict()
    marked = [(each["name"], each["parameters"]["minimum"]) for each in run["assumptions"]]
    assert marked == [("Price", 40), ("Tax", 1.2)] and run["forecasts"][0]["name"] == "Profit"
