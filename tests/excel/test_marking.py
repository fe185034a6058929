"""The Define buttons, in a live workbook."""

import re

import pytest
from scipy import stats

from rerisk.core.errors import ReriskError
from rerisk.excel.commands.fields import argument, field_text
from rerisk.excel.protocol import Request

PLANT = {"A1": [["Price", 50], ["Volume", 200], ["Cost", 4000], ["Profit", "=B1*B2-B3"]]}
GREEN, BLUE, YELLOW = (205, 235, 197), (201, 228, 245), (255, 240, 179)


def marker(bench, row):
    return bench.range(f"RE Model!B{row}").formula


def test_an_assumption_is_previewed_written_reopened_and_cleared(bench):
    bench.new(PLANT, fills={"A1": "#FFEECC"})
    bench.press(
        "assumption",
        "B1",
        {"distribution": "Triangular", "action": "choose"},
        {"maximum": "40"},
        {"maximum": "B2*0.4", "truncate_above": "70", "name": 'The "spot" price', "action": "preview"},
        {},
    )
    first, chosen, refused, previewed = bench.forms
    assert first.title == "Define Assumption: Price" and first.fields["sd"] == "5"
    assert [chosen.fields[each] for each in ("minimum", "likeliest", "maximum")] == ["45", "50", "55"]
    assert "minimum 45 is above its maximum 40" in refused.note and not any(refused.bars)
    law = stats.triang(1 / 7, 45, 35)
    shown = [float(each) for each in re.findall(r"\d0%: ([\d.]+)", previewed.note)]
    assert shown == pytest.approx(law.ppf([p * law.cdf(70) for p in (0.1, 0.5, 0.9)]), abs=0.01)
    low, high = law.ppf([p * law.cdf(70) for p in (0.002, 0.998)])
    middles = [low + (high - low) * (share + 0.5) / 5 for share in range(5)]
    assert list(map(float, previewed.axis)) == pytest.approx(middles, abs=0.01)
    assert first.choices[:5] == ["Normal", "Triangular", "Uniform", "Lognormal", "PERT"]
    assert "SaveCopy" not in bench.app.impl.macros_run
    assert 5 <= previewed.bars.index(100) <= 10
    assert marker(bench, 2) == (
        '=RE_ASSUME(Model!$B$1,RE_TRIANGULAR(45,50,Model!B2*0.4,RE_TRUNCATE(,70)),"The ""spot"" price")'
    )
    assert (bench["B1"], bench["RE Model!B2"], bench.range("B1").color) == (50, 50, GREEN)
    assert bench.book.sheets.active.name == "Model"

    bench.press("assumption", "B1", {"likeliest": "60"})
    assert bench.forms[0].fields == previewed.fields | {"maximum": "Model!B2*0.4"}
    assert "(45,60," in marker(bench, 2) and bench["RE Model!B3"] is None

    bench.press("forecast", "B1", {}).press("clear", "A1:B4")
    assert bench["RE Model!A2:C3"] == [[None] * 3] * 2
    assert (bench["B1"], bench.range("B1").color) == (50, (0xFF, 0xEE, 0xCC))


def test_many_cells_each_get_their_own_parameters_and_correlations_go_with_them(bench):
    bench.new(PLANT).press("assumption", "A1:B3", {})
    assert marker(bench, 4) == "=RE_ASSUME(Model!$B$3,RE_NORMAL(Model!B3,0.1*ABS(Model!B3)))"
    assert bench.range("A1").color is None and bench.range("B3").color == GREEN
    bench.press("correlate", "B1:B2", {"coefficient": "-3"}, {"coefficient": "-0.6"})
    assert "must be from -1 to 1" in bench.forms[1].note
    bench.press("correlate", "B1:B2", {"coefficient": "-0.7"})
    assert bench.forms[0].fields["coefficient"] == "-0.6"
    assert marker(bench, 5) == "=RE_CORRELATE(Model!$B$1,Model!$B$2,-0.7)"
    bench.press("correlate", "B1", {"second": "B2", "coefficient": "-0.5"})
    assert marker(bench, 5).endswith(",-0.5)")
    with pytest.raises(ValueError, match="does not offer 'T Copula'"):
        bench.press("correlate", "B1:B2", {"kind": "T Copula", "action": "choose"})
    bench.press("clear", "B2")
    assert bench["RE Model!A2:A5"] == ["Assumption", None, "Assumption", None]
    assert bench.range("B2").color is None


def test_solve_and_paste_are_written_edited_and_cleared(bench):
    bench.new({"A1": 1, "A2": "=A1^2", "B1": 0, "B2": "=A1*2"})
    bench.press(
        "solve", "A1", {"target": "A2", "minimum": "3", "maximum": "2"}, {"maximum": "", "goal": "16"}
    )
    assert "Swap them" in bench.forms[1].note
    bench.press("solve", "A1", {"goal": "25"}).press("paste", "B1", {"source": "B2"})
    assert marker(bench, 2) == "=RE_SOLVE(Model!$A$1,Model!A2,25,3)"
    assert marker(bench, 3) == "=RE_PASTE(Model!$B$1,Model!B2)"
    bench.press("clear", "A1")
    assert bench["RE Model!A2:A3"] == [None, "Paste"]


def test_paths_are_laid_along_rows_and_joined_by_a_copula(bench):
    bench.new({"A1": [["Power", 50, 50, 50], ["Gas", 9, 9, 9]]})
    for row in ("B1:D1", "B2:D2"):
        bench.press("assumption", row, {"distribution": "Geometric Brownian motion", "action": "choose"}, {})
    assert marker(bench, 3) == "=RE_ASSUME(Model!$B$2:$D$2,RE_GBM(9,0,0.1,3))"
    assert bench.range("D2").color == GREEN
    bench.press(
        "correlate", "B1:D2", {"kind": "t copula", "action": "choose"}, {"tau": "0.4", "degrees": "5"}
    )
    assert marker(bench, 4) == '=RE_COPULA(Model!$B$1:$D$2,"t",0.4,5)'
    assert bench["RE Model!B2:B4"] == [50, 9, "t copula"]


def test_the_assumption_form_reads_only_what_it_needs_and_else_a_snapshot(bench):
    def median(mean):
        bench.app.impl.macros_run.clear()
        bench.press("assumption", "B1", {"mean": mean, "action": "preview"})
        return float(
            re.search(r"50%: ([\d.]+)", bench.forms[1].note)[1]
        ), "SaveCopy" in bench.app.impl.macros_run

    far = {"Far!Y90": [["=Model!B2+1", "=RE_ASSUME(Model!B1,RE_NORMAL(Spot,3))"], ["=RE_NORMAL(7,1)"]]}
    bench.new(PLANT | far, names={"Spot": "=Far!$Y$90"})
    assert median("Spot*2") == (402, False) and bench.forms[0].fields["sd"] == "3"
    assert median("SUM(B2:B3)") == (4200, False)
    assert median("Far!Y91") == (7, False)
    assert median("Far!Z90") == (50, True)
    assert median("OFFSET(B2,1,0)") == (4000, True)
    bench.press("assumption", "B1", {"sd": "4"})
    assert bench.range("Far!Z90").formula.endswith("(Spot,4))") and "RE Model" not in bench.sheet_names


def test_the_forecast_and_decision_forms_need_no_snapshot_and_find_a_marker_anywhere(bench):
    bench.new(PLANT | {"Far!Y90": [[300, "=RE_FORECAST(Model!B4,,5)"]]})
    bench.press("forecast", "B4", {"lower": "7"})
    assert bench.forms[0].fields["lower"] == "5" and bench.range("Far!Z90").formula.endswith(",,7)")
    bench.press("decision", "B2", {"minimum": "400", "maximum": "Far!Y90"}, {"minimum": "100"})
    assert "minimum 400 is above its maximum 300" in bench.forms[1].note
    assert marker(bench, 2) == "=RE_DECIDE(Model!$B$2,100,Far!Y90)"
    assert "SaveCopy" not in bench.app.impl.macros_run


def test_a_distribution_typed_in_a_cell_is_edited_there(bench):
    bench.new({"A1": '=RE_DISCRETE({1,2},{3,4},RE_SHIFT(5),RE_NAME("Units"))'})
    bench.press("assumption", "A1", {"weights": "25%, 75%"})
    assert bench.forms[0].fields["values"] == "1,2"
    assert bench.range("A1").formula == '=RE_DISCRETE({1,2},{0.25,0.75},RE_SHIFT(5),RE_NAME("Units"))'
    assert bench["A1"] == 7 and bench.sheet_names == ["Model"]


def test_forecasts_decisions_the_objective_and_settings(bench):
    bench.new(PLANT).press("forecast", "B4", {"lower": "0"})
    bench.press("decision", "B2", {"minimum": "1,000"}, {"minimum": "100", "maximum": "300", "step": "50"})
    assert "without thousands separators" in bench.forms[1].note
    bench.press("objective", "B4", {"measure": "10% percentile"})
    bench.press("settings", "A1", {"trials": "300"}).press("settings", "A1", {"sampling": "sobol"})
    assert [marker(bench, row) for row in range(2, 6)] == [
        "=RE_FORECAST(Model!$B$4,,0)",
        "=RE_DECIDE(Model!$B$2,100,300,50)",
        "=RE_MAXIMIZE(RE_PERCENTILE(Model!$B$4,0.1))",
        '=RE_SETTINGS(300,1,"sobol")',
    ]
    assert (bench.range("B4").color, bench.range("B2").color) == (BLUE, YELLOW)


def test_a_marker_that_the_model_reads_is_not_cleared(bench):
    bench.new({"A1": [[5, "=RE_ASSUME(A1,RE_NORMAL(5,1))", "=B1*2"]]}).press("clear", "A1")
    assert "part of a calculation" in bench.messages[0] and bench["C1"] == 10


def test_repair_enters_again_what_shows_name(bench):
    bench.new({"A1": [["=_xludf.RE_NORMAL(4,1)", "=RE_NORMAL(7,1)"]]})
    assert bench["A1"] is None
    bench.press("repair")
    assert bench.messages == ["1 formula repaired."] and bench["A1:B1"] == [4, 7]


def test_calls_that_do_not_bind_on_opening_are_entered_again_at_once_and_in_bulk(bench):
    bench.new({"A1": [[f"=_xludf.RE_NORMAL({row},1)"] * 3 for row in range(20)]})
    assert bench["A1"] is None and bench.tick()
    assert bench["C1:C20"] == list(range(20)) and bench.messages == [] and bench.app.impl.formula_writes == 1
    assert not bench.new({"A1": [["=RE_NORMAL(4,1)", "=RE_TARIFF(1)"]]}).tick()


def test_entering_calls_again_on_opening_changes_nothing_else(bench):
    bench.app.impl.can_spill = False
    units = [["Unit", "Input", "Output"], ["A", 2, 1], ["B", 4, 4]]
    bench.new({"A1": units, "A5": [["=_xludf.RE_NORMAL(4,1)"] * 3], "E9": "=RE_DEA(A1:C3)"})
    bench.range("B5").number_format = "@"
    bench.book.impl.has_password = True
    assert bench.tick() and "ask for its password" in bench.messages[0]
    assert bench["A5:C5"] == [4, 4, 4] and bench["F9"] is None
    assert bench.range("B5").impl.cells.NumberFormat == 100


def test_where_nothing_spills_repair_enters_a_table_as_an_array_if_it_has_room(bench):
    bench.app.impl.can_spill = False
    units = [["Unit", "Input", "Output"], ["A", 2, 1], ["B", 4, 4]]
    bench.new({"A1": units, "E1": "=RE_DEA(A1:C3)", "E9": [["=RE_DEA(A1:C3)", "Mine"]]}).press("repair")
    assert bench["E1:H3"] == [["Unit", "TE", "PTE", "SE"], ["A", 0.5, 1, 0.5], ["B", 1, 1, 1]]
    assert "refused 1, such as Model!E9" in bench.messages[0] and bench["F9"] == "Mine"


def test_decimal_commas_are_read_and_shown():
    entries = {"mean": "ROUND('a,b.c'!A1*0,5; 1)", "values": "1,5; 2", "name": "1,5"}
    request = Request("assumption", list_separator=";", entries=entries)
    assert argument(request, "mean") == "ROUND('a,b.c'!A1*0.5, 1)"
    assert argument(request, "values", is_list=True) == "{1.5,2}"
    assert argument(request, "name") == '"1,5"'
    assert field_text(request, "mean", "NORM.INV(0.5,1,2)") == "NORM.INV(0,5;1;2)"


def test_a_point_that_may_separate_thousands_is_refused():
    with pytest.raises(ReriskError, match="thousands"):
        argument(Request("settings", list_separator=";", entries={"trials": "10.000"}), "trials")
    assert argument(Request("assumption", list_separator=";", entries={"sd": "0.125"}), "sd") == "0.125"


def test_whole_rows_and_columns_can_be_selected():
    areas = Request("clear", sheet="S", selection=" $B:$C $3:$4 $D$5").areas
    assert [area.a1 for area in areas] == ["B1:C1048576", "A3:XFD4", "D5"]


def test_a_forecast_takes_a_direction_and_a_unit_and_can_be_filtered(bench):
    bench.new(PLANT).press("forecast", "B3", {"direction": "cost", "unit": "$k"})
    bench.press("filter_trials", "B4", {}, {"condition": "B1>45", "name": "Good years"})
    assert "condition is missing" in bench.forms[-1].note
    assert [marker(bench, row) for row in (2, 3)] == [
        '=RE_FORECAST(Model!$B$3,,,,"cost","$k")',
        '=RE_FORECAST(RE_FILTER(Model!$B$4,Model!B1>45),"Good years")',
    ]


def test_a_group_is_named_renamed_and_cleared(bench):
    bench.new(PLANT).press("group", "B1:B2", {}, {"name": "Sales"})
    assert "needs a name" in bench.forms[-1].note
    bench.press("group", "B1:B2", {"name": "Market"})
    assert marker(bench, 2) == '=RE_GROUP(Model!$B$1:$B$2,"Market")'
    bench.press("clear", "B1:B2")
    assert not marker(bench, 2)


def test_the_assumption_button_fills_a_new_column(bench):
    bench.new({"A1": [["Risk", "Chance", "Occurs", "Note"], ["Flood", 0.1, None, '=""'], ["Strike", 0.8]]})
    yes_no = {"distribution": "Yes-no", "action": "choose"}
    bench.press("assumption", "C2:C3", yes_no, {"probability": "B2"})
    assert bench.range("C2:C3").formula == (("=RE_YESNO(B2)",), ("=RE_YESNO(B3)",))
    assert bench.press("assumption", "D2", yes_no, {"probability": "B2"}).range("D2").formula == '=""'
