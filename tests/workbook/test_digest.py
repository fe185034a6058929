from rerisk.workbook.address import parse_area
from rerisk.workbook.book import CellError, Formula, FormulaKind, Sheet, Workbook
from rerisk.workbook.digest import digest

SHARED = ["A1*$B2%+SUM(c:C,$3:4,'A1 %s'!D$5:E6)&\"A1\"", "XFD1048576+ZZZ1+A0+$A$1", "1+1", "a01"]


def test_the_digest_is_the_one_that_saved_workbooks_hold():
    sheet = Sheet("S", {(9, 1): "it's", (1, 1): 0.5, (2, 2): 7.0, (8, 2): CellError.NA, (20, 2): True})
    for row, text in enumerate(SHARED, 2):
        sheet.formulas |= dict.fromkeys(
            [(row + 10, 1), (row, 2), (row, 3), (row, 30)], Formula(text, (row, 2))
        )
    sheet.formulas[20, 1] = Formula("A1:B1", (20, 1), FormulaKind.ARRAY, parse_area("S", "A20:B20"))
    assert digest(Workbook([sheet])) == "07ac05886ce9caa7"  # as version 0.2.0 gave it
