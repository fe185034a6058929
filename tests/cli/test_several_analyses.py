"""A second analysis of a kind, in a file that has one."""

import openpyxl
import pytest

from tests.cli.commands import as_json, saved

ROWS = [["Unit", "(I)Staff", "(O)Sales"], ["A", 2, 1], ["B", 4, 4], ["C", 8, 6]]
FIRST, SECOND, THIRD = "RE Efficiency", "RE Efficiency 2", "RE Efficiency 3"


@pytest.fixture
def dea(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "units.xlsx", {"Data": ROWS, "Other": ROWS})
    (tmp_path / "units.csv").write_text("\n".join(",".join(map(str, row)) for row in ROWS))

    def dea(source, model, *flags):
        where = [] if source.endswith(".csv") or "--range" in flags else ["--range", "Data"]
        answer = as_json(capsys, "dea", source, "--model", model, *where, *flags)
        return [each["code"] for each in answer["findings"]]

    return dea


def models_in(path):
    """The first word of each result sheet's account of its model."""
    words = ("Radial", "Additive", "Super", "Data envelopment")
    return {
        sheet.title: next(word for (text, *_) in sheet.values for word in words if str(text).startswith(word))
        for sheet in openpyxl.load_workbook(path)
        if sheet.title.startswith(FIRST)
    }


def test_in_place_the_newest_has_the_usual_name_and_the_same_one_replaces_its_own(dea):
    assert dea("units.xlsx", "radial", "--in-place") == []
    assert dea("units.xlsx", "additive", "--in-place") == ["both-analyses-kept"]
    assert models_in("units.xlsx") == {FIRST: "Additive", SECOND: "Radial"}
    assert dea("units.xlsx", "radial", "--in-place") == ["both-analyses-kept"]
    assert models_in("units.xlsx") == {FIRST: "Radial", SECOND: "Additive"}
    assert dea("units.xlsx", "radial", "--in-place") == []
    assert dea("units.xlsx", "radial", "--in-place", "--orientation", "output") == ["results-left-out"]
    dea("units.xlsx", "additive", "--in-place", "--range", "Data!A1:C3")
    assert models_in("units.xlsx") == {FIRST: "Additive", SECOND: "Radial"}
    dea("units.xlsx", "radial", "--range", "Other", "-o", "out.xlsx")
    assert models_in("out.xlsx") == {FIRST: "Radial", SECOND: "Radial", THIRD: "Additive"}


def test_a_moved_sheet_keeps_its_charts_and_leaves_formulas_and_vba_to_the_newest(dea):
    dea("units.xlsx", "radial", "--in-place")
    book = openpyxl.load_workbook("units.xlsx")
    book["Other"]["F1"] = f"='{FIRST}'!A2"
    book[FIRST].sheet_properties.codeName = "Scores"
    book.save("units.xlsx")
    dea("units.xlsx", "additive", "--in-place")
    book = openpyxl.load_workbook("units.xlsx")
    assert book["Other"]["F1"].value == f"='{FIRST}'!A2"
    assert [book[each].sheet_properties.codeName for each in (FIRST, SECOND)] == ["Scores", None]
    plotted = [series.val.numRef.f for chart in book[SECOND]._charts for series in chart.series if series.val]
    assert plotted and all(each.startswith(f"'{SECOND}'!") for each in plotted)


def test_a_run_with_a_formula_moves_the_analysis_once(dea, capsys):
    saved("units.xlsx", {"Data": ROWS, "Other": [["=RE_DEA(Data!A1:C4)"]]})
    dea("units.xlsx", "additive", "--in-place")
    for where in (["-o", "out.xlsx"], ["-o", "out.xlsx"], ["--in-place"], ["--in-place"]):
        as_json(capsys, "run", "units.xlsx", *where)
    assert models_in("out.xlsx") == models_in("units.xlsx") == {FIRST: "Data envelopment", SECOND: "Additive"}


@pytest.mark.parametrize("source", ["units.xlsx", "units.csv"])
def test_in_a_results_file_the_newest_has_the_usual_name_and_the_others_are_kept(dea, source):
    dea(source, "radial", "-o", "out.xlsx")
    assert dea(source, "additive", "-o", "out.xlsx") == ["both-analyses-kept"]
    assert models_in("out.xlsx") == {FIRST: "Additive", SECOND: "Radial"}
    dea(source, "super", "-o", "out.xlsx")
    assert models_in("out.xlsx") == {FIRST: "Super", SECOND: "Radial", THIRD: "Additive"}
    dea(source, "radial", "-o", "out.xlsx")
    assert models_in("out.xlsx") == {FIRST: "Radial", SECOND: "Super", THIRD: "Additive"}


def test_a_sheet_with_no_record_is_replaced_with_a_note(dea):
    dea("units.xlsx", "radial", "--in-place")
    book = openpyxl.load_workbook("units.xlsx")
    del book[FIRST].defined_names["_rerisk_result_basis"]  # as rerisk 0.1 wrote it
    book.save("units.xlsx")
    assert dea("units.xlsx", "additive", "--in-place") == ["results-left-out"]
    assert models_in("units.xlsx") == {FIRST: "Additive"}
