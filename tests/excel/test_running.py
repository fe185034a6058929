"""Run and the buttons around it, in a live workbook. The work is done by a real second process."""

import re
from pathlib import Path

import pytest
import xlwings as xw

import rerisk
from rerisk.excel import udfs
from rerisk.excel.codes import EXCEL_REFUSED
from rerisk.excel.commands import self_test
from rerisk.excel.jobs.job import BackgroundJob
from rerisk.excel.protocol import Request
from rerisk.excel.setup import locations
from rerisk.workbook.address import Cell
from rerisk.workbook.changes import Edits
from rerisk.workbook.read import read_workbook
from tests.excel.bench import NOT_AVAILABLE, write_book
from tests.workbook.writing import write_workbook

PLANT = {"A1": [["Price", 50], ["Volume", 200], ["Cost", 4000], ["Profit", "=B1*B2-B3"]]}
STATISTICS = {
    "D1": [["=RE_MEAN(B4)"], ["=RE_PERCENTILE(B4,E2)", 0.9], ["=2*RE_CORREL(B1,B4)+RE_STDEV(B4)"]],
    "F1:F2": "{=RE_PERCENTILE(B4,{0.1;0.5})}",
}
MARKED = {
    "H1": [["=RE_ASSUME(B1,RE_NORMAL(50,5))"], ["=RE_FORECAST(B4)"], ["=RE_SETTINGS(400,3)"]],
}
RESULTS = ["RE Summary", "RE Statistics", "RE Tornado", "RE Assumptions"]


def numbers_on(book, sheet):
    return {at: value for at, value in book.sheet(sheet).values.items() if isinstance(value, float)}


def assert_as_headless(bench):
    saved = bench.saved()
    run = rerisk.load(saved).simulate()
    shown = [*bench["D1:D3"], *bench["F1:F2"]]
    assert shown == pytest.approx(
        [run[f"Model!{each}"] for each in ("D1", "D2", "D3", "F1", "F2")], rel=1e-14
    )
    live, headless = read_workbook(saved), read_workbook(run.save(bench.folder / "headless.xlsm"))
    assert [sheet.result_tag for sheet in live.sheets if sheet.result_tag] == RESULTS
    for sheet in RESULTS:
        assert numbers_on(live, sheet) == pytest.approx(numbers_on(headless, sheet), rel=1e-13)
    return run


def test_mark_run_edit_run_again_and_reset(bench):
    bench.new(PLANT | STATISTICS)
    bench.press("assumption", "B1", {}).press("assumption", "B2", {"distribution": "Normal", "sd": "30"})
    bench.press("forecast", "B4", {}).press("settings", "A1", {"trials": "400", "seed": "9"})
    assert bench["D1"] == NOT_AVAILABLE

    bench.press("run")
    assert bench.messages == [] and "rerisk: starting" in bench.statuses
    first = assert_as_headless(bench)
    assert first.seed == 9 and bench["D1"] == pytest.approx(6000, rel=0.01)
    assert len(bench.book.sheets["RE Statistics"].impl.charts) > 0
    assert not bench.book.sheets["RE Store"].visible
    assert bench.macro("Bench.Label") == "Statistics are up to date"

    bench.press("report")
    assert "Profit" in Path(bench.pages[0]).read_text("utf-8")

    # The statistics go stale, come back when the edit is undone, and follow a new run.
    bench.type("B3", 5000)
    assert bench["D1"] == NOT_AVAILABLE and "stale" in bench.macro("Bench.Label")
    bench.type("B3", 4000)
    assert bench["D1"] == pytest.approx(first["Model!D1"])
    bench.type("B3", 5000)
    row, column = next(
        at
        for at, value in numbers_on(read_workbook(bench.saved()), "RE Statistics").items()
        if value == pytest.approx(first["Model!D1"], rel=1e-12)
    )
    mean_cell = bench.book.sheets["RE Statistics"].range((row, column)).address
    bench.type("J1", f"='RE Statistics'!{mean_cell}")
    assert bench.press("run")["D1"] == pytest.approx(first["Model!D1"] - 1000)
    assert bench["J1"] == pytest.approx(first["Model!D1"] - 1000)
    assert sorted(bench.sheet_names) == sorted(["Model", "RE Model", "RE Store", *RESULTS])

    bench.press("reset").press("clear", "B1:B4")
    # The sheet that J1 points at is emptied, so that J1 does not become #REF!.
    assert sorted(bench.sheet_names) == ["Model", "RE Model", "RE Statistics"]
    assert (bench["D1"], bench["J1"], bench["B4"]) == (NOT_AVAILABLE, 0, 5000)
    assert not list((bench.session.folder).glob("job*"))


def test_a_headless_run_shows_in_excel_and_survives_inserted_rows_and_reopening(bench):
    run = rerisk.load(write_book(bench.folder / "plant.xlsm", PLANT | STATISTICS | MARKED)).simulate()
    written = run.save(bench.folder / "results.xlsm")
    assert rerisk.load(written).recalculate().differences == []
    assert bench.open(written)["D1:D2"] == pytest.approx([run["Model!D1"], run["Model!D2"]], rel=1e-14)

    bench.book.sheets["Model"].impl.sheet.Rows.insertByIndex(0, 2)
    bench.macro("Bench.Edited", "Model", "1:2")
    assert bench["D3"] == pytest.approx(run["Model!D1"])
    assert bench.open(bench.saved("reopened.xlsm"))["D3"] == pytest.approx(run["Model!D1"])

    # This changes no value that any cell shows.
    bench.type("H3", "=RE_ASSUME(B3,RE_NORMAL(50,6))")
    assert bench["D3"] == NOT_AVAILABLE
    assert bench.open(bench.saved("stale.xlsm"))["D3"] == NOT_AVAILABLE


def test_a_workbook_changed_by_a_library_since_its_run_does_not_show_its_statistics(bench):
    written = (
        rerisk.load(write_book(bench.folder / "plant.xlsm", PLANT | STATISTICS | MARKED)).simulate().save()
    )
    write_workbook(read_workbook(written), written, edits=Edits({Cell("Model", 3, 2): 1.0}))
    assert bench.open(written)["D1"] == NOT_AVAILABLE


def test_an_edit_during_a_run_counts_just_as_it_would_afterwards(bench):
    def refresh_around(edit):
        bench.press("refresh", waiting=False)
        edit()
        while bench.tick():
            pass

    bench.new(PLANT | STATISTICS | MARKED | {"B4": "=B1*B2-_cost"}, names={"_cost": "=Model!$B$3"})
    refresh_around(lambda: bench.type("A9", "A note"))
    assert bench.messages == [] and bench["D1"] == pytest.approx(6000, rel=0.01)
    refresh_around(lambda: bench.redefine("_cost", "=Model!$B$2"))
    assert "changed meanwhile" in bench.messages[0] and bench["D1"] == NOT_AVAILABLE


def test_new_sheets_stay_out_of_a_sum_over_sheets_and_an_edit_without_an_event_is_noticed(bench):
    bench.new(PLANT | STATISTICS | MARKED | {"Last!A1": 1}, names={"Price": "=Model!$B$1"})
    bench.book.sheets["Last"].visible = False
    bench.press("run")
    assert bench.sheet_names[:2] == ["Model", "Last"] and not bench.book.sheets["Last"].visible
    assert (
        bench.app.impl.macros_run.count("HideSheetAgain") == bench.app.impl.macros_run.count("ShowSheet") > 0
    )
    assert bench["D1"] == pytest.approx(6000, rel=0.01)
    bench.range("B3").value = 1  # as a spin button does
    bench.app.calculate()
    assert bench["D1"] == NOT_AVAILABLE


def test_a_name_of_the_users_that_looks_like_ours_makes_the_statistics_stale(bench):
    cells = PLANT | STATISTICS | MARKED | {"B4": "=my_rerisk_rate*B2-B3"}
    bench.new(cells, names={"my_rerisk_rate": "=Model!$B$1"}).press("refresh")
    assert bench["D1"] == pytest.approx(6000, rel=0.01)
    bench.book.names["my_rerisk_rate"].refers_to = "=Model!$B$2"
    bench.type("B3", 4000)  # as it was
    assert bench["D1"] == NOT_AVAILABLE


def test_a_failed_run_changes_nothing_and_check_model_links_to_each_problem(bench):
    bench.new({"A1": [["=RE_UNIFORM(9,1)"], ["=RE_NORMAL(1,-1)"], ["=RE_FORECAST(A1+A2)"]]}).press("run")
    assert "minimum 9 is above its maximum 1" in bench.messages[0] and bench.sheet_names == ["Model"]
    assert bench.app.screen_updating and bench.app.enable_events
    bench.press("check")
    assert bench["RE Check!A4:C5"] == [["Problem", "bad-parameters", f"Model!A{row}"] for row in (1, 2)]
    assert "sd is -1" in bench["RE Check!D5"]
    link = bench.range("RE Check!C5").impl.cells.getCellByPosition(0, 0).TextFields.getByIndex(0)
    assert link.URL.replace(".", "!") == "#Model!A2"


def test_a_second_run_must_wait_and_stop_ends_the_first(bench):
    bench.new(PLANT | MARKED | {"H3": "=RE_SETTINGS(50000000)"}).press("run", waiting=False)
    process = BackgroundJob(bench.session.folder / "job").process
    assert "still working" in bench.press("run", waiting=False).messages[0]
    bench.press("stop")
    assert not process.is_running() and bench.sheet_names == ["Model"]
    assert not (bench.session.folder / "job").exists() and not bench.statuses[-1].startswith("rerisk")


def test_without_udfs_refresh_fills_the_analyses(bench):
    bench.has_udfs = False
    units = [["Unit", "Input", "Output"], ["A", 2, 1], ["B", 4, 4], ["C", 8, 6]]
    bench.new({"A1": units, "E1:H4": "{=RE_DEA(A1:C4)}", "J1": '=INDEX(RE_DEA(A1:C4,1,1,"output"),4,2)'})
    assert bench["E1"] == NOT_AVAILABLE
    bench.press("refresh")
    assert bench.messages == [] and bench.sheet_names == ["Model", "RE Store"]
    assert bench["E2:F3"] == [["A", 0.5], ["B", 1]] and bench["J1"] == pytest.approx(0.75)
    bench.type("C2", 4)
    assert bench["E1"] == NOT_AVAILABLE


def test_optimize_changes_the_decisions_only_when_asked(bench):
    model = [
        [0, "=RE_DECIDE(A1,0,10,1)"],
        ["=RE_UNIFORM(0,10)"],
        ["=5*MIN(A1,A2)-2*A1", "=RE_MAXIMIZE(RE_MEAN(A3))"],
    ]
    bench.new({"A1": model}).press(
        "optimize", None, {"time_limit": "soon"}, {"time_limit": "30"}, consenting=False
    )
    assert "number of seconds" in bench.forms[1].note
    assert "RE Optimization" in bench.sheet_names and bench["A1"] == 0
    # A newsvendor orders the (5 - 2) / 5 quantile of demand.
    assert bench.press("optimize", None, {})["A1"] == 6
    assert "6 (now 0)" in bench.messages[-1] and "against 0" in bench.messages[-1]


@pytest.mark.parametrize("is_real", [False, pytest.param(True, marks=pytest.mark.thorough)])
def test_the_self_test_passes_and_closes_its_workbook(bench, monkeypatch, is_real):
    if not is_real:  # LibreOffice takes half a minute over that. In this one a marker reads a statistic.
        filtered = {"J1": "=RE_FORECAST(RE_FILTER(B4,B4>D1))"}
        example = write_book(bench.folder / "example.xlsx", PLANT | STATISTICS | MARKED | filtered)
        monkeypatch.setattr(self_test, "_EXAMPLE", rerisk.load(example).simulate().save())
    bench.app.books.impl.template = write_book(bench.folder / "new.xlsm", {"Z1": "empty"})
    bench.app.books.impl.substitute = lambda path: (
        bench.with_addin(path) if "self-test" in path.name else path
    )
    bench.new(PLANT).press("selftest")
    report = (bench.session.folder / "self-test.txt").read_text("utf-8")
    assert report.count("\nok ") > 15 and "FAILED" not in report, report
    agreeing = int(re.search(r"ok +(\d+) of its \1 RE_ formulas agree", report)[1])
    assert agreeing > 50 if is_real else agreeing == 8
    assert "passed" in bench.messages[-1] and len(bench.app.books) == 1 and bench.pages


def test_a_name_follows_a_new_result_sheet_and_a_chart_keeps_the_old(bench):
    pointers = {"names": {"Title": "='RE Statistics'!$A$1"}, "charted": "='RE Tornado'!$B$5:$B$6"}
    model = write_book(bench.folder / "plant.xlsm", PLANT | MARKED | {"J1": "=Title"}, **pointers)
    bench.open(rerisk.load(model).simulate().save()).press("run")
    assert "kept as 'RE Tornado old 1'" in bench.messages[0]
    assert sorted(bench.sheet_names) == sorted(["Model", "RE Tornado old 1", *RESULTS])
    assert bench["J1"] == bench["RE Statistics!A1"] is not None


def test_a_workbook_with_a_password_is_read_through_a_copy_that_excel_decrypts(bench):
    bench.new(PLANT).book.impl.has_password = True
    assert bench.press("objective", "B4").forms[0].title == "Define Objective: Profit"
    assert bench.book.impl.has_password and not list(bench.session.folder.rglob("*.xls*"))


def test_no_copy_without_its_password_is_left_unannounced(bench, monkeypatch):
    bench.new(PLANT | MARKED).book.impl.has_password = True
    assert "plant-values.xlsm has no password" in bench.press("values_copy").messages[0]

    def refuse(*_):
        raise EXCEL_REFUSED.error("Refused")

    monkeypatch.setattr(BackgroundJob, "start", refuse)
    bench.app.books["plant-values.xlsm"].close()
    assert bench.press("run").messages == ["Refused"] and not list(bench.session.folder.rglob("*.xls*"))


def test_the_udf_for_commands_reads_a_workbook_in_the_old_format(bench, monkeypatch):
    computer = locations.windows(bench.folder, bench.folder, bench.folder)
    monkeypatch.setattr(udfs, "this_computer", lambda: computer)
    (left_behind := computer.work_folder / "99999999").mkdir(parents=True)
    bench.new(PLANT).book.save(bench.folder / "old.xls")
    monkeypatch.setattr(
        xw.Book, "_mock_caller", bench.app.books.open(bench.folder / "old.xls"), raising=False
    )
    assert "Define Forecast: Profit" in udfs.command(Request("forecast", "old.xls", "Model", "B4").context())
    assert "Save it as .xlsx" in udfs.command(Request("run", "old.xls").context())
    assert (
        len(bench.app.books) == 2
        and not left_behind.exists()
        and not list(computer.work_folder.rglob("*.xls*"))
    )
