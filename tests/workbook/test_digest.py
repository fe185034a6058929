from copy import deepcopy
from dataclasses import replace

from rerisk.workbook.address import Cell, parse_area
from rerisk.workbook.book import CellError, DataTable, Formula, FormulaKind, Sheet, Workbook
from rerisk.workbook.digest import digest, snapshot_digest

SHARED = ["A1*$B2%+SUM(c:C,$3:4,'A1 %s'!D$5:E6)&\"A1\"", "XFD1048576+ZZZ1+A0+$A$1", "1+1", "a01"]


def test_the_digest_is_the_one_that_saved_workbooks_hold():
    sheet = Sheet("S", {(9, 1): "it's", (1, 1): 0.5, (2, 2): 7.0, (8, 2): CellError.NA, (20, 2): True})
    for row, text in enumerate(SHARED, 2):
        sheet.formulas |= dict.fromkeys(
            [(row + 10, 1), (row, 2), (row, 3), (row, 30)], Formula(text, (row, 2))
        )
    sheet.formulas[20, 1] = Formula("A1:B1", (20, 1), FormulaKind.ARRAY, parse_area("S", "A20:B20"))
    assert digest(Workbook([sheet])) == "07ac05886ce9caa7"  # as version 0.2.0 gave it


def test_a_snapshot_that_shares_cells_with_the_last_has_the_digest_of_its_content():
    first = Sheet("S", {(1, 1): 1.0, (2, 1): 2.0, (3, 1): 5.0}, {(2, 1): Formula("A1*2", (2, 1))})
    array = Formula("A1*2", (2, 1), FormulaKind.ARRAY, parse_area("S", "A2"))
    sheets = [
        replace(first, values=first.values | {(2, 1): 9.0}),  # which is calculated, and does not count
        replace(first, values=first.values | {(1, 1): True}),
        replace(first, formulas={(2, 1): Formula("A1*3", (2, 1))}),
        replace(first, formulas={(2, 1): array}),
        replace(first, hidden_rows={1}),
        replace(first, data_tables=[DataTable(parse_area("S", "A3"), None, Cell("S", 1, 1))]),
    ]
    found = []
    for sheet in sheets:
        usual = snapshot_digest(Workbook([first]))
        found.append(snapshot_digest(Workbook([sheet])))
        assert found[-1] == snapshot_digest(Workbook([deepcopy(sheet)]))
    assert found[0] == usual and len(set(found)) == len(sheets)
