"""A formula given by flag, in Python or on the ribbon means what it would mean typed in current Excel."""

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from xlsxwriter.utility import quote_sheetname

import rerisk
from rerisk.core.errors import ReriskError
from rerisk.formula.evaluation.parsed_book import ParsedBook
from rerisk.model.editing.marking import marking_edits
from rerisk.model.editing.overrides import set_edits
from rerisk.model.editing.selection import Selection
from rerisk.workbook.address import quote_sheet
from rerisk.workbook.book import FormulaKind
from rerisk.workbook.read import read_workbook
from tests.formula.books import area, book_of, cell

CELLS = {"D2": [[1, 2], [3, 4], [5, 6]], "B1": 1, "2024!B1": 7, "2025!B1": 8}
NAMES = {"Col": "Sheet1!$D$2:$D$4", "Rate": "Sheet1!$B$1", "_xleta.SUM": "#NAME?"}


@pytest.fixture
def model(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "S"
    for row in ([0, 1], [0, 0, 0, 1, 2], [0, 0, 0, 3, 4], [0, 0, 0, 5, 6]):
        sheet.append(row)
    book.create_sheet("R1_Results")["B1"] = "=S!B1"
    book.defined_names["Col"] = DefinedName("Col", attr_text="S!$D$2:$D$4")
    book.defined_names["_xleta.SUM"] = DefinedName("_xleta.SUM", attr_text="#NAME?", hidden=True)
    sheet.defined_names["Own"] = DefinedName("Own", attr_text="S!$E$4")
    book.save(tmp_path / "book.xlsx")
    return rerisk.load(tmp_path / "book.xlsx")


def stored(typed):
    return set_edits(ParsedBook(book_of(CELLS, NAMES)), area("K1"), "=" + typed)[0].contents[cell("K1")]


@pytest.mark.parametrize(("mean", "expected"), [("SUM(D2:D4*E2:E4)", 44), ("Own", 6)])
def test_an_assumption_means_the_same_in_the_file_written(model, tmp_path, mean, expected):
    run = model.assume("S!B1", f"RE_NORMAL({mean},0.001)").forecast("'R1_Results'!B1").simulate(100)
    path = run.save(tmp_path / "out.xlsx")
    assert rerisk.load(path).simulate(100).statistics["mean"].iloc[0] == pytest.approx(expected, abs=0.001)
    assert read_workbook(path).sheet("RE Model").formulas[3, 2].text == "RE_FORECAST('R1_Results'!$B$1)"


def test_a_set_formula_works_on_arrays_and_spills(model, tmp_path):
    model.set("S!J1", "=SUM(Col*2)").set("S!K1", "=SEQUENCE(3)").set("S!L1", "=BYROW(D2:E4,SUM)")
    sheet = read_workbook(model.recalculate().save(tmp_path / "out.xlsx")).sheet("S")
    assert (sheet.values[1, 10], sheet.values[3, 11], sheet.values[3, 12]) == (18, 3, 11)
    assert sheet.formulas[1, 11].area.a1 == "K1:K3"


def test_the_ribbon_s_marker_works_on_arrays():
    selection = Selection(book_of(CELLS), [area("B1")])
    edits, _ = marking_edits(selection, "RE_ASSUME", ["RE_NORMAL(SUM(D2:D4*E2:E4),1)"], lambda _: None)
    assert edits.contents[cell("'RE Model'!B2")].kind is FormulaKind.DYNAMIC


@pytest.mark.parametrize(
    "typed", ["Col", "{1,2}", "SUM(IF(D2:D4>1,E2:E4))", "OFFSET(D2,0,0,3)", "SUM(ROW(D2:D4))", "LET(x,Col,x)"]
)
def test_what_may_be_an_array_is_stored_as_one(typed):
    assert stored(typed).kind is FormulaKind.DYNAMIC


@pytest.mark.parametrize("typed", ["Rate*2", "SUM(Col)", "IF(B1,VLOOKUP(1,D2:E4,2),0)", "RE_NORMAL(B1,1)"])
def test_what_cannot_be_an_array_stays_plain(typed):
    assert stored(typed).kind is FormulaKind.PLAIN


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("2024!B1", "'2024'!B1"),
        ("1+ SUM(2024:2025!b1)", "1+ SUM('2024:2025'!B1)"),
        ("BYROW(D2:D4,sum)", "_xlfn.BYROW(D2:D4,_xleta.SUM)"),
        ("IF(TRUE,Rate)", "IF(TRUE,Rate)"),
        ("LET(Rate,Rate*2,Rate)+Rate", "_xlfn.LET(_xlpm.Rate,Rate*2,_xlpm.Rate)+Rate"),
        ("LET(sum,1,SUM(sum))", "_xlfn.LET(_xlpm.sum,1,SUM(_xlpm.sum))"),
        ("LAMBDA(x,[y],x+y)(1)", "_xlfn.LAMBDA(_xlpm.x,_xlop.y,_xlpm.x+_xlpm.y)(1)"),
        ("Sheet1!Rate#", "_xlfn.ANCHORARRAY(Sheet1!Rate)"),
    ],
)
def test_it_is_spelt_as_a_file_must(typed, text):
    assert stored(typed).text == text


@pytest.mark.parametrize(
    "typed",
    [
        "LET(x,1)",
        "LET(x,1,y,2)",
        "LET(A1,2,A1)",
        "LET(r,2,r)",
        "LET(x,1,X,2,x)",
        "LAMBDA(a.b,1)(1)",
        "LAMBDA(1,2)",
    ],
)
def test_a_name_that_excel_would_turn_away_is_refused(typed):
    with pytest.raises(ReriskError, match=r"K1: .* cannot be read as a formula: .*(LET|LAMBDA)"):
        stored(typed)


@pytest.mark.parametrize(
    "name",
    [
        "R1_Results",
        "c2x",
        "RC3.a",
        "R1C1x",
        "R",
        "RC",
        "2024",
        ".a",
        "AB12",
        "Q1_x",
        "Rates",
        "CO2_x",
        "it's",
    ],
)
def test_sheets_are_quoted_as_xlsxwriter_finds_that_excel_does(name):
    assert quote_sheet(name) == quote_sheetname(name)


def test_a_user_s_sheet_with_our_prefix_makes_a_bare_cell_ambiguous(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "RE Costs"
    book.create_sheet("Summary")
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(ReriskError, match="several sheets"):
        rerisk.load(tmp_path / "book.xlsx").set("B1", 150)
