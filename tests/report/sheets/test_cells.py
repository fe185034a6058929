import io

import numpy as np
import openpyxl
import pytest
from lxml import etree

from rerisk.report.blocks import Column, Facts, FormattedNumber, Page, Report, Table
from rerisk.report.sheets.book import draw_sheets
from rerisk.workbook.read import read_workbook_bytes
from tests.report.gallery import HOSTILE, gallery
from tests.workbook.packages import assert_sound, by_hand, unzipped, zipped
from tests.workbook.writing import write_workbook

TEXTS = ["=1+1", " padded ", "_x0041_", "a\nb", "", "x" * 40_000, "<r><t>bold</t></r>", "<r>&</r>"]


def awkward_values():
    random = np.random.default_rng(1)
    numbers = [0.1 + 0.2, 7, np.nan, *(random.normal(size=200) * 10.0 ** random.integers(-30, 30, 200))]
    table = Table([Column("Value")], [[each] for each in (*TEXTS, True, None, *numbers)])
    facts = Facts([("Share", FormattedNumber(1 / 3, "0.0%")), ("Day", FormattedNumber(45000, "yyyy-mm-dd"))])
    return Report("", [Page("RE One", "", [table]), Page("RE Two", "", [facts])])


@pytest.mark.parametrize("report", [gallery(HOSTILE), awkward_values()], ids=["gallery", "awkward"])
def test_the_cells_are_those_that_the_file_holds(report):
    drawn = draw_sheets(report)
    assert all(sheet.values for sheet in drawn.sheets)
    assert drawn.sheets == read_workbook_bytes(drawn.package).sheets


def grafted(package, path):
    write_workbook(read_workbook_bytes(zipped(by_hand(""))), path, result_sheets=package)
    assert_sound(path)
    return {
        name: etree.tostring(etree.fromstring(xml), method="c14n", with_comments=False)
        for name, xml in unzipped(path).items()
    }


def test_rows_grafted_as_text_come_out_as_they_do_through_the_parser(tmp_path):
    package = draw_sheets(awkward_values()).package
    commented = {
        name: xml.replace(b"</worksheet>", b"<!-- --></worksheet>") for name, xml in unzipped(package).items()
    }
    assert grafted(package, tmp_path / "text.xlsx") == grafted(zipped(commented), tmp_path / "parsed.xlsx")


def test_rows_have_their_heights_and_the_sheet_its_extent():
    table = Table([Column("Name"), Column("Figure")], [["shown", 1.0], ["hidden", 2.0]], hidden=[1])
    package = draw_sheets(Report("", [Page("RE Rows", "Title", [table])])).package
    sheet = openpyxl.load_workbook(io.BytesIO(package))["RE Rows"]
    rows = sheet.row_dimensions
    assert (rows[1].height, rows[5].hidden, rows[6].hidden) == (27, False, True)
    assert (rows[5].height, rows[5].customHeight) == (15, True)  # the default, which Excel would refit
    stated = openpyxl.load_workbook(io.BytesIO(package), read_only=True)["RE Rows"]
    assert stated.max_column == sheet.max_column and stated.max_row >= sheet.max_row == 6
