import pytest

from rerisk.workbook.book import CellError, DefinedName, ExcelTable
from tests.formula.books import area, assert_gives, book_of, cell, evaluate, recalculated, values_of

CELLS = {"A1": [[1, 2, 3], [4, 5, 6], [7, 8, 9]], "Two!A1": 10, "'It is'!A1": 100, "Last!A1": 1000}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(C3:A1)", 45),
        ("SUM(B:B)", 15),
        ("SUM(2:3)", 39),
        ("two!A1+'It is'!A1", 110),
        ("SUM('Two:It is'!A1)", 110),
        ("SUM(Sheet1:Last!A1:B1)", 1113),
        ("Two:Last!A1", CellError.VALUE),
        ("Nowhere!A1", CellError.REF),
        ("SUM((A1,C3,A1))", 11),
        ("A2:C2 B:B", 5),
        ("A1 B2", CellError.NULL),
        ("SUM(A1:B1:A2)", 12),
        ("SUM(A1:INDEX(A:A,2))", 5),
        ("SUM(IF(TRUE,A1,B1):CHOOSE(2,A3,B2))", 12),
        ("@A1:A3", 1),
        ("Z9", 0),
    ],
)
def test_kinds_of_reference(formula, expected):
    assert_gives(formula, expected, CELLS)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("ROWS(A:A*1)", 1_048_576),
        ("COUNTBLANK(A:A)", 1_048_573),
        ('SUMPRODUCT(--(A:A=""))', 1_048_573),
        ("SUMPRODUCT(A:A,B:B)", 78),
        ("SUMPRODUCT(A:A,Two!A:A)", 10),
        ("COUNTA(UNIQUE(A:A))", 3),
        ("ROWS(UNIQUE(A:A))", 4),
        ('SUM(A:A)+SUMPRODUCT(--(D1:D10=""))', 22),
        ("SUM(ROW(1:10000))", 50_005_000),
        ("COLUMNS(TRANSPOSE(A1:A5000))", 5000),
        ('MAX((A:A<>"")*ROW(A:A))', 3),
        ("INDEX(A:A,900000)", 0),
    ],
)
def test_whole_columns_count_their_empty_cells(formula, expected):
    assert_gives(formula, expected, CELLS)


def test_a_long_range_spills_in_full_or_not_at_all():
    assert len(evaluate("A1:A5000", CELLS)) == 5000
    assert values_of({**CELLS, "E2": "~A:A"}, "E2") == [CellError.SPILL]


def test_a_plain_formula_takes_the_cell_in_line():
    cells = {
        **CELLS,
        "E2": "=A1:A3*10",
        "B5": "=A1:C1",
        "E5": "=A1:A3",
        "F2": "=SUM(A1:A3*2)",
        "G2": "=SUMPRODUCT(A1:A3*2)",
    }
    assert values_of(cells, "E2", "B5", "E5", "F2", "G2") == [40, 2, CellError.VALUE, 8, 24]


def test_an_array_formula_is_fitted_to_its_area():
    calculation = recalculated(book_of({**CELLS, "E1:F3": "{A1:A2*2}"}))
    assert calculation.value(area("E1:F3")).rows() == [[2, 2], [8, 8], [CellError.NA] * 2]


def test_names():
    names = {"Rate": "Sheet1!$B$1", "Twice": "Rate*2", "Above": "Sheet1!A1048576", "Add": "LAMBDA(a,b,a+b)"}
    cells = {
        **CELLS,
        "E1": "=twice",
        "C4": "=Above",
        "E2": "=Add(1,Rate)",
        "E3": "=Missing",
        "E4": "=Two!Rate",
    }
    book = book_of({**cells, "Two!B1": "=Rate"}, names)
    book.names.append(DefinedName("Rate", "0.5", sheet="Two"))
    calculation = recalculated(book)
    found = [calculation.scalar(cell(each)) for each in ("E1", "C4", "E2", "E3", "E4", "Two!B1")]
    assert found == [4, 9, 3, CellError.NAME, 0.5, 0.5]


def test_a_name_defined_by_itself_is_unsupported():
    calculation = recalculated(book_of({"A1": "=One"}, {"One": "Other+1", "Other": "One"}))
    assert "defined by itself" in calculation.unsupported[cell("A1")].text


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(Sales)", 10),
        ("SUM(sales[units])", 4),
        ("SUM(Sales[[#All],[Units]])", 104),
        ("Sales[[#Totals],[Units]]", 100),
        ("Sales[[#Headers],[Price '[$']]]", "Price [$]"),
        ("SUM(Sales[[Units]:[Price '[$']]])", 10),
        ("Sales[[#This Row],[Units]]", 3),
        ("SUM(Sales[[#This Row], Units])", 3),
        ("Sales[@Units]", 3),
        ("Sales[Nothing]", CellError.REF),
        ('SUM(INDIRECT("Sales[Units]"))', 4),
    ],
)
def test_tables(formula, expected):
    cells = {"A1": [["Units", "Price [$]"], [1, 2], [3, 4], [100, 200]], "E3": "=" + formula}
    table = ExcelTable("Sales", area("A1:B4"), ("Units", "Price [$]"), totals_rows=1)
    assert values_of(cells, "E3", tables=[table]) == [expected]
