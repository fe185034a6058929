"""The parts that we spell, against XlsxWriter's, whose own tests hold it to files that Excel wrote."""

import io
import random
import zipfile

import openpyxl
import pytest
import xlsxwriter
from lxml import etree

from rerisk.report.sheets.xml.cell_formats import CellFormats, CellLook
from rerisk.report.sheets.xml.cells import SheetCells
from rerisk.report.sheets.xml.chart_parts import ChartCells, Font, Layer, NativeChart, Series, Stroke, Title
from rerisk.report.sheets.xml.drawing import Place, PlacedChart
from rerisk.report.sheets.xml.package import workbook_file
from rerisk.report.sheets.xml.worksheet import Worksheet

NAME = "It's <A&B>"
CELL = ChartCells("'It''s <A&B>'!$A$1", 1, {0: "1"}, False)
TEXT = CELL._replace(are_text=True)


def bar_chart(series=1, corner=None):
    layer = Layer("bar", [Series(TEXT, TEXT, CELL, "#112233")] * series, gap=50)
    return NativeChart(Title(TEXT, Font(9, "#000000"), corner), 1, Stroke("#000000"), [layer])


def ours(widths=(100,), heights=(20,) * 9, **set_up):
    formats, cells = CellFormats(), SheetCells(NAME)
    look = CellLook("#112233", bold=True, fill="#445566", bottom=("thin", "#778899"))
    cells.write(0, 0, 1.0, formats.add(look, '0.0 "m&m"', right=False, low=False, indented=True))
    cells.heights += heights
    sheet = Worksheet(cells, widths, "#17375A", False, False, printed_rows=len(heights), **set_up)
    return workbook_file([sheet], formats, date_1904=False)


def elements(package, part, *tags):
    root = etree.fromstring(zipfile.ZipFile(io.BytesIO(package)).read(part))
    found = root.iter(*(f"{{*}}{tag}" for tag in tags))
    return [[(each.tag, dict(each.attrib), each.text) for each in top.iter()] for top in found]


@pytest.mark.parametrize("seed", range(5))
def test_a_sheet_is_set_up_and_its_chart_placed_as_xlsxwriter_would(seed):
    chance = random.Random(seed)
    widths = [chance.choice([70, 111, 300]) for _ in range(9)]
    heights = [20, 20, *(chance.choice([0, 10, 20, 37]) for _ in range(60))]
    place = Place(1, chance.randrange(200), chance.randrange(70, 400), chance.randrange(50, 300))
    set_up = {"frozen_rows": 2, "repeated_row": 1, "row_breaks": [20, 40], "column_breaks": [4]}
    package = ours(widths, heights, charts=[PlacedChart(place, bar_chart(), 'A "bar"')], **set_up)

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet, chart = book.add_worksheet(NAME), book.add_chart({"type": "bar"})
        for column, width in enumerate(widths):
            sheet.set_column_pixels(column, column, width)
        for row, height in enumerate(heights):
            sheet.set_row_pixels(row, height)
        chart.add_series({"values": [NAME, 0, 0, 0, 0]})
        chart.set_size({"width": place.width, "height": place.height})
        sheet.insert_chart(1, 0, chart, {"x_offset": place.left, "y_offset": 1, "description": 'A "bar"'})
        sheet.hide_gridlines(2)
        sheet.freeze_panes(2, 0)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(2, 0)
        sheet.set_h_pagebreaks([20, 40])
        sheet.set_v_pagebreaks([4])
        sheet.print_area(0, 0, len(heights) - 1, len(widths) - 1)
        sheet.repeat_rows(1)
        sheet.repeat_columns(0)
    for part, *tags in (
        ("xl/worksheets/sheet1.xml", "sheetViews", "cols", "pageSetup", "rowBreaks", "colBreaks", "drawing"),
        ("xl/drawings/drawing1.xml", "wsDr"),
        ("xl/workbook.xml", "sheets", "definedNames"),
    ):
        assert len(expected := elements(stream.getvalue(), part, *tags)) == len(tags)
        assert elements(package, part, *tags) == expected


def test_another_reader_finds_a_cells_look():
    cell = openpyxl.load_workbook(io.BytesIO(ours()))[NAME]["A1"]
    assert (cell.number_format, cell.font.b, cell.font.color.rgb) == ('0.0 "m&m"', True, "FF112233")
    assert (cell.fill.fgColor.rgb, cell.border.bottom.color.rgb) == ("FF445566", "FF778899")
    assert (cell.alignment.vertical, cell.alignment.indent, cell.alignment.wrap_text) == ("center", 1, True)


def test_what_excel_would_refuse_is_left_out():
    chart = PlacedChart(Place(0, 0, 50, 50), bar_chart(series=300, corner=(0.5, 1.2)), "")
    package = ours(charts=[chart], row_breaks=range(1, 2000))
    assert len(elements(package, "xl/charts/chart1.xml", "ser")) == 255
    assert not elements(package, "xl/charts/chart1.xml", "manualLayout")
    assert len(elements(package, "xl/worksheets/sheet1.xml", "brk")) == 1023
